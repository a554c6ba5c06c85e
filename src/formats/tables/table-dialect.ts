// Works out from a table's first lines how it was saved: its delimiter, its decimal mark, and where its data begin.
import { parse } from 'csv-parse/sync'
import { isNumber, provenMark, type DecimalMark } from './table-number.js'

/** In the order of preference. A space stands for any run of blanks. */
const DELIMITERS = [';', '\t', '|', ',', ' ']
const JUDGED_CELLS = 4000
/** A spreadsheet's error values begin with # too. */
export const COMMENT = /^\s*(#(?!N\/A|[A-Z/0]+[!?])|%|\/\/|```)+/

export interface Row {
  readonly line: number
  readonly cells: string[]
  readonly isComment?: boolean
  /** Of a row that was read as plain numbers, whose `cells` are slow to make: the numbers, and how many there are. */
  readonly numbers?: Float64Array
  readonly width?: number
}

export interface Dialect {
  readonly delimiter: string
  /** Null if the first lines do not tell. */
  readonly mark: DecimalMark | null
  /** The lines above the data, comments included: a title, the columns' names, their units. */
  readonly preamble: readonly Row[]
  /** The first rows of data. */
  readonly sample: readonly Row[]
}

/** A line's cells, trimmed, up to the last that is not empty. */
export function splitCells(text: string, delimiter: string): string[] {
  let cells: string[] | undefined
  if (text.includes('"')) {
    const options = { delimiter, relax_quotes: true, trim: true, record_delimiter: '\r' }
    try {
      // A spreadsheet keeps a number as text by writing ="12".
      const line = (delimiter === ' ' ? text.trim() : text).replace(/=(?="[^"]*")/g, '')
      cells = parse(line, { ...options, trim: delimiter !== ' ' && delimiter !== '\t' })[0]
      if (delimiter === ' ') cells = cells?.filter(Boolean)
    } catch {
      // Quotes that do not pair up are taken as part of their cells.
    }
  }
  cells ??= delimiter === ' ' ? text.trim().split(/[ \t]+/) : text.split(delimiter)
  for (let index = 0; index < cells.length; index++) cells[index] = cells[index].trim()
  // DOS programs end a text with this character.
  while (cells.length > 0 && (cells[cells.length - 1] === '' || cells[cells.length - 1] === '\x1a')) cells.pop()
  return cells
}

const filled = (cells: readonly string[]): string[] => cells.filter(Boolean)
const numberCount = (cells: readonly string[]): number => cells.filter(isNumber).length

function commonest(values: readonly number[]): number {
  const counts = new Map<number, number>()
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1)
  return [...counts].reduce((best, entry) => (entry[1] >= best[1] ? entry : best), [0, 0])[0]
}

/** "0,5" is two whole numbers or one decimal. A leading zero, a line without a comma or a lone name says which. */
function isOneDecimalColumn(lines: readonly string[]): boolean {
  const first = lines.findIndex(isNumber)
  const data = lines.slice(first)
  if (first < 0 || !data.every(isNumber) || !data.some((text) => provenMark(text) === ',')) return false
  if (first > 0) return !lines[first - 1].includes(',')
  return data.some((text) => !text.includes(',') || /,0\d|^-0,/.test(text))
}

function chooseDelimiter(lines: readonly string[]): string {
  const judged = lines.filter((text) => text.trim() !== '' && !COMMENT.test(text)).slice(0, 200)
  // The share of numbers among a line's cells, where the delimiter parts it at all.
  const scores = DELIMITERS.map((delimiter) =>
    judged.reduce((score, text) => {
      const cells = splitCells(text.slice(0, 400), delimiter)
      const isParted = cells.length > 1 || (delimiter !== ' ' && text.trim().endsWith(delimiter))
      return isParted && cells.length > 0 ? score + numberCount(cells) / filled(cells).length : score
    }, 0),
  )
  const best = Math.max(...scores)
  // A decimal comma also parts a line into numbers, so a comma must win clearly over the others.
  const delimiter = DELIMITERS.find((_, index) => scores[index] >= (index < 3 ? 0.6 : 1) * best)!
  const isOneColumn = judged.filter(isNumber).length > 2 * best || (delimiter === ',' && isOneDecimalColumn(judged))
  return best === 0 || isOneColumn ? ';' : delimiter
}

/** Null if the lines hold no table of numbers. */
export function findDialect(lines: readonly string[]): Dialect | null {
  const stated = /^"?sep=(.)"?\s*$/i.exec(lines[0] ?? '')?.[1]
  const delimiter = stated ?? chooseDelimiter(lines)
  const rows: Row[] = []
  for (let index = stated ? 1 : 0, judged = 0; index < lines.length; index++) {
    if (judged > JUDGED_CELLS && rows.length > 40) break
    const cells = splitCells(lines[index].replace(COMMENT, ''), delimiter)
    if (cells.length > 0) rows.push({ line: index + 1, cells, isComment: COMMENT.test(lines[index]) })
    judged += cells.length
  }
  const numeric = rows.map(({ cells, isComment }) => (isComment ? 0 : numberCount(cells)))
  const usualNumbers = commonest(numeric.filter(Boolean))
  const usualLabels = commonest(
    rows.flatMap(({ cells }, at) => (numeric[at] ? filled(cells).length - numeric[at] : [])),
  )
  // A row with a typing error is still data, so that it is reported and not passed over as a title.
  const first = rows.findIndex(({ cells }, at) => {
    const count = filled(cells).length
    return numeric[at] === count || 2 * numeric[at] > Math.max(usualNumbers, count - usualLabels)
  })
  if (first < 0) return null
  const sample = rows.slice(first).filter(({ isComment }) => !isComment)
  if (2 * numeric.slice(first).filter(Boolean).length < sample.length) return null
  let mark: DecimalMark | null = null
  for (const { cells } of sample) for (const cell of cells) mark ??= provenMark(cell)
  return { delimiter, mark, preamble: rows.slice(0, first), sample }
}
