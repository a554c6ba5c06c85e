import { createHash } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { fileIdentity } from '../../formats/read-file.js'
import { writeFiles } from '../../formats/write-file.js'
import type { OpenedScan } from '../../ipc/channels.js'
import { openScan } from '../../study/open-scan.js'
import type { InputFile } from '../../study/scan.js'
import { simulate } from '../../study/simulate.js'

/** What a build of the app left in the demo's folder. */
interface DemoRecord {
  readonly build: string
  readonly inputs: readonly InputFile[]
  readonly scan: OpenedScan
}

async function recordedScan(recordPath: string, build: string): Promise<OpenedScan | null> {
  const record: DemoRecord = JSON.parse(await readFile(recordPath, 'utf8'))
  if (record.build !== build) return null
  const identities = await Promise.all(record.inputs.map(({ path }) => fileIdentity(path)))
  return identities.includes(null) ? null : record.scan
}

/** The demo's scan. Simulating it takes seconds, so each build of the app does that once and keeps the files. */
export async function demoScan(folder: string): Promise<OpenedScan> {
  const recordPath = join(folder, 'demo.json')
  const build = createHash('sha256')
    .update(await readFile(new URL(import.meta.url)))
    .digest('hex')
  const recorded = await recordedScan(recordPath, build).catch(() => null)
  if (recorded) return recorded
  const { files, summary, inputs } = await openScan((await simulate(folder)).files)
  const record: DemoRecord = { build, inputs, scan: { files, summary, notes: [] } }
  await writeFiles([{ path: recordPath, pieces: [JSON.stringify(record)] }], [])
  return record.scan
}
