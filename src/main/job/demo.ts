import { createHash } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { dataPathFor } from '../../formats/interfile/interfile-data.js'
import { fileIdentity } from '../../formats/io/read-file.js'
import { writeFiles } from '../../formats/io/write-file.js'
import { simulateRaw } from '../../workflows/export/simulate.js'
import type { ScanFiles } from '../../workflows/open/scan.js'

/** What a build of the app left in the demo's folder. */
interface DemoRecord {
  readonly build: string
  readonly files: ScanFiles
}

async function recordedFiles(recordPath: string, build: string): Promise<ScanFiles | null> {
  const record: DemoRecord = JSON.parse(await readFile(recordPath, 'utf8'))
  if (record.build !== build) return null
  const paths = Object.values(record.files).flatMap((path) =>
    /\.h[sv]$/.test(path) ? [path, dataPathFor(path)] : path,
  )
  return (await Promise.all(paths.map(fileIdentity))).includes(null) ? null : record.files
}

/** The demo's files. Simulating them takes seconds, so each build of the app does that once and keeps them. */
export async function demoFiles(folder: string): Promise<ScanFiles> {
  const recordPath = join(folder, 'demo.json')
  const build = createHash('sha256')
    .update(await readFile(new URL(import.meta.url)))
    .digest('hex')
  const recorded = await recordedFiles(recordPath, build).catch(() => null)
  if (recorded) return recorded
  const { files } = await simulateRaw(folder)
  await writeFiles([{ path: recordPath, pieces: [JSON.stringify({ build, files } satisfies DemoRecord)] }], [])
  return files
}
