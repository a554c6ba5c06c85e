import type { ByteSource } from './read-file.js'

// Typed arrays are little-endian on every processor that runs WebAssembly SIMD.
const ARRAYS = {
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  int64: BigInt64Array,
  uint64: BigUint64Array,
  float32: Float32Array,
  float64: Float64Array,
}

export type NumberType = keyof typeof ARRAYS

export interface NumberFormat {
  readonly type: NumberType
  readonly littleEndian: boolean
}

export function isNumberType(name: string): name is NumberType {
  return Object.hasOwn(ARRAYS, name)
}

export function bytesPerValue({ type }: NumberFormat): number {
  return ARRAYS[type].BYTES_PER_ELEMENT
}

export function describeNumberFormat(format: NumberFormat): string {
  return `${format.type}, ${format.littleEndian ? 'little' : 'big'}-endian`
}

export function bytesOf(values: Float32Array | Float64Array): Uint8Array {
  return new Uint8Array(values.buffer, values.byteOffset, values.byteLength)
}

const PIECE_VALUES = 2 ** 20

/** A function that fills an array with a source's next numbers. */
export function numberReader(
  source: Pick<ByteSource, 'fill'>,
  format: NumberFormat,
): (target: Float32Array | Float64Array) => Promise<void> {
  const width = bytesPerValue(format)
  let buffer = new ArrayBuffer(0)
  return async (target) => {
    if (format.littleEndian && target instanceof ARRAYS[format.type]) return source.fill(bytesOf(target))
    for (let start = 0; start < target.length; start += PIECE_VALUES) {
      const count = Math.min(PIECE_VALUES, target.length - start)
      if (buffer.byteLength < width * count) buffer = new ArrayBuffer(width * count)
      const bytes = Buffer.from(buffer, 0, width * count)
      await source.fill(bytes)
      if (!format.littleEndian && width > 1) bytes[`swap${8 * width}` as 'swap16' | 'swap32' | 'swap64']()
      const stored = new ARRAYS[format.type](buffer, 0, count)
      const isBig = stored instanceof BigInt64Array || stored instanceof BigUint64Array
      target.set(isBig ? Float64Array.from(stored as Iterable<bigint>, Number) : stored, start)
    }
  }
}

/** values ← slope · values + intercept */
export function rescale(values: Float32Array, slope: number, intercept = 0): void {
  if (slope === 1 && intercept === 0) return
  for (let index = 0; index < values.length; index++) values[index] = slope * values[index] + intercept
}
