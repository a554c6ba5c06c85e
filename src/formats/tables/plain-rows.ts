// Most lines of a large table hold nothing but plain numbers. Those are read straight from their bytes, with no strings.
import type { LinePlace } from '../io/text.js'
import type { Row } from './table-dialect.js'
import type { DecimalMark } from './table-number.js'

const TAB = 0x09
const LF = 0x0a
const CR = 0x0d
const SPACE = 0x20
const PLUS = 0x2b
const MINUS = 0x2d
const ZERO = 0x30
const LETTER_E = 0x65
const LOWER_CASE = 0x20
const MOST_COLUMNS = 128
/** A whole number below this can take another digit and still be exact. */
const EXACT = 1e14
const SHORT = 1e8
const POWERS_OF_TEN = Float64Array.from({ length: 100 }, (_, power) => Number(`1e${power}`))

/** One row of plain numbers. The next row takes its place. */
export class PlainRow implements Row {
  line = 0
  width = 0
  readonly numbers = new Float64Array(MOST_COLUMNS)

  get cells(): string[] {
    return Array.from(this.numbers.subarray(0, this.width), String)
  }
}

/**
 * Passes rows from `place` on, and leaves `place` at the first line that is not plain or not whole. A plain number is
 * like 12, −1.5 or 1.5e−3. Beyond 15 digits, or a scale of 10²², it may be off in the last bit or two of a float64.
 * Without a `mark`, only whole numbers are plain.
 */
export function readPlainRows(
  bytes: Uint8Array,
  place: LinePlace,
  delimiter: string,
  mark: DecimalMark | null,
  row: PlainRow,
  visit: (row: Row) => void,
): void {
  if (!',;\t| '.includes(delimiter)) return
  const parting = delimiter.charCodeAt(0)
  const point = mark && mark !== delimiter ? mark.charCodeAt(0) : -1
  const blank = parting === SPACE ? TAB : SPACE
  const { numbers } = row
  // Every loop below stops at a line's end, so none reads beyond this.
  const end = bytes.lastIndexOf(LF) + 1
  for (let at = place.at; at < end;) {
    let width = 0
    let code = bytes[at]
    for (;;) {
      while (code === SPACE || code === blank) code = bytes[++at]
      if (width > 0 && (code === LF || code === CR)) break
      const sign = code === MINUS ? -1 : 1
      if (code === MINUS || code === PLUS) code = bytes[++at]
      let power = 0
      // The digits beyond those that are exact.
      let rest = 0
      let restScale = 1
      let first = at
      // Most numbers fit 32 bits, in which the digits add up faster.
      let short = 0
      for (; (code - ZERO) >>> 0 < 10 && short < SHORT; code = bytes[++at]) short = (10 * short + (code - ZERO)) | 0
      if (code === parting && at > first && width < MOST_COLUMNS) {
        numbers[width++] = sign * short
        code = bytes[++at]
        continue
      }
      let digits = short
      for (; (code - ZERO) >>> 0 < 10; code = bytes[++at]) digits = 10 * digits + (code - ZERO)
      if (at === first || digits >= 10 * EXACT || width === MOST_COLUMNS) return
      if (code === point) {
        for (first = ++at; ((code = bytes[at]) - ZERO) >>> 0 < 10; at++) {
          if (digits < EXACT) {
            digits = 10 * digits + (code - ZERO)
            power--
          } else if (restScale < EXACT) {
            rest = 10 * rest + (code - ZERO)
            restScale *= 10
          }
        }
        if (at === first) return
      }
      if ((code | LOWER_CASE) === LETTER_E) {
        code = bytes[++at]
        const direction = code === MINUS ? -1 : 1
        if (code === MINUS || code === PLUS) code = bytes[++at]
        let exponent = 0
        for (first = at; (code - ZERO) >>> 0 < 10; code = bytes[++at]) exponent = 10 * exponent + (code - ZERO)
        if (at === first) return
        power += direction * exponent
      }
      if (power !== 0 || rest > 0) {
        if (!(Math.abs(power) < POWERS_OF_TEN.length)) return
        if (rest > 0) digits += rest / restScale
        digits = power < 0 ? digits / POWERS_OF_TEN[-power] : digits * POWERS_OF_TEN[power]
      }
      numbers[width++] = sign * digits

      first = at
      while (code === SPACE || code === blank) code = bytes[++at]
      if (code === parting) code = bytes[++at]
      else if (code !== LF && code !== CR && (parting !== SPACE || at === first)) return
    }
    if (code === CR && bytes[++at] !== LF) return
    place.at = ++at
    row.line = ++place.line
    row.width = width
    visit(row)
  }
}
