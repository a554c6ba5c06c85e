// What the readers of images share: the size of one volume, and its stored numbers.
import { mapAxes, type Triple } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { valueCount } from '../arrays.js'
import { checkImageSize, formatCount } from '../io/limits.js'
import { bytesPerValue, numberReader, type NumberFormat } from '../io/number-type.js'
import type { ByteSource } from '../io/read-file.js'

/** The size of the first volume of an image with any number of axes. */
export function volumeSize(path: string, lengths: readonly number[], warnings: string[]): Triple {
  if (lengths.length === 0 || !lengths.every((length) => Number.isInteger(length) && length >= 1))
    throw new InputError(`${path} gives no valid image size.`)
  const size = mapAxes((axis) => lengths[axis] ?? 1)
  checkImageSize(path, size)
  const volumes = valueCount(lengths.slice(3))
  if (volumes > 1) warnings.push(`${path} has ${volumes} volumes, of which only the first is read.`)
  return size
}

export function checkHolds(path: string, neededBytes: number, presentBytes: number): void {
  if (presentBytes >= neededBytes) return
  throw new InputError(
    `${path} must hold ${formatCount(neededBytes)} bytes but has ${formatCount(presentBytes)}, so it is cut short.`,
  )
}

export interface VoxelStorage {
  readonly size: Triple
  readonly format: NumberFormat
  /** Where the voxels start in the source, in bytes. */
  readonly offset: number
}

export async function readVoxels(
  path: string,
  source: ByteSource,
  { size, format, offset }: VoxelStorage,
): Promise<Float32Array> {
  checkHolds(path, offset + valueCount(size) * bytesPerValue(format), source.size)
  const values = new Float32Array(valueCount(size))
  await source.skip(offset)
  await numberReader(source, format)(values)
  return values
}

/** Voxels that are written out as decimal numbers. */
export function parseVoxels(path: string, text: Buffer, size: Triple): Float32Array {
  const count = valueCount(size)
  checkHolds(path, 2 * count - 1, text.length)
  const values = new Float32Array(count)
  const isGap = (byte: number): boolean => byte <= 32 || byte === 44
  for (let index = 0, end = 0; index < count; index++) {
    while (isGap(text[end])) end++
    const start = end
    while (end < text.length && !isGap(text[end])) end++
    const word = text.toString('latin1', start, Math.min(end, start + 64))
    if (word === '') throw new InputError(`${path} has ${formatCount(index)} of its ${formatCount(count)} values.`)
    values[index] = Number(word)
    if (Number.isNaN(values[index]) && !/^[+-]?(nan|inf)/i.test(word))
      throw new InputError(`Value ${formatCount(index + 1)} of ${path} is not a number.`)
  }
  return values
}
