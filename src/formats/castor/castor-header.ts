import { checkUnmarked, fold, type UnmarkedLine } from '../interfile/interfile-header.js'
import { KeyedHeader } from '../io/keyed-header.js'
import { LIMITS } from '../io/limits.js'
import { findCompanion } from '../io/read-file.js'
import { decodeText, otherReadings, plainText, readLines } from '../io/text.js'
import type { Reading } from '../opened-file.js'

interface Entry {
  readonly name: string
  /** With any trailing comment. */
  readonly value: string
  readonly line: number
}

/** CASToR takes any line that contains a key, and its own files rely on that for these longer spellings. */
function foldKey(name: string): string {
  return fold(name)
    .replace(/^(crystalssizetrans)axial$/, '$1')
    .replace(/^(numberofcrystalsinlayer)\(?s\)?$/, '$1')
    .replace(/^(maximumaxialdifference)\(mm\)$/, '$1mm')
}

/** One of CASToR's own scanner files has the number "72.5.". */
const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?\.?$/i

/** One of the `telling` keys marks a format. So do three of the `others`, so that a header without it is told what it lacks. */
export function hasCastorKeys(start: Buffer, telling: readonly string[], others: readonly string[]): boolean {
  const text = decodeText(start)
  const has = (key: string): boolean =>
    new RegExp(`^[^\\S\\r\\n]*${key.replaceAll(' ', '\\s')}[^\\S\\r\\n]*[:=]`, 'im').test(text)
  return telling.some(has) || others.filter(has).length >= 3
}

/** The `key: value` lines of a CASToR file. It remembers which were asked for, to tell what was ignored. */
export class CastorHeader extends KeyedHeader {
  private readonly entries = new Map<string, Entry>()
  private readonly unmarked: UnmarkedLine[] = []
  private readonly used = new Set<string>()

  static async read(path: string, reading: Reading): Promise<CastorHeader> {
    const header = new CastorHeader(path)
    for (const [row, text] of (await readLines(path, reading, LIMITS.headerBytes)).entries()) {
      const { index: split = -1, 0: mark = '' } = /:=?|=/.exec(text) ?? {}
      const [name, value] = [text.slice(0, split).trim(), text.slice(split + mark.length).trim()]
      if (split < 0) header.unmarked.push({ text: text.split('#', 1)[0].trim(), line: row + 1 })
      // Of repeated keys the first holds, as in CASToR.
      if (split < 1 || name.includes('#') || header.entries.has(foldKey(name))) continue
      header.entries.set(foldKey(name), { name, value, line: row + 1 })
    }
    return header
  }

  protected entry(key: string): Entry | undefined {
    this.used.add(foldKey(key))
    return this.entries.get(foldKey(key)) ?? checkUnmarked(this, this.unmarked, [key], ':')
  }

  text(key: string): string | undefined {
    return this.entry(key)?.value.split('#', 1)[0].trim() || undefined
  }

  /** The file that a key names, with `ending` added. Null if it is not found. */
  async findFile(key: string, ending = ''): Promise<string | null> {
    const name = (this.text(key) ?? this.missing(key)).replace(/^"(.*)"$/, '$1')
    for (const candidate of [this.entry(key)!.value, name, ...otherReadings(name)]) {
      const path = await findCompanion(this.path, candidate + ending)
      if (path) return path
    }
    return null
  }

  numbers(key: string): number[] | undefined {
    return this.text(key)
      ?.replace(/,$/, '')
      .split(',')
      .map((item) => {
        const digits = item.trim().replaceAll('−', '-')
        const value = Number.parseFloat(digits)
        if (NUMBER.test(digits) && Number.isFinite(value)) return value
        throw this.badValue(key, 'a number')
      })
  }

  number(key: string): number | undefined {
    const numbers = this.numbers(key)
    if (numbers && numbers.length > 1) throw this.badValue(key, 'one number, with a point before any decimals')
    return numbers?.[0]
  }

  /** CASToR writes 0 or −1 for an amount that it does not know. */
  positive(key: string): number | undefined {
    const value = this.number(key)
    return value !== undefined && value > 0 ? value : undefined
  }

  count(key: string, limit: number, fallback?: number): number {
    const value = this.number(key) ?? fallback ?? this.missing(key)
    if (Number.isInteger(value) && value >= 1 && value <= limit) return value
    throw this.badValue(key, `a whole number from 1 to ${limit}`)
  }

  flag(key: string): boolean {
    const text = this.text(key) ?? '0'
    if (/^(false|true)$/i.test(text)) return /^t/i.test(text)
    if ([0, 1].includes(Number(text))) return Number(text) === 1
    throw this.badValue(key, '0 or 1')
  }

  ignored(): string[] {
    return [...this.entries].filter(([key]) => !this.used.has(key)).map(([, { name }]) => plainText(name))
  }
}
