// The elements of a DICOM file (PS3.5 section 7, PS3.10 section 7), as far as an uncompressed image needs them.
import { inflateRawSync } from 'node:zlib'
import { InputError } from '../../solver/input-error.js'
import { LIMITS } from '../io/limits.js'
import { plainText } from '../io/text.js'

const SYNTAX = '1.2.840.10008.1.2'
const [IMPLICIT, EXPLICIT, DEFLATED, BIG_ENDIAN] = ['', '.1', '.1.99', '.2'].map((ending) => SYNTAX + ending)
const COMPRESSIONS: readonly [RegExp, string][] = [
  [/\.4\.(57|70)$/, 'lossless JPEG'],
  [/\.4\.8[01]$/, 'JPEG-LS'],
  [/\.4\.(9[0-3]|20[1-3])$/, 'JPEG 2000'],
  [/\.4\.[56]\d$/, 'JPEG'],
  [/\.2\.5$/, 'RLE'],
]
const LONG_TYPES = /^(O[BDFLVW]|SQ|[SU]V|U[CNRT])$/
const UNDEFINED_LENGTH = 0xffffffff
const [TRANSFER_SYNTAX, ITEM, PIXEL_DATA] = [0x00020010, 0xfffee000, 0x7fe00010]

export function isDicom(start: Buffer): boolean {
  return start.toString('latin1', 128, 132) === 'DICM'
}

/** The elements outside any sequence, up to the pixels. A tag is its group and element as one number. */
export class DicomElements {
  private readonly values = new Map<number, Buffer>()
  private readonly syntax: string
  readonly littleEndian: boolean

  constructor(
    readonly path: string,
    bytes: Buffer,
  ) {
    let body = bytes.subarray(132)
    body = body.subarray(this.walk(body, true, true, (tag) => tag >>> 16 !== 2))
    this.syntax = this.text(TRANSFER_SYNTAX) || IMPLICIT
    this.littleEndian = this.syntax !== BIG_ENDIAN
    try {
      if (this.syntax === DEFLATED) body = inflateRawSync(body, { maxOutputLength: LIMITS.unpackedBytes })
    } catch {
      throw new InputError(`${path} is damaged and cannot be unpacked.`)
    }
    this.walk(body, this.syntax !== IMPLICIT, this.littleEndian, (tag) => tag > PIXEL_DATA)
  }

  /** Returns where it stopped. */
  private walk(bytes: Buffer, isExplicit: boolean, littleEndian: boolean, stopsAt: (tag: number) => boolean): number {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
    // For each sequence or item of undefined length that is open, whether the elements in it state their types.
    const open: boolean[] = []
    let at = 0
    while (at + 8 <= bytes.length) {
      const tag = view.getUint16(at, littleEndian) * 2 ** 16 + view.getUint16(at + 2, littleEndian)
      if (open.length === 0 && stopsAt(tag)) break
      const statesType = open.at(-1) ?? isExplicit
      const type = statesType && tag < ITEM ? bytes.toString('latin1', at + 4, at + 6) : ''
      const isLong = LONG_TYPES.test(type)
      if (isLong && at + 12 > bytes.length) break
      const length =
        type && !isLong ? view.getUint16(at + 6, littleEndian) : view.getUint32(at + (isLong ? 8 : 4), littleEndian)
      at += isLong ? 12 : 8
      if (tag > ITEM) open.pop()
      else if (length === UNDEFINED_LENGTH) open.push(statesType && type !== 'UN')
      else if (open.length === 0) this.values.set(tag, bytes.subarray(at, (at += length)))
      else at += length
    }
    return at
  }

  text(tag: number): string {
    return plainText(this.values.get(tag)?.toString('latin1') ?? '', 400).trim()
  }

  /** Numbers that are stored as text. */
  numbers(tag: number): number[] {
    return this.text(tag) ? this.text(tag).split('\\').map(Number) : []
  }

  uint16(tag: number): number | undefined {
    const bytes = this.values.get(tag)
    return bytes && bytes.length >= 2 ? bytes[this.littleEndian ? 'readUInt16LE' : 'readUInt16BE']() : undefined
  }

  float64s(tag: number): number[] {
    const bytes = this.values.get(tag) ?? Buffer.alloc(0)
    return Array.from({ length: bytes.length >> 3 }, (_, at) =>
      bytes[this.littleEndian ? 'readDoubleLE' : 'readDoubleBE'](8 * at),
    )
  }

  pixels(): Buffer {
    if ([IMPLICIT, EXPLICIT, DEFLATED, BIG_ENDIAN].includes(this.syntax))
      return this.values.get(PIXEL_DATA) ?? Buffer.alloc(0)
    const name = COMPRESSIONS.find(([pattern]) => pattern.test(this.syntax))?.[1] ?? 'an unknown method'
    throw new InputError(
      `${this.path} is compressed by ${name} (transfer syntax ${this.syntax}), which cannot be read: export it uncompressed or as NIfTI.`,
    )
  }
}
