// Rows of numbers, from a text or from an array. The readers of events, crystals and entries take either.
import { InputError } from '../../solver/input-error.js'
import type { FileHeader } from '../opened-file.js'
import type { Row } from './table-dialect.js'

export abstract class Rows {
  constructor(readonly path: string) {}

  /** The number of values in the first row. */
  abstract get width(): number

  /** What every file that is read from these rows says of itself. */
  abstract header(format: string, ignored: readonly string[], warnings?: readonly string[]): FileHeader

  /** `problem` goes on from "Line 7 of FILE". */
  abstract fault(line: number, problem: string): InputError

  abstract forEachRow(visit: (row: Row) => void): Promise<void>

  /** As `forEachRow`, and quicker, for a reader that keeps no row and needs no number as it was spelled. */
  streamRows(visit: (row: Row) => void): Promise<void> {
    return this.forEachRow(visit)
  }

  /** The number in a column. It may be NaN or infinite. */
  abstract number(row: Row, column: number): number

  /** A cell that may be a word. */
  text(row: Row, column: number): string {
    return row.cells[column] ?? ''
  }

  finite(row: Row, column: number): number {
    const value = this.number(row, column)
    if (Number.isFinite(value)) return value
    throw this.fault(row.line, `has ${value} in column ${column + 1}, where a finite number is needed`)
  }

  /** A number that counts or names something. */
  index(row: Row, column: number): number {
    const value = this.number(row, column)
    if (Number.isInteger(value) && value >= 0 && value < 2 ** 31 - 1) return value
    throw this.fault(row.line, `has ${value} in column ${column + 1}, where a whole number from 0 to 2³¹ is needed`)
  }
}

/** Rows count from 0 here, as columns do. */
export type ValueAt = (row: number, column: number) => number

/** The rows of an array, which is read when they are first wanted. Their `line` counts from 1, and they have no cells. */
export class ArrayRows extends Rows {
  private valueAt: ValueAt | undefined

  constructor(
    private readonly file: FileHeader,
    private readonly shape: readonly [rows: number, columns: number],
    private readonly read: () => Promise<ValueAt>,
  ) {
    super(file.path)
  }

  get width(): number {
    return this.shape[1]
  }

  header(format: string, ignored: readonly string[], warnings: readonly string[] = []): FileHeader {
    const { path, dataPath, storage, durationSeconds, ...own } = this.file
    const said = { ignored: [...own.ignored, ...ignored], warnings: [...own.warnings, ...warnings] }
    return { path, format, dataPath, storage, durationSeconds, ...said }
  }

  fault(line: number, problem: string): InputError {
    return new InputError(`Row ${line} of ${this.path} ${problem}.`)
  }

  async forEachRow(visit: (row: Row) => void): Promise<void> {
    this.valueAt ??= await this.read()
    const row = { line: 1, cells: [] }
    for (; row.line <= this.shape[0]; row.line++) visit(row)
  }

  number({ line }: Row, column: number): number {
    return this.valueAt!(line - 1, column)
  }

  override text(row: Row, column: number): string {
    return String(this.number(row, column))
  }
}
