// Tables that hold an array: as a grid of numbers, or with one value and its indices a row.
import { denseArray, indexedArray, NumberList } from '../arrays.js'
import { plainText } from '../io/text.js'
import type { ArrayFile } from '../opened-file.js'
import type { Rows } from './rows.js'
import { Columns, COUNTS } from './table-columns.js'
import type { Row } from './table-dialect.js'
import { isNumber, readNumber } from './table-number.js'
import type { Table } from './table.js'

const index = (names: string): RegExp => new RegExp(`^(${names})s?(id|index|idx|ind|no|number)?$`)
const VALUE = new RegExp(
  `${COUNTS.source}|^(val|v|x|a|aij|p|data|entry|prob(ability)?|length|efficiency|background|norm)$`,
)
const MATRIX_AXES = [index('row|i|lor|line|bin'), index('col|column|j|voxel|pixel')]
const SINOGRAM_AXES = [index('view|angle|projection|phi|theta'), index('bin|radial|radialbin|tangential|tang|s')]
const PLANE = index('plane|slice|z|axial|sino|sinogram')
const ROW_NAME = new RegExp(`${index('|unnamed0|row|i|lor|line|bin|view|angle|theta|phi|detector|nr').source}`)

export function namesEntries(columns: Columns): boolean {
  return [MATRIX_AXES, SINOGRAM_AXES].some((axes) => [...axes, VALUE].every((name) => columns.has(name)))
}

/** A matrix as row, column and value, or a sinogram as plane, view, bin and counts. */
export async function openEntryTable(table: Rows, columns: Columns): Promise<ArrayFile> {
  const names = MATRIX_AXES.every((name) => columns.has(name)) ? MATRIX_AXES : [PLANE, ...SINOGRAM_AXES]
  const axes = names.flatMap((name) => columns.find(name) ?? [])
  const value = columns.find(VALUE)!
  const measured = axes.find(({ unit }) => unit)
  if (measured) throw columns.fault(`gives "${measured.name}" a unit, but that column must hold indices`)
  const [values, ...indices] = [value, ...axes].map(() => new NumberList(table.path))
  const width = Math.max(columns.all.length, table.width)
  await table.forEachRow((row) => {
    if (row.cells.length > width) throw table.fault(row.line, `has ${row.cells.length} values for ${width} columns`)
    values.push(table.number(row, value.index))
    axes.forEach((column, axis) => indices[axis].push(table.index(row, column.index)))
  })
  const entries = { indices: indices.map((list) => list.values), values: values.values }
  return indexedArray(table.header('Table of entries', columns.unused), entries)
}

/** pandas heads its columns 0, 1, 2 and so on, after an empty cell if it numbers the rows too. */
function isNumberedHeader([{ cells }, ...rows]: readonly Row[]): boolean {
  const areNumbered = (names: string[], least: number): boolean =>
    names.length >= least && names.every((name, at) => name === String(at))
  if (cells[0] !== '') return areNumbered(cells, 5)
  const rowNames = rows.map((row) => row.cells[0])
  return areNumbered(rowNames, 2) || (Boolean(rowNames[0]) && areNumbered(cells.slice(1), 1))
}

/** The label of a row that a spreadsheet adds below the data. */
const SUMMARY = /^((grand )?totals?|sum|mean|average):?$/i

/** Shorter runs of evenly spaced numbers occur in data by chance. */
const LEAST_LABELS = 6

/** Angles, positions and running numbers rise or fall in even steps, but for their rounding. */
function areLabels(cells: readonly string[]): boolean {
  const values = cells.map((cell) => readNumber(cell ?? '', '.') ?? readNumber(cell ?? '', ',') ?? NaN)
  const step = (values[values.length - 1] - values[0]) / (values.length - 1)
  const isEven = values.every((value, at) => Math.abs(value - values[0] - at * step) < 0.1 * Math.abs(step))
  return values.length >= LEAST_LABELS && isEven
}

