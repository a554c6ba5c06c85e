// The MAT files of MATLAB 5 to 7, SciPy and Octave: a run of tagged elements, each of which may be compressed.
import { createInflate } from 'node:zlib'
import { InputError } from '../../solver/input-error.js'
import { checkArraySize, valueCount } from '../arrays.js'
import { unpack } from '../io/gzip.js'
import { LIMITS } from '../io/limits.js'
import { bytesPerValue, numberReader, type NumberType } from '../io/number-type.js'
import { bufferSource } from '../io/read-file.js'
import { plainText } from '../io/text.js'
import type { Reading } from '../opened-file.js'
import { MAX_STRUCT_DEPTH, type MatContents, type MatVariable } from './mat-variable.js'

export const MAT_HEADER_BYTES = 128
export const ELEMENT = { int8: 1, int32: 5, uint32: 6, single: 7, double: 9, array: 14, compressed: 15 }
export const CLASS = { struct: 2, sparse: 5, double: 6, single: 7 }

const NUMBER_TYPES: Partial<Record<number, NumberType>> = {
  1: 'int8',
  2: 'uint8',
  3: 'int16',
  4: 'uint16',
  5: 'int32',
  6: 'uint32',
  7: 'float32',
  9: 'float64',
  12: 'int64',
  13: 'uint64',
}
/** From class 5 on. */
const CLASS_NAMES = 'sparse double single int8 uint8 int16 uint16 int32 uint32 int64 uint64'.split(' ')
const COMPLEX_FLAG = 0x800

interface Element {
  readonly type: number
  readonly data: Buffer
}

export async function readLevel5(path: string, file: Buffer, reading: Reading): Promise<MatContents> {
  const littleEndian = file.toString('latin1', 126, 128) === 'IM'
  const contents: MatContents = { variables: [], others: [] }
  const damage = (): InputError => new InputError(`${path} is a MATLAB file that is damaged or cut short.`)
  const word = (bytes: Buffer, at: number): number => (littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at))

  function* elementsOf(bytes: Buffer): Generator<Element> {
    for (let at = 0; at + 8 <= bytes.length;) {
      const tag = word(bytes, at)
      // Up to four bytes of data are packed into the tag.
      const isSmall = tag >>> 16 !== 0
      const [start, length] = isSmall ? [at + 4, tag >>> 16] : [at + 8, word(bytes, at + 4)]
      if (start + length > bytes.length) throw damage()
      yield { type: tag & 0xffff, data: bytes.subarray(start, start + length) }
      at = isSmall ? at + 8 : start + (tag === ELEMENT.compressed ? length : 8 * Math.ceil(length / 8))
    }
  }

  /** The stored type may be narrower than the variable's class. */
  async function numbersOf(element: Element | undefined): Promise<MatVariable['values']> {
    const type = element && NUMBER_TYPES[element.type]
    if (!type) throw damage()
    const width = bytesPerValue({ type, littleEndian })
    const count = Math.floor(element.data.length / width)
    checkArraySize(path, count)
    const values = new (type === 'float32' || width < 4 ? Float32Array : Float64Array)(count)
    await numberReader(bufferSource(element.data), { type, littleEndian })(values)
    return values
  }

  async function addArray(bytes: Buffer, depth: number, fieldName?: string): Promise<void> {
    const [flags, sizes, label, ...parts] = elementsOf(bytes)
    const name = fieldName ?? plainText(label?.data.toString('latin1') ?? '', 64)
    const flagWord = flags && flags.data.length >= 4 ? word(flags.data, 0) : 0
    const className = CLASS_NAMES[(flagWord & 0xff) - CLASS.sparse]
    const isStruct = (flagWord & 0xff) === CLASS.struct && depth < MAX_STRUCT_DEPTH
    // MATLAB keeps the insides of its objects in a variable with no name.
    if (name === '') return
    const shape = className || isStruct ? [...(await numbersOf(sizes))] : [0]
    if (!shape.every((length) => Number.isInteger(length) && length >= 0)) throw damage()
    if (valueCount(shape) === 0 || flagWord & COMPLEX_FLAG || (isStruct && valueCount(shape) > 1))
      return void contents.others.push(name)
    if (isStruct) {
      const [width] = await numbersOf(parts[0])
      for (const [index, field] of parts.slice(2).entries()) {
        const [own] = parts[1].data.toString('latin1', index * width, (index + 1) * width).split('\0')
        await addArray(field.data, depth + 1, `${name}.${plainText(own, 64)}`)
      }
    } else if (className === 'sparse') {
      const sparse = { rows: await numbersOf(parts[0]), columnStarts: await numbersOf(parts[1]) }
      contents.variables.push({ name, shape, className, values: await numbersOf(parts[2]), sparse })
    } else {
      const values = await numbersOf(parts[0])
      if (values.length !== valueCount(shape)) throw damage()
      contents.variables.push({ name, shape, className, values })
    }
  }

  let room = LIMITS.unpackedBytes
  for (const element of elementsOf(file.subarray(MAT_HEADER_BYTES))) {
    const isPacked = element.type === ELEMENT.compressed
    const unpacked = isPacked ? await unpack(path, element.data, room, reading, createInflate) : null
    room -= unpacked?.length ?? 0
    for (const { type, data } of unpacked ? elementsOf(unpacked) : [element]) {
      if (type !== ELEMENT.array) throw damage()
      await addArray(data, 0)
    }
  }
  return contents
}
