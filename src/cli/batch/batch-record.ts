// What a finished row was made from, so that a later run can tell whether it must be redone.
import { existsSync } from 'node:fs'
import { readdir, readFile } from 'node:fs/promises'
import manifest from '../../../package.json' with { type: 'json' }
import { streamFile } from '../../formats/io/read-file.js'
import { writeFiles } from '../../formats/io/write-file.js'
import { sidecarBeside } from '../../workflows/export/sidecar-file.js'
import type { InputFile } from '../../workflows/open/scan.js'
import { identifyingSettings, parseSettings } from '../../workflows/settings.js'
import type { Finished, Request } from '../request.js'

/** Threads and the order of the columns do not change a row. */
async function keyOf({ files, settings, framing, outputs }: Request): Promise<string> {
  // A slice that is added to a series changes no file that was read.
  const folders = await Promise.all(
    Object.values(files).map((path) =>
      readdir(path).then(
        (names) => names.sort(),
        () => null,
      ),
    ),
  )
  return JSON.stringify([
    manifest.version,
    files,
    { ...identifyingSettings(parseSettings(settings)), threads: 0 },
    framing,
    outputs,
    folders,
  ])
}

export function outputPaths({ outputs: { images, report, metadata }, framing }: Request): string[] {
  return [...new Set([...images, ...(framing || metadata ? images.map(sidecarBeside) : []), report ?? []].flat())]
}

export async function writeRecord(path: string, request: Request, finished: Finished): Promise<void> {
  await writeFiles([{ path, pieces: [JSON.stringify({ key: await keyOf(request), finished })] }])
}

export class Records {
  /** Many rows share a normalisation or a μ map, which is read once. */
  private readonly hashes = new Map<string, string | null>()

  constructor(private readonly signal: AbortSignal) {}

  private async hashOf(path: string): Promise<string | null> {
    if (!this.hashes.has(path)) {
      const inputs: InputFile[] = []
      await streamFile(path, { inputs, signal: this.signal }, async () => {}).catch(() => this.signal.throwIfAborted())
      this.hashes.set(path, inputs[0]?.sha256 ?? null)
    }
    return this.hashes.get(path)!
  }

  /** Null unless the record is of this request, and the outputs are there. */
  async read(path: string, request: Request): Promise<Finished | null> {
    const record = await readFile(path, 'utf8')
      .then(JSON.parse)
      .catch(() => null)
    return record?.key === (await keyOf(request)) && outputPaths(request).every(existsSync) ? record.finished : null
  }

  /** The same, and null too if the content of an input has changed. */
  async readIfCurrent(path: string, request: Request): Promise<Finished | null> {
    const finished = await this.read(path, request)
    for (const input of finished?.inputs ?? []) if ((await this.hashOf(input.path)) !== input.sha256) return null
    return finished
  }
}
