// Small tables of text whose columns go by name, and CSV that is safe to open in a spreadsheet.
import { InputError } from '../../solver/input-error.js'
import { readLines } from '../io/text.js'
import { splitCells, type Row } from './table-dialect.js'

const MAX_BYTES = 2 ** 26
const MAX_CELL_LINES = 200
const DELIMITERS = [';', '\t', '|', ',', ' ']
/** A name may begin with % or //, and in a table of names only these are comments. */
const REMARK = /^\s*("?#|```)/

export interface NamedTable {
  readonly names: readonly string[]
  readonly rows: readonly Row[]
}

/** A column's name, whatever its case and however its words are joined. */
export function foldName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '')
}

/** Whether the line's last cell opens a quotation that it does not close. */
function isOpen(text: string, delimiter: string): boolean {
  const parts = text.replaceAll('""', '').split('"')
  return parts.length % 2 === 0 && ['', delimiter].includes(parts[parts.length - 2].slice(-1))
}

/** The header is the first line that has all the `required` names, and it shows the delimiter. */
export async function readNamedTable(path: string, required: readonly string[]): Promise<NamedTable> {
  const lines = await readLines(path, { inputs: [] }, MAX_BYTES)
  const isHeader = (cells: string[]): boolean => required.every((name) => cells.map(foldName).includes(name))
  const delimiterOf = (text: string): string | undefined => DELIMITERS.find((each) => isHeader(splitCells(text, each)))
  const plain = lines.findIndex((text) => !REMARK.test(text) && delimiterOf(text))
  const first = plain >= 0 ? plain : lines.findIndex(delimiterOf)
  if (first < 0) throw new InputError(`${path} has no header line with the columns ${required.join(' and ')}.`)
  const delimiter = delimiterOf(lines[first])!
  const names = splitCells(lines[first], delimiter)
  const rows: Row[] = []
  for (let index = first + 1; index < lines.length; index++) {
    const line = index + 1
    let text = lines[index]
    if (REMARK.test(text)) continue
    while (isOpen(text, delimiter)) {
      if (++index === lines.length) throw new InputError(`Line ${line} of ${path} opens a quotation that never ends.`)
      if (index - line >= MAX_CELL_LINES)
        throw new InputError(`Line ${line} of ${path} opens a quotation that is still open ${MAX_CELL_LINES} lines on.`)
      text += ` ${lines[index]}`
    }
    const cells = splitCells(text, delimiter)
    if (!cells.every((cell) => /^(:?-{3,}:?)?$/.test(cell)) && cells.join() !== names.join()) rows.push({ line, cells })
  }
  return { names, rows }
}

/** A spreadsheet would run text that begins like a formula, so an apostrophe goes before it. */
function csvCell(value: string | number | null | undefined): string {
  if (typeof value !== 'string') return String(value ?? '')
  const text = value.replace(/\p{Cc}/gu, ' ').replace(/^(?=\s*[=+\-@＝＋－＠])/, "'")
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

export function csvText(rows: readonly (readonly Parameters<typeof csvCell>[0][])[]): string {
  return rows.map((row) => `${row.map(csvCell).join(',')}\n`).join('')
}
