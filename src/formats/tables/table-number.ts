// Numbers as people write them: with a decimal point or comma, with or without marks between the thousands.

export type DecimalMark = '.' | ','

const FORMS: Record<DecimalMark, RegExp> = {
  '.': /^[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:[, ]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?|\.\d+)(?:[ed][-+]?\d+)?$/i,
  ',': /^[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:[. ]\d{3})+)(?:,\d+)?|,\d+)(?:[ed][-+]?\d+)?$/i,
}

/** Takes off what is mere typography: wide digits, a true minus sign, narrow spaces and apostrophes in the digits. */
function bare(cell: string): string {
  return cell
    .normalize('NFKC')
    .replace(/^'|\p{Cf}/gu, '')
    .replace(/[−–]/g, '-')
    .replace(/(?<=\d)['’](?=\d)/g, ' ')
    .trim()
}

/** A cell's value, or null if it is no number when read with this decimal mark. */
export function readNumber(cell: string, mark: DecimalMark): number | null {
  const text = bare(cell)
  if (/^[-+]?(nan|na|#?n\/a|#[a-z/0]+[!?])$/i.test(text)) return NaN
  if (/^[-+]?inf(inity)?$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity
  if (!FORMS[mark].test(text)) return null
  const digits = mark === '.' ? text.replace(/[, ]/g, '') : text.replace(/[. ]/g, '').replace(',', '.')
  return Number(digits.replace(/d/i, 'e'))
}

export function isNumber(cell: string): boolean {
  return (readNumber(cell, '.') ?? readNumber(cell, ',')) !== null
}

/** The decimal mark that a cell proves, as 0,5 and 1.234,5 do. 1,234 proves none. */
export function provenMark(cell: string): DecimalMark | null {
  if (!/[.,]/.test(cell)) return null
  const [point, comma] = [readNumber(cell, '.'), readNumber(cell, ',')]
  return (point === null) === (comma === null) ? null : point === null ? ',' : '.'
}
