// The MAT files of MATLAB 7.3, which are HDF5 after their first 512 bytes.
import type { Dataset, Group } from 'jsfive'
import { InputError } from '../../solver/input-error.js'
import { checkArraySize, valueCount } from '../arrays.js'
import { withSilentConsole } from '../gate/silence-console.js'
import { checkLimit } from '../io/limits.js'
import { bytesPerValue, isNumberType, numberReader } from '../io/number-type.js'
import { bufferSource } from '../io/read-file.js'
import { plainText } from '../io/text.js'
import { MAX_STRUCT_DEPTH, type MatContents } from './mat-variable.js'

const USER_BLOCK_BYTES = 512
/** The library returns the values in a plain array, which holds no more. */
const MAX_VALUES = 2 ** 26
const LAYOUT_MESSAGE = 8
const NUMERIC_CLASS = /^(double|single|logical|u?int(8|16|32|64))$/
const KINDS: Partial<Record<string, string>> = { f: 'float', i: 'int', u: 'uint' }

export async function readHdf5Mat(path: string, file: Buffer): Promise<MatContents> {
  const hdf5 = await import('jsfive')
  const bytes = Buffer.from(new Uint8Array(file.subarray(USER_BLOCK_BYTES)).buffer)
  const contents: MatContents = { variables: [], others: [] }

  /** Null if the values are not real numbers. */
  async function numbersOf(dataset: Dataset): Promise<Float64Array | null> {
    const [, order, kind, width] = /^([<>|]?)(\w)(\d)$/.exec(String(dataset.dtype)) ?? []
    const type = `${KINDS[kind]}${8 * Number(width)}`
    if (!isNumberType(type)) return null
    const count = valueCount(dataset.shape)
    checkLimit(path, count, 'values in a variable of version 7.3', MAX_VALUES)
    checkArraySize(path, count)
    // MATLAB keeps a small variable within its header ("compact" layout), which the library does not read.
    const at = dataset._dataobjects.find_msg_type(LAYOUT_MESSAGE)[0].get('offset_to_message')!
    if (bytes[at] < 3 || bytes[at + 1] !== 0) {
      const { value } = dataset
      // Chunks that were never written hold zeros.
      return new Float64Array(count).map((_, index) => value[index] ?? 0)
    }
    const [values, format] = [new Float64Array(count), { type, littleEndian: order !== '>' }]
    if (bytes.readUInt16LE(at + 2) < count * bytesPerValue(format)) throw new Error('a variable is cut short')
    await numberReader(bufferSource(bytes.subarray(at + 4)), format)(values)
    return values
  }

  async function add(item: Group | Dataset, name: string, depth: number): Promise<unknown> {
    const { MATLAB_class: stated, MATLAB_sparse: rowCount, MATLAB_empty: isEmpty } = item.attrs
    const className = String(stated).replaceAll('\0', '')
    if (item instanceof hdf5.Dataset) {
      const values = NUMERIC_CLASS.test(className) && !isEmpty && (await numbersOf(item))
      if (!values) return contents.others.push(name)
      return contents.variables.push({ name, className, shape: [...item.shape].reverse(), values })
    }
    if (className === 'struct' && depth < MAX_STRUCT_DEPTH) {
      for (const key of item.keys) await add(item.get(key), `${name}.${plainText(key, 64)}`, depth + 1)
      return
    }
    const part = (key: string): Promise<Float64Array | null> | null =>
      rowCount !== undefined && item.keys.includes(key) ? numbersOf(item.get(key) as Dataset) : null
    const [values, rows, columnStarts] = [await part('data'), await part('ir'), await part('jc')]
    if (!values || !rows || !columnStarts) return contents.others.push(name)
    const shape = [Number(rowCount), columnStarts.length - 1]
    contents.variables.push({ name, className: 'sparse', shape, values, sparse: { rows, columnStarts } })
  }

  try {
    await withSilentConsole(async () => {
      const root = new hdf5.File(bytes.buffer)
      for (const key of root.keys) if (!key.startsWith('#')) await add(root.get(key), plainText(key, 64), 0)
    })
  } catch (error) {
    if (error instanceof InputError) throw error
    const cause = plainText(error instanceof Error ? error.message : String(error))
    throw new InputError(
      `${path} is a MATLAB 7.3 file that cannot be read (${cause}): if it is whole, save it with -v7.`,
    )
  }
  return contents
}
