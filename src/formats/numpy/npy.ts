import type { Volume } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { checkArraySize, permuted, valueCount } from '../arrays.js'
import { formatCount } from '../io/limits.js'
import {
  bytesOf,
  bytesPerValue,
  describeNumberFormat,
  isNumberType,
  numberReader,
  type NumberFormat,
} from '../io/number-type.js'
import { streamFile, type ByteSource } from '../io/read-file.js'
import { plainText } from '../io/text.js'
import { checkedFinite, writeFiles, type WriteOptions } from '../io/write-file.js'
import type { ArrayFile, OpenedFile, Reading } from '../opened-file.js'
import { openRecords } from './npy-records.js'

const MAGIC = '\x93NUMPY'

export function isNpy(start: Buffer): boolean {
  return start.toString('latin1', 0, MAGIC.length) === MAGIC
}

const KINDS: Partial<Record<string, string>> = { f: 'float', i: 'int', u: 'uint', b: 'uint' }

/** Where the values start in an array's bytes. */
export function npyOffset(start: Buffer): number {
  if (start.length < 12) return Infinity
  return start[6] === 1 ? 10 + start.readUInt16LE(8) : 12 + start.readUInt32LE(8)
}

/** Passes all of an array's bytes to a reader. */
export type WithBytes = <T>(consume: (source: ByteSource) => Promise<T>) => Promise<T>

function readHeader(path: string, start: Buffer): { offset: number; text: string; shape: number[]; count: number } {
  const offset = npyOffset(start)
  const text = offset <= start.length ? start.toString(start[6] > 2 ? 'utf8' : 'latin1', 10, offset) : ''
  const lengths = /['"]shape['"]\s*:\s*\(([\d\sL,]*)\)\s*,?\s*['"}]/.exec(text)?.[1]
  if (lengths === undefined) throw new InputError(`${path} has a damaged NumPy header.`)
  const shape = (lengths.match(/\d+/g) ?? ['1']).map(Number)
  const count = valueCount(shape)
  if (count === 0) throw new InputError(`${path} is an empty array.`)
  checkArraySize(path, count)
  return { offset, text, shape, count }
}

function checkLength(path: string, { size }: ByteSource, needed: number): void {
  if (size >= needed) return
  throw new InputError(
    `${path} describes ${formatCount(needed)} bytes but has ${formatCount(size)}, so it is cut short.`,
  )
}

/** A plain array, from its first bytes. */
export function npyArray(path: string, start: Buffer, withBytes: WithBytes): ArrayFile {
  const { offset, text, shape, count } = readHeader(path, start)
  const descr = /['"]descr['"]\s*:\s*(?:['"](.*?)['"]|\[)/.exec(text)
  if (!descr) throw new InputError(`${path} has a damaged NumPy header.`)
  const [, byteOrder, kind, width] = /^([<>|=]?)(\w)(\d+)$/.exec(descr[1] ?? '') ?? []
  const type = `${KINDS[kind]}${8 * Number(width)}`
  if (!isNumberType(type)) {
    const what = descr[1] ? `values of the NumPy type ${plainText(descr[1], 20)}` : 'records with named fields'
    throw new InputError(`${path} holds ${what}: save it as float32, float64 or integers.`)
  }
  const format: NumberFormat = { type, littleEndian: byteOrder !== '>' }
  return {
    kind: 'array',
    path,
    format: 'NumPy array',
    dataPath: path,
    storage: describeNumberFormat(format),
    durationSeconds: null,
    ignored: [],
    warnings: [],
    shape,
    async read() {
      const values = await withBytes(async (source) => {
        checkLength(path, source, offset + count * bytesPerValue(format))
        // Float32 holds every value of these types exactly.
        const stored = new (type === 'float32' || bytesPerValue(format) < 4 ? Float32Array : Float64Array)(count)
        await source.skip(offset)
        await numberReader(source, format)(stored)
        return stored
      })
      if (!/['"]fortran_order['"]\s*:\s*True/.test(text)) return values
      return permuted(values, [...shape].reverse(), [...shape.keys()].reverse())
    },
  }
}

/** A plain array, or a structured one as the table that its fields name. */
export async function npyFile(path: string, start: Buffer, withBytes: WithBytes): Promise<OpenedFile> {
  const { offset, text, count } = readHeader(path, start)
  const fields = /['"]descr['"]\s*:\s*\[(.*)\]/.exec(text)?.[1]
  if (fields === undefined) return npyArray(path, start, withBytes)
  return openRecords(path, fields, count, (length) =>
    withBytes(async (source) => {
      checkLength(path, source, offset + length)
      const bytes = new Uint8Array(length)
      await source.skip(offset)
      await source.fill(bytes)
      return bytes
    }),
  )
}

export function openNpy(path: string, reading: Reading, start: Buffer): Promise<OpenedFile> {
  return npyFile(path, start, (consume) => streamFile(path, reading, consume))
}

/** Writes an array of shape (z, y, x) in the image's own precision, in version 1.0 of NumPy's format. */
export async function writeNpy(path: string, volume: Volume, options: WriteOptions = {}): Promise<void> {
  const shape = [...volume.grid.size].reverse().join(', ')
  // The data must start at a multiple of 64 bytes.
  const header = Buffer.alloc(128, ' ')
  header.write(`${MAGIC}\x01\x00`, 'latin1')
  header.writeUInt16LE(header.length - 10, 8)
  header.write(`{'descr': '<f${volume.values.BYTES_PER_ELEMENT}', 'fortran_order': False, 'shape': (${shape}), }`, 10)
  header.write('\n', header.length - 1)
  await writeFiles([{ path, pieces: [header, bytesOf(checkedFinite(path, volume.values))] }], options.inputs)
}
