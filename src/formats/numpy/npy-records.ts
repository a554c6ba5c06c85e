// NumPy's structured arrays: records with named fields, which count as the columns of a table.
import { InputError } from '../../solver/input-error.js'
import { checkFitsInMemory } from '../io/limits.js'
import { plainText } from '../io/text.js'
import type { FileHeader, OpenedFile } from '../opened-file.js'
import { openNamedRows } from '../tables/named-columns.js'
import { ArrayRows } from '../tables/rows.js'

type Getter = (view: DataView, at: number, littleEndian: boolean) => number

const GETTERS: Partial<Record<string, Getter>> = {
  b1: (view, at) => view.getUint8(at),
  u1: (view, at) => view.getUint8(at),
  i1: (view, at) => view.getInt8(at),
  u2: (view, at, little) => view.getUint16(at, little),
  i2: (view, at, little) => view.getInt16(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
}

interface Field {
  readonly name: string
  readonly offset: number
  readonly get: Getter
  readonly littleEndian: boolean
}

const FIELD = /\(\s*(['"])(.*?)\1\s*,\s*['"]([<>|=]?)(\w)(\d+)[^'"]*['"]\s*(?:,\s*\(\s*(\d+)\s*,?\s*\)\s*)?\)/g

/** A field of three numbers is a point, and one of two has a number for each end of a line. */
function partNames(name: string, length: number): string[] {
  if (length === 1) return [name]
  if (length === 3) return ['x', 'y', 'z'].map((axis) => `${name}_${axis}`)
  return length === 2 ? [1, 2].map((side) => `${name.replace(/s$/, '')}${side}`) : []
}

/** `descr` is the header's list of fields, such as `('det1', '<u2'), ('det2', '<u2')`. */
function parseFields(path: string, descr: string): { fields: Field[]; others: string[]; recordBytes: number } {
  if (/[^\s,]/.test(descr.replace(FIELD, '')))
    throw new InputError(`${path} has fields that are nested or are Python objects: save plain numbers.`)
  const [fields, others]: [Field[], string[]] = [[], []]
  let recordBytes = 0
  for (const [, , name, order, kind, width, length = '1'] of descr.matchAll(FIELD)) {
    const [get, bytes] = [GETTERS[kind + width], Number(width) * (kind === 'U' ? 4 : 1)]
    const names = get ? partNames(name, Number(length)) : []
    for (const [part, partName] of names.entries())
      fields.push({ name: partName, offset: recordBytes + part * bytes, get: get!, littleEndian: order !== '>' })
    if (name && names.length === 0) others.push(plainText(name))
    recordBytes += bytes * Number(length)
  }
  return { fields, others, recordBytes }
}

/** `readBytes` gives so many bytes of the records. */
export function openRecords(
  path: string,
  descr: string,
  count: number,
  readBytes: (length: number) => Promise<Uint8Array>,
): Promise<OpenedFile> {
  const { fields, others, recordBytes } = parseFields(path, descr)
  checkFitsInMemory(path, count * recordBytes)
  const storage = `NumPy records of ${recordBytes} bytes`
  const header: FileHeader = {
    path,
    format: '',
    dataPath: path,
    storage,
    durationSeconds: null,
    ignored: others,
    warnings: [],
  }
  const rows = new ArrayRows(header, [count, fields.length], async () => {
    const view = new DataView((await readBytes(count * recordBytes)).buffer)
    return (row, column) => {
      const { get, offset, littleEndian } = fields[column]
      return get(view, row * recordBytes + offset, littleEndian)
    }
  })
  return openNamedRows(
    rows,
    fields.map(({ name }) => name),
  )
}
