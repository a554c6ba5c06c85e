// NIST's Matrix Market exchange format.
import { InputError } from '../../solver/input-error.js'
import { checkArraySize, NumberList, sparseArray } from '../arrays.js'
import { formatCount } from '../io/limits.js'
import { decodeText, plainText, streamLines } from '../io/text.js'
import type { ArrayFile, Reading } from '../opened-file.js'
import { provenMark, readNumber } from './table-number.js'

const BANNER = /%MatrixMarket\s+matrix\s+(\w+)\s+(\w+)\s+([\w-]+)/i

export function isMatrixMarket(start: Buffer): boolean {
  return BANNER.test(decodeText(start))
}

export async function openMatrixMarket(path: string, reading: Reading, start: Buffer): Promise<ArrayFile> {
  const [layout, field, symmetry] = BANNER.exec(decodeText(start))!
    .slice(1)
    .map((word) => word.toLowerCase())
  const storage = plainText(`${layout} ${field} ${symmetry}`)
  if (!/^(coordinate (real|double|integer|pattern)|array (real|double|integer)) (general|symmetric)$/.test(storage))
    throw new InputError(`${path} is a Matrix Market file of the kind "${storage}", which cannot be a system matrix.`)
  const isDense = layout === 'array'
  const [rows, columns, values] = [0, 1, 2].map(() => new NumberList(path))
  let size: number[] = []
  let [hasBegun, entries, nextRow, nextColumn] = [false, 0, 0, 0]

  function add(row: number, column: number, value: number): void {
    rows.push(row)
    columns.push(column)
    values.push(value)
    if (symmetry === 'symmetric' && row > column) add(column, row, value)
  }

  await streamLines(path, reading, (text, line) => {
    hasBegun ||= BANNER.test(text)
    if (!hasBegun || /^[\s\cZ]*(%|$)/.test(text)) return
    const fault = (problem: string): InputError => new InputError(`Line ${line} of ${path} ${problem}.`)
    const numbers = text
      .trim()
      .split(/\s+/)
      .map((cell) => {
        const value = Number.isNaN(Number(cell)) ? readNumber(cell, provenMark(cell) ?? '.') : Number(cell)
        if (value !== null && (!cell.includes(',') || provenMark(cell))) return value
        throw fault(`has "${plainText(cell, 30)}", which is not a plain number`)
      })
    const wanted = size.length === 0 ? (isDense ? 2 : 3) : isDense ? 1 : field === 'pattern' ? 2 : 3
    if (numbers.length !== wanted) throw fault(`has ${numbers.length} numbers, not ${wanted}`)
    if (size.length === 0) {
      if (!numbers.every((count) => Number.isInteger(count) && count >= 0)) throw fault('gives no valid size')
      checkArraySize(path, Math.max(...numbers))
      size = numbers
      return
    }
    entries++
    if (isDense) {
      if (numbers[0] !== 0) add(nextRow, nextColumn, numbers[0])
      if (++nextRow === size[0]) [nextRow, nextColumn] = [symmetry === 'general' ? 0 : nextColumn + 1, nextColumn + 1]
      return
    }
    const [row, column, value = 1] = numbers
    if (![row, column].every((index, axis) => Number.isInteger(index) && index >= 1 && index <= size[axis]))
      throw fault(`names row ${row} and column ${column}, but they run from 1 to ${size[0]} and ${size[1]}`)
    if (symmetry === 'symmetric') add(Math.max(row, column) - 1, Math.min(row, column) - 1, value)
    else add(row - 1, column - 1, value)
  })
  if (size.length === 0) throw new InputError(`${path} ends before it gives its size.`)
  const stated = size[2] ?? (symmetry === 'general' ? size[0] * size[1] : (size[0] * (size[0] + 1)) / 2)
  if (entries !== stated)
    throw new InputError(`${path} announces ${formatCount(stated)} entries but has ${formatCount(entries)}.`)
  const header = {
    path,
    format: 'Matrix Market',
    dataPath: path,
    storage,
    durationSeconds: null,
    ignored: [],
    warnings: [],
  }
  return sparseArray(header, size.slice(0, 2), { indices: [rows.values, columns.values], values: values.values })
}
