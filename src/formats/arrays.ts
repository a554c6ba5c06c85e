// What the readers of bare numbers share.
import { InputError } from '../solver/input-error.js'
import { checkFitsInMemory, checkLimit } from './io/limits.js'
import type { ArrayFile, FileHeader } from './opened-file.js'

/** The most values in one array. */
export const MAX_VALUES = 2 ** 31 - 1

/** Numbers that arrive one by one. */
export class NumberList {
  private buffer = new Float64Array(1024)
  length = 0

  constructor(private readonly path: string) {}

  push(value: number): void {
    if (this.length === this.buffer.length) {
      checkArraySize(this.path, 2 * this.length)
      const larger = new Float64Array(2 * this.length)
      larger.set(this.buffer)
      this.buffer = larger
    }
    this.buffer[this.length++] = value
  }

  get values(): Float64Array {
    return this.buffer.subarray(0, this.length)
  }
}

export function valueCount(shape: readonly number[]): number {
  return shape.reduce((product, length) => product * length, 1)
}

export function checkArraySize(path: string, count: number): void {
  checkLimit(path, count, 'values', MAX_VALUES)
  checkFitsInMemory(path, 8 * count)
}

export function denseArray(header: FileHeader, shape: readonly number[], values: Float64Array): ArrayFile {
  return { ...header, kind: 'array', shape, read: async () => values }
}

/** The values of an array that are not 0, each with its index along every axis. Repeated entries add up. */
export interface Entries {
  readonly indices: readonly Float64Array[]
  readonly values: Float64Array
}

export interface SparseFile extends ArrayFile {
  readonly entries: Entries
  /** False if the file does not state its shape, so that it may be larger than the entries show. */
  readonly statesShape: boolean
}

export function isSparse(file: ArrayFile): file is SparseFile {
  return 'entries' in file
}

export function sparseArray(
  header: FileHeader,
  shape: readonly number[],
  entries: Entries,
  statesShape = true,
): SparseFile {
  const { indices, values } = entries
  for (const [axis, list] of indices.entries()) {
    const stray = list.findIndex((index) => !(Number.isInteger(index) && index >= 0 && index < shape[axis]))
    if (stray >= 0)
      throw new InputError(`Entry ${stray + 1} of ${header.path} lies outside its ${shape.join(' × ')} values.`)
  }
  return {
    ...header,
    kind: 'array',
    shape,
    entries,
    statesShape,
    async read() {
      checkArraySize(header.path, valueCount(shape))
      const dense = new Float64Array(valueCount(shape))
      values.forEach(
        (value, entry) => (dense[indices.reduce((at, list, axis) => at * shape[axis] + list[entry], 0)] += value),
      )
      return dense
    },
  }
}

/** A sparse array whose file tells neither its shape nor where its indices start: at 1, if none is 0. */
export function indexedArray(header: FileHeader, { indices, values }: Entries): SparseFile {
  const first = indices.some((list) => list.includes(0)) ? 0 : 1
  const shifted = indices.map((list) => list.map((index) => index - first))
  const shape = shifted.map((list) => 1 + list.reduce((most, index) => Math.max(most, index), 0))
  const notice = first === 1 ? [`${header.path} has no index 0, so it is taken to count from 1.`] : []
  return sparseArray(
    { ...header, warnings: [...header.warnings, ...notice] },
    shape,
    { indices: shifted, values },
    false,
  )
}

/** The same values with their axes in another order: axis i of the result is axis `axes[i]` of `shape`. */
export function permuted<Values extends Float32Array | Float64Array>(
  values: Values,
  shape: readonly number[],
  axes: readonly number[],
): Values {
  if (axes.every((axis, place) => axis === place)) return values
  const result = values.slice() as Values
  const strides = axes.map((axis) => valueCount(shape.slice(axis + 1)))
  let next = 0
  const copy = (place: number, start: number): void => {
    const [length, stride] = [shape[axes[place]], strides[place]]
    if (place < axes.length - 1) for (let step = 0; step < length; step++) copy(place + 1, start + step * stride)
    else for (let step = 0; step < length; step++) result[next++] = values[start + step * stride]
  }
  copy(0, 0)
  return result
}
