// The finished frames of a study that is not whole yet, from which it can carry on, and through which other computers hand theirs in.
import { createHash } from 'node:crypto'
import { existsSync } from 'node:fs'
import { readdir, readFile, rm, rmdir } from 'node:fs/promises'
import { join } from 'node:path'
import { makeFolder } from '../../../formats/io/make-folder.js'
import { bytesOf } from '../../../formats/io/number-type.js'
import { writeFiles } from '../../../formats/io/write-file.js'
import { voxelCount } from '../../../solver/geometry/grid.js'
import type { FramedScan } from '../../open/open-frames.js'
import type { Settings } from '../../settings.js'
import type { FrameResult } from '../reconstruct-frames.js'

const FRAME_NAME = /^[0-9a-f]{24}\.frame$/

/** A frame's file is a line of JSON and then float32 values. Its name is a hash of all that it was made from. */
export class FrameStore {
  constructor(
    readonly folder: string,
    private readonly framed: Omit<FramedScan, 'scans'>,
    private readonly settings: Settings,
  ) {}

  private pathOf(index: number): string {
    const { files, inputs, frames, decay } = this.framed
    const hashes = inputs.map(({ sha256 }) => sha256).sort()
    const source = JSON.stringify([Object.keys(files), hashes, frames[index], decay, { ...this.settings, threads: 0 }])
    return join(this.folder, `${createHash('sha256').update(source).digest('hex').slice(0, 24)}.frame`)
  }

  has(index: number): boolean {
    return existsSync(this.pathOf(index))
  }

  async save(index: number, { image, report }: FrameResult): Promise<void> {
    await makeFolder(this.folder)
    const pieces = [`${JSON.stringify({ grid: image.grid, report })}\n`, bytesOf(Float32Array.from(image.values))]
    await writeFiles([{ path: this.pathOf(index), pieces }])
  }

  /** Null if the frame is not there, or is damaged. */
  async load(index: number): Promise<FrameResult | null> {
    try {
      const bytes = await readFile(this.pathOf(index))
      const end = bytes.indexOf('\n')
      const { grid, report } = JSON.parse(bytes.toString('utf8', 0, end))
      const values = new Float32Array(new Uint8Array(bytes.subarray(end + 1)).buffer)
      return values.length === voxelCount(grid) ? { image: { grid, values }, report } : null
    } catch {
      return null
    }
  }

  /** Anything else in the folder stays, and the folder with it. */
  async remove(): Promise<void> {
    const names = await readdir(this.folder).catch(() => [])
    for (const name of names) if (FRAME_NAME.test(name)) await rm(join(this.folder, name), { force: true })
    await rmdir(this.folder).catch(() => {})
  }
}
