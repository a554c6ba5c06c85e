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

function parseEntries(lines: readonly string[]): { entries: Entry[]; isEnded: boolean } {
  const entries: Entry[] = []
  for (let row = 0; row < lines.length; row++) {
    const line = row + 1
    const parts = [lines[row].trim()]
    if (parts[0].startsWith(';')) continue
    while (parts[parts.length - 1].endsWith('\\') && row + 1 < lines.length) {
      parts.push(parts.pop()!.slice(0, -1), lines[++row].trimEnd())
    }
    const text = parts.join('')
    const split = text.indexOf(':=')
    if (split < 0) continue
    const [name, rest] = text.slice(0, split).split('[')
    if (fold(name) === 'endofinterfile') return { entries, isEnded: true }
    const index = rest === undefined ? null : Number.parseInt(rest)
    entries.push({ name: name.trim(), index, value: text.slice(split + 2).trim(), line })
  }
  return { entries, isEnded: false }
}

export function withoutComment(value: string): string {
  return value.split(';', 1)[0].trim()
}

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i

/** The `key := value` lines of an Interfile header. It remembers which were asked for, to tell what was ignored. */
export class InterfileHeader extends KeyedHeader {
  private readonly byKey = new Map<string, Entry>()
  private readonly used = new Set<string>()

  private constructor(
    path: string,
    readonly entries: readonly Entry[],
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
    const { entries, isEnded } = parseEntries(lines.map((line) => line.replaceAll('\0', '')))
    const header = new InterfileHeader(path, entries)
    // Siemens ends few of its headers.
    if (!isEnded && !entries.some(({ name }) => fold(name).startsWith('sms-mi')))
      header.warn('has no "END OF INTERFILE", so it may be cut short')
    return header
  }

  /** `key` may end in an index, as in "matrix size [2]". */
  entry(key: string): Entry | undefined {
    const folded = fold(key.endsWith(']') ? key : `${key}[1]`)
    this.used.add(folded)
    return this.byKey.get(folded)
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
      if (NUMBER.test(digits) && Number.isFinite(Number(digits))) return Number(digits)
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
