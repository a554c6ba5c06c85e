// The text header of a MetaImage or NRRD file, which the voxels may follow directly.
import { KeyedHeader } from '../io/keyed-header.js'
import { LIMITS } from '../io/limits.js'
import { findCompanion, readWholeFile, streamStoredFile } from '../io/read-file.js'
import { decodeText, otherReadings, plainText } from '../io/text.js'
import type { Reading } from '../opened-file.js'

export interface FieldSyntax {
  /** Captures a line's key and its value. */
  readonly field: RegExp
  isLastLine(line: string): boolean
}

const folded = (key: string): string => key.toLowerCase().replace(/\s/g, '')

export class FieldHeader extends KeyedHeader {
  private readonly entries = new Map<string, { value: string; line: number }>()
  /** What follows the header in its file. */
  readonly rest: Buffer

  private constructor(
    path: string,
    bytes: Buffer,
    { field, isLastLine }: FieldSyntax,
    private readonly reading: Reading,
  ) {
    super(path)
    // A header that an editor saved as UTF-16 has no voxels after it.
    if (bytes.subarray(0, 4).includes(0)) bytes = Buffer.from(decodeText(bytes.subarray(0, LIMITS.headerBytes)))
    const lineEnd = bytes.subarray(0, 256).includes(10) ? 10 : 13
    let at = 0
    for (let line = 1, isLast = false; !isLast && at < bytes.length; line++) {
      const end = bytes.indexOf(lineEnd, at) + 1 || bytes.length
      if (end > LIMITS.headerBytes) throw this.fault('has a header with no end')
      const text = decodeText(bytes.subarray(at, end)).trim()
      const [, key, value] = field.exec(text) ?? []
      if (key) this.entries.set(folded(key), { value: value.trim(), line })
      isLast = isLastLine(text)
      at = end
    }
    this.rest = bytes.subarray(at)
  }

  static async read(path: string, syntax: FieldSyntax, reading: Reading): Promise<FieldHeader> {
    return new FieldHeader(path, await readWholeFile(path, reading, LIMITS.unpackedBytes), syntax, reading)
  }

  protected entry(key: string): { value: string; line: number } | undefined {
    return this.entries.get(folded(key))
  }

  text(key: string): string | undefined {
    return this.entry(key)?.value
  }

  /** The first of several spellings of a key that the header has. */
  find(...keys: string[]): string | undefined {
    return keys.find((key) => this.entry(key))
  }

  numbers(key: string, count: number): number[] {
    const words = (this.text(key) ?? this.missing(key)).split(/\s+/)
    if (words.length === count && words.every((word) => word && Number.isFinite(Number(word)))) return words.map(Number)
    throw this.badValue(key, count === 1 ? 'a number' : `${count} numbers`)
  }

  /** The bytes of the data file that a key names. `asStored` leaves a gzip file packed. */
  async dataFile(key: string, asStored: boolean): Promise<{ path: string; bytes: Buffer }> {
    const name = (this.text(key) ?? this.missing(key)).replace(/^"(.*)"$/, '$1')
    if (/^LIST\b|%\d*d/.test(name)) throw this.fault('keeps its slices in separate files: save it as one file')
    for (const reading of [name, ...otherReadings(name)]) {
      const path = await findCompanion(this.path, reading)
      const stream = asStored ? streamStoredFile : undefined
      if (path) return { path, bytes: await readWholeFile(path, this.reading, LIMITS.unpackedBytes, stream) }
    }
    throw this.fault(`names the data file ${plainText(name)}, which is missing`)
  }
}
