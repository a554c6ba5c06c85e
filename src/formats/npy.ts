import type { Volume } from '../solver/geometry/grid.js'
import { bytesOf } from './number-type.js'
import { finiteValues, writeFiles, type WriteOptions } from './write-file.js'

const MAGIC = '\x93NUMPY'

export function isNpy(start: Buffer): boolean {
  return start.toString('latin1', 0, MAGIC.length) === MAGIC
}

/** Writes a float32 array of shape (z, y, x), in version 1.0 of NumPy's format. */
export async function writeNpy(path: string, volume: Volume, options: WriteOptions = {}): Promise<void> {
  const shape = [...volume.grid.size].reverse().join(', ')
  // The data must start at a multiple of 64 bytes.
  const header = Buffer.alloc(128, ' ')
  header.write(`${MAGIC}\x01\x00`, 'latin1')
  header.writeUInt16LE(header.length - 10, 8)
  header.write(`{'descr': '<f4', 'fortran_order': False, 'shape': (${shape}), }`, 10)
  header.write('\n', header.length - 1)
  await writeFiles([{ path, pieces: [header, bytesOf(finiteValues(path, volume))] }], options.inputs)
}
