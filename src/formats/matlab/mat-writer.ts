import type { Volume } from '../../solver/geometry/grid.js'
import { checkLimit, LIMITS } from '../io/limits.js'
import { bytesOf } from '../io/number-type.js'
import { checkedFinite, writeFiles, type WriteOptions } from '../io/write-file.js'
import { CLASS, ELEMENT, MAT_HEADER_BYTES } from './mat-level-5.js'

const words = (...values: number[]): Uint8Array => new Uint8Array(Uint32Array.from(values).buffer)

function element(type: number, ...pieces: Uint8Array[]): Uint8Array[] {
  const length = pieces.reduce((sum, piece) => sum + piece.length, 0)
  return [words(type, length), ...pieces, new Uint8Array(-length & 7)]
}

function variable(name: string, shape: readonly number[], values: Volume['values']): Uint8Array[] {
  const precision = values instanceof Float32Array ? 'single' : 'double'
  return element(
    ELEMENT.array,
    ...element(ELEMENT.uint32, words(CLASS[precision], 0)),
    ...element(ELEMENT.int32, words(...shape)),
    ...element(ELEMENT.int8, Buffer.from(name)),
    ...element(ELEMENT[precision], bytesOf(values)),
  )
}

/** Writes a level 5 file with the variables image(x, y, z), voxel and origin, in the scanner's axes and in mm. */
export async function writeMatImage(path: string, { grid, values }: Volume, options: WriteOptions = {}): Promise<void> {
  checkLimit(path, values.byteLength, 'bytes', LIMITS.unpackedBytes - 1024)
  const header = Buffer.alloc(MAT_HEADER_BYTES)
  header.write('MATLAB 5.0 MAT-file, written by SimplexPET'.padEnd(116))
  header.write('\x00\x01IM', MAT_HEADER_BYTES - 4, 'latin1')
  const pieces = [
    header,
    ...variable('image', grid.size, checkedFinite(path, values)),
    ...variable('voxel', [1, 3], Float64Array.from(grid.voxelMm)),
    ...variable('origin', [1, 3], Float64Array.from(grid.originMm)),
  ]
  await writeFiles([{ path, pieces }], options.inputs)
}
