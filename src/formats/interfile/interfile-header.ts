import { KeyedHeader } from '../io/keyed-header.js'
import { LIMITS } from '../io/limits.js'
import { plainText, readLines } from '../io/text.js'
import type { Reading } from '../opened-file.js'

export interface Entry {
  /** The key as the file spells it, without its index. */
  readonly name: string
  readonly index: number | null
  /** With any trailing comment. */
  readonly value: string
  readonly line: number
}

/** Vendors differ in case, spaces, underscores and the marks ! and %, so names are compared without them. */
export function fold(name: string): string {
  return name.toLowerCase().replace(/[\s_!%\p{Cf}]/gu, '')
}

/** A line that has no mark between a key and a value. Most are titles. */
export interface UnmarkedLine {
  readonly text: string
  readonly line: number
}

/** Refuses a line that is one of a missing key's spellings and then a value, since a default would be taken in silence. */
export function checkUnmarked(
  header: KeyedHeader,
  lines: readonly UnmarkedLine[],
  spellings: readonly string[],
  mark: string,
): undefined {
  for (const { text, line } of lines) {
    const [, name] =
      /^(.{1,100}?)\s+(\{.*\}|[-+.\d][-+.\de,\s]*|\S+|\w+ (?:float|integer|coordinate))$/i.exec(text.slice(0, 400)) ??
      []
    if (name && spellings.some((key) => fold(key) === fold(name)))
      throw header.fault(`has no "${mark}" between the key and its value on line ${line}: "${plainText(text)}"`)
  }
}

function parseEntries(lines: readonly string[]): { entries: Entry[]; unmarked: UnmarkedLine[]; isEnded: boolean } {
  const [entries, unmarked]: [Entry[], UnmarkedLine[]] = [[], []]
  for (let row = 0; row < lines.length; row++) {
    const line = row + 1
    const parts = [lines[row].trim()]
    if (parts[0].startsWith(';')) continue
    while (parts[parts.length - 1].endsWith('\\') && row + 1 < lines.length) {
      parts.push(parts.pop()!.slice(0, -1), lines[++row].trimEnd())
    }
    const text = parts.join('')
    // People type half of the mark. The colons within a key's brackets, as in (hh:mm:ss), are none.
    const { index: split = text.length, 0: mark = '' } = /:=/.exec(text) ?? /:\s+=|=|:(?![^(]*\))/.exec(text) ?? {}
    const [name, rest] = text.slice(0, split).split('[')
    if (fold(name) === 'endofinterfile') return { entries, unmarked, isEnded: true }
    if (!mark) {
      unmarked.push({ text: withoutComment(text), line })
      continue
    }
    const index = rest === undefined ? null : Number.parseInt(rest)
    entries.push({ name: name.trim(), index, value: text.slice(split + mark.length).trim(), line })
  }
  return { entries, unmarked, isEnded: false }
}

export function withoutComment(value: string): string {
  return value.split(';', 1)[0].trim()
}

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?$/i

/** The `key := value` lines of an Interfile header. It remembers which were asked for, to tell what was ignored. */
export class InterfileHeader extends KeyedHeader {
  private readonly byKey = new Map<string, Entry>()
  private readonly used = new Set<string>()

  private constructor(
    path: string,
    readonly entries: readonly Entry[],
    private readonly unmarked: readonly UnmarkedLine[],
  ) {
    super(path)
    // A key without an index is its first element. Of repeated keys the last holds, as in STIR.
    for (const entry of entries) {
      if (entry.value !== '') this.byKey.set(`${fold(entry.name)}[${entry.index ?? 1}]`, entry)
    }
  }

  static async read(path: string, reading: Reading): Promise<InterfileHeader> {
    const lines = await readLines(path, reading, LIMITS.headerBytes)
    // Programs that write fixed-width strings pad them with NULs.
    const { entries, unmarked, isEnded } = parseEntries(lines.map((line) => line.replaceAll('\0', '')))
    const header = new InterfileHeader(path, entries, unmarked)
    // Siemens ends few of its headers.
    if (!isEnded && !entries.some(({ name }) => fold(name).startsWith('sms-mi')))
      header.warn('has no "END OF INTERFILE", so it may be cut short')
    return header
  }

  /** `key` may end in an index, as in "matrix size [2]". */
  entry(key: string): Entry | undefined {
    const folded = fold(key.endsWith(']') ? key : `${key}[1]`)
    this.used.add(folded)
    return this.byKey.get(folded) ?? checkUnmarked(this, this.unmarked, [key, folded], ':=')
  }

  text(key: string): string | undefined {
    return withoutComment(this.entry(key)?.value ?? '') || undefined
  }

  /** A value from a fixed vocabulary, folded for comparing. Empty if the key is absent. */
  word(key: string): string {
    return fold(this.text(key) ?? '')
  }

  /** A list in braces, or one bare number. */
  numbers(key: string): number[] | undefined {
    const text = this.text(key)
    if (text === undefined) return undefined
    const isList = text.startsWith('{') && text.endsWith('}')
    return (isList ? text.slice(1, -1).split(',') : [text]).map((item) => {
      const digits = item.trim().replaceAll('−', '-')
      const value = Number(digits.replace(/d/i, 'e'))
      if (NUMBER.test(digits) && Number.isFinite(value)) return value
      throw this.badValue(key, /^[+-]?\d+,\d+$/.test(digits) ? 'a number without a comma' : 'a number')
    })
  }

  number(key: string): number | undefined {
    const numbers = this.numbers(key)
    if (numbers && numbers.length > 1) throw this.badValue(key, 'one number')
    return numbers?.[0]
  }

  /** STIR writes 0 or −1 for an amount that it does not know. */
  positive(key: string): number | undefined {
    const value = this.number(key)
    return value !== undefined && value > 0 ? value : undefined
  }

  /** A required whole number from 1 up to the limit for an axis. */
  count(key: string, fallback?: number): number {
    const value = this.number(key) ?? fallback ?? this.missing(key)
    if (Number.isInteger(value) && value >= 1 && value <= LIMITS.axisLength) return value
    throw this.badValue(key, `a whole number from 1 to ${LIMITS.axisLength}`)
  }

  /** The keys that have a value and that nothing has asked for. */
  ignored(): string[] {
    const unused = [...this.byKey].filter(([key]) => !this.used.has(key))
    return [...new Set(unused.map(([, { name }]) => plainText(name.replace(/^[!%]/, ''))))]
  }
}
