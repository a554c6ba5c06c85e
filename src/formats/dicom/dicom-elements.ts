// The elements of a DICOM file, through the dicom-parser library, which is loaded with the first such file.
import { inflateRawSync } from 'node:zlib'
import type { DataSet, Element } from 'dicom-parser'
import { InputError } from '../../solver/input-error.js'
import { LIMITS } from '../io/limits.js'
import { plainText } from '../io/text.js'

export const IMPLICIT_SYNTAX = '1.2.840.10008.1.2'
export const TRANSFER_SYNTAX = 0x00020010
/** `isDicom` needs this much of a file. */
export const DICOM_START_BYTES = 256

export const loadParser = async (): Promise<typeof import('dicom-parser')> => (await import('dicom-parser')).default

const hasPreamble = (start: Buffer): boolean => start.toString('latin1', 128, 132) === 'DICM'

/** Older archives store the elements alone, which begin with group 8 and soon name the class of the object. */
export function isDicom(start: Buffer): boolean {
  return (
    hasPreamble(start) ||
    (start[0] === 8 && start[1] === 0 && start.subarray(0, DICOM_START_BYTES).includes('1.2.840.10008.'))
  )
}

/** The elements of a file, or of one item of a sequence. A tag is its group and element as one number. */
export class DicomElements {
  constructor(
    readonly path: string,
    readonly dataSet: DataSet,
  ) {}

  static async parse(path: string, bytes: Buffer): Promise<DicomElements> {
    const parser = await loadParser()
    // The library takes a transfer syntax that is padded with a space for an unknown one.
    const padded = /(UI.\0[1]\.2\.840\.10008\.1\.2[\d.]*) /s.exec(bytes.toString('latin1', 0, 1024))
    if (padded) bytes[padded.index + padded[1].length] = 0
    const isExplicit = /^[A-Z]{2}$/.test(bytes.toString('latin1', 4, 6))
    try {
      const dataSet = parser.parseDicom(bytes, {
        TransferSyntaxUID: hasPreamble(bytes) ? undefined : `${IMPLICIT_SYNTAX}${isExplicit ? '.1' : ''}`,
        inflater: (_, start) =>
          Buffer.concat([
            bytes.subarray(0, start),
            inflateRawSync(bytes.subarray(start), { maxOutputLength: LIMITS.unpackedBytes - start }),
          ]),
      })
      return new DicomElements(path, dataSet)
    } catch (error) {
      // What was read before the fault still tells the series, and the pixels are whole if only stray bytes follow them.
      const { dataSet } = error as { dataSet?: DataSet }
      if (dataSet?.elements.x00280010) {
        if (hasPreamble(bytes)) Object.assign(dataSet.elements, parser.readPart10Header(bytes).elements)
        return new DicomElements(path, dataSet)
      }
      throw new InputError(`${path} is a DICOM file that is damaged or cut short.`)
    }
  }

  element(tag: number): Element | undefined {
    return this.dataSet.elements[`x${tag.toString(16).padStart(8, '0')}`]
  }

  /** Empty if the element is absent. */
  bytes(tag: number): Buffer {
    const { dataOffset = 0, length = 0 } = this.element(tag) ?? {}
    return (this.dataSet.byteArray as Buffer).subarray(dataOffset, dataOffset + length)
  }

  text(tag: number): string {
    return plainText(this.bytes(tag).toString('latin1', 0, 1024), 400).trim()
  }

  /** Numbers that are stored as text. */
  numbers(tag: number): number[] {
    return this.text(tag) ? this.text(tag).split('\\').map(Number) : []
  }

  /** A number above 0 that is stored as text. */
  positive(tag: number): number | undefined {
    const [value] = this.numbers(tag)
    return value > 0 && value < Infinity ? value : undefined
  }

  uint16(tag: number): number | undefined {
    const bytes = this.bytes(tag)
    return bytes.length >= 2 ? this.dataSet.byteArrayParser.readUint16(bytes, 0) : undefined
  }

  float64s(tag: number): number[] {
    const bytes = this.bytes(tag)
    return Array.from({ length: bytes.length >> 3 }, (_, at) => this.dataSet.byteArrayParser.readDouble(bytes, 8 * at))
  }

  /** The items of a sequence. */
  items(tag: number): DicomElements[] {
    return (this.element(tag)?.items ?? []).flatMap(({ dataSet }) =>
      dataSet ? [new DicomElements(this.path, dataSet)] : [],
    )
  }

  /** The first item of each of its sequences. */
  firstItems(): DicomElements[] {
    return Object.values(this.dataSet.elements).flatMap(({ items }) =>
      items?.[0]?.dataSet ? [new DicomElements(this.path, items[0].dataSet)] : [],
    )
  }
}
