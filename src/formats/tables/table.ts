// The one reader of tables in text. It streams, so a table may be far larger than the memory.
import { InputError } from '../../solver/input-error.js'
import { peekFile } from '../io/read-file.js'
import { decodeText, plainText, splitLines, streamLines, type LinePlace } from '../io/text.js'
import type { FileHeader, Reading } from '../opened-file.js'
import { PlainRow, readPlainRows } from './plain-rows.js'
import { Rows } from './rows.js'
import { COMMENT, findDialect, splitCells, type Dialect, type Row } from './table-dialect.js'
import { provenMark, readNumber, type DecimalMark } from './table-number.js'

const SAMPLE_BYTES = 2 ** 18
const MAX_SAMPLE_BYTES = 2 ** 26
const DELIMITER_NAMES: Partial<Record<string, string>> = {
  ',': 'commas',
  ';': 'semicolons',
  '\t': 'tabs',
  ' ': 'blanks',
}

/** The dialect of a file that begins with these bytes. Unless they are all of it, their last line may be cut short. */
export function dialectOf(start: Buffer, isWhole: boolean): Dialect | null {
  const text = decodeText(start)
  // eslint-disable-next-line no-control-regex
  if (/[\0-\x08]/.test(text)) return null
  const lines = splitLines(text)
  return findDialect(isWhole ? lines : lines.slice(0, -1))
}

export class Table extends Rows {
  private mark: DecimalMark | null

  private constructor(
    path: string,
    private readonly reading: Reading,
    readonly dialect: Dialect,
  ) {
    super(path)
    this.mark = dialect.mark
  }

  get width(): number {
    return this.dialect.sample[0].cells.length
  }

  static async open(path: string, reading: Reading): Promise<Table> {
    for (let bytes = SAMPLE_BYTES; ; bytes *= 16) {
      const start = await peekFile(path, bytes)
      const isLast = start.length < bytes || bytes >= MAX_SAMPLE_BYTES
      const dialect = dialectOf(start, start.length < bytes)
      if (dialect && (isLast || dialect.sample.length >= 3)) return new Table(path, reading, dialect)
      if (isLast) throw new InputError(`${path} has no rows of numbers.`)
    }
  }

  header(format: string, ignored: readonly string[], warnings: readonly string[] = []): FileHeader {
    const { path, dialect, mark } = this
    const parted = dialect.sample[0].cells.length > 1 && DELIMITER_NAMES[dialect.delimiter]
    const storage = ['text', parted && `parted by ${parted}`, mark === ',' && 'with decimal commas'].filter(Boolean)
    return { path, format, dataPath: path, storage: storage.join(', '), durationSeconds: null, ignored, warnings }
  }

  fault(line: number, problem: string): InputError {
    return new InputError(`Line ${line} of ${this.path} ${problem}.`)
  }

  /** Passes each row of data. Empty rows, comments and repeats of the lines above the data are passed over. */
  forEachRow(visit: (row: Row) => void): Promise<void> {
    return this.readRows(visit, null)
  }

  override streamRows(visit: (row: Row) => void): Promise<void> {
    return this.readRows(visit, new PlainRow())
  }

  private async readRows(visit: (row: Row) => void, plain: PlainRow | null): Promise<void> {
    const { delimiter, preamble, sample } = this.dialect
    const repeats = new Map(preamble.map(({ cells }) => [cells[0], cells.join()]))
    let open = null as { text: string; line: number } | null
    const takeText = (text: string, line: number): void => {
      if (line < sample[0].line || (!open && COMMENT.test(text))) return
      if (open) ({ text, line } = { text: `${open.text} ${text}`, line: open.line })
      open = text.includes('"') && endsInQuotes(text, delimiter) ? { text, line } : null
      if (open) return
      const cells = splitCells(text, delimiter)
      const isRepeat = repeats.has(cells[0]) && repeats.get(cells[0]) === cells.join()
      if (cells.length > 0 && !isRepeat) visit({ line, cells })
    }
    const takePlain = (bytes: Uint8Array, place: LinePlace): void => {
      if (!open && place.line + 1 >= sample[0].line) readPlainRows(bytes, place, delimiter, this.mark, plain!, visit)
    }
    await streamLines(this.path, this.reading, takeText, plain ? takePlain : undefined)
    if (open) throw this.fault(open.line, 'opens a quotation that never ends')
  }

  /** The number in a column. It may be NaN or infinite if the cell spells that out. */
  number(row: Row, column: number): number {
    return row.numbers && column < row.width! ? row.numbers[column] : this.numberInText(row, column)
  }

  private numberInText({ line, cells }: Row, column: number): number {
    const cell = cells[column]
    if (!cell) throw this.fault(line, `has no value in column ${column + 1}`)
    const quick = Number(cell)
    // JavaScript would also take 0x10 for a number.
    const isPlain = !Number.isNaN(quick) && !(cell.charCodeAt(1) > 64 && cell[0] === '0')
    if (isPlain && (this.mark === '.' || !cell.includes('.'))) return quick
    this.mark ??= provenMark(cell)
    const value = readNumber(cell, this.mark ?? '.')
    const shown = `has "${plainText(cell, 30)}" in column ${column + 1}`
    if (value === null) {
      const usual = this.mark === ',' ? 'comma' : 'point'
      throw this.fault(
        line,
        `${shown}, ${provenMark(cell) ? `but other lines use a decimal ${usual}` : 'which is not a number'}`,
      )
    }
    // Only the programs that part cells by semicolons write 1.234 for a thousand and more.
    const isDoubtful = cell.includes(',') || (cell.includes('.') && this.dialect.delimiter === ';' && cells.length > 1)
    if (this.mark === null && isDoubtful) {
      throw this.fault(
        line,
        `${shown}, which could be ${value} or ${readNumber(cell, ',')}: save the table with commas between the columns, a decimal point and no mark between thousands`,
      )
    }
    return value
  }
}

/** Whether a quoted cell goes on in the next line. */
function endsInQuotes(text: string, delimiter: string): boolean {
  const parts = text.replaceAll('""', '').split('"')
  return parts.length % 2 === 0 && ['', delimiter].includes(parts[parts.length - 2].slice(-1))
}