/** Whether a grid has labels along its top and along its left. Data that are such a ramp go on so in the next line. */
function edgeLabels(rows: readonly Row[]): { top: boolean; left: boolean } {
  if (rows.length < 3 || rows[1].cells.length <= LEAST_LABELS + 1) return { top: false, left: false }
  const isCornerNamed = /^\p{L}\D+$/u.test(rows[0].cells[0]) && areLabels(rows.slice(1).map(({ cells }) => cells[0]))
  const top = isCornerNamed || (areLabels(rows[0].cells.slice(1)) && !areLabels(rows[1].cells.slice(1)))
  const column = (index: number): string[] => rows.slice(Number(top)).map(({ cells }) => cells[index])
  const hasCorner = top && (!isNumber(rows[0].cells[0]) || rows[0].cells.length === rows[1].cells.length - 1)
  return { top, left: (hasCorner || areLabels(column(0))) && !areLabels(column(1)) }
}

/** Mostly digits, as 4O and 1..5 are. A date, or a name such as 2D or 18F, is a title. */
function isMistyped(cell: string): boolean {
  const isTitle = /^([23]D|\d+[/.:-]\d+[/.:-]\d+)$|^\d\d[A-HJ-NP-Z][a-z]?$/.test(cell)
  return !isTitle && /^[-+]?[\dOolI.,]/.test(cell) && 2 * cell.replace(/\D/g, '').length >= cell.length
}

/** A single column has no other cells to show that its first value is data, so a slip there would pass for a title. */
function checkFirstValue(table: Table): void {
  const above = table.dialect.preamble.at(-1)
  if (table.width > 2 || !above || above.isComment || above.cells.length !== table.width) return
  const column = above.cells.findIndex((cell) => !isNumber(cell))
  if (column >= 0 && above.cells.every((cell) => isNumber(cell) || isMistyped(cell)))
    throw table.fault(above.line, `has "${plainText(above.cells[column], 30)}", which is not a number`)
}

/** A grid of numbers. Labels and running numbers beside it are left out. */
export async function openGridTable(table: Table): Promise<ArrayFile> {
  const { path, dialect } = table
  checkFirstValue(table)
  const edges = edgeLabels(dialect.sample.filter(({ cells }) => !SUMMARY.test(cells[0])))
  const numbered = edges.top || isNumberedHeader(dialect.sample) ? dialect.sample[0] : null
  const sample = dialect.sample.slice(numbered ? 1 : 0)
  const first = sample[0] ?? dialect.sample[0]
  const width = first.cells.length
  const names = Columns.candidates(path, dialect).find(({ all }) => all.length === width)
  let kept = [...Array(width).keys()].filter((column) => sample.some(({ cells }) => isNumber(cells[column] ?? '')))
  const isNamedFirst = numbered ? numbered.cells[0] === '' : names && ROW_NAME.test(names.all[kept[0]]?.key)
  const hasUnnamedLabels = !isNamedFirst && edges.left && kept[0] === 0
  if (hasUnnamedLabels || (isNamedFirst && kept.length > 1 && (!numbered || kept[0] === 0))) kept = kept.slice(1)
  const counts = names?.all.filter(({ key }) => COUNTS.test(key))
  if (counts?.length === 1 && kept.length > 1 && kept.length < 4) kept = [counts[0].index]

  const values = new NumberList(path)
  const summaries: number[] = []
  let rows = 0
  await table.forEachRow((row) => {
    if (row.line === numbered?.line) return
    if (SUMMARY.test(row.cells[0])) return void summaries.push(row.line)
    if (row.cells.length > width || row.cells.length <= kept[kept.length - 1])
      throw table.fault(row.line, `ends at column ${row.cells.length}, but line ${first.line} at column ${width}`)
    for (const column of kept) values.push(table.number(row, column))
    rows++
  })
  const ignored = [
    ...dialect.preamble.map(({ line, cells }) => `line ${line} (${plainText(cells.join(' '), 40)})`),
    ...first.cells.flatMap((cell, column) => (cell && !kept.includes(column) ? `column ${column + 1}` : [])),
  ]
  const warnings = numbered ? [`Line ${numbered.line} of ${path} is taken as the columns' names, not as values.`] : []
  if (hasUnnamedLabels) warnings.push(`Column 1 of ${path} is taken as the rows' labels, not as values.`)
  if (summaries.length > 0) warnings.push(`Line ${summaries[0]} of ${path} sums up the others, and is left out.`)
  const shape = kept.length === 1 ? [rows] : [rows, kept.length]
  return denseArray(table.header('Table of numbers', ignored, warnings), shape, values.values)
}
