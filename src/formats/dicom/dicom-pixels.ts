// The stored values of one frame of a DICOM image, in any of the transfer syntaxes that CTs are archived in.
import { InputError } from '../../solver/input-error.js'
import { plainText } from '../io/text.js'
import { IMPLICIT_SYNTAX, loadParser, TRANSFER_SYNTAX, type DicomElements } from './dicom-elements.js'
import { TAG } from './dicom-tags.js'
import { decodeLosslessJpeg } from './lossless-jpeg.js'
import { decodeJpeg2000, decodeJpegLs } from './wasm-codecs.js'

interface Compression {
  readonly name: string
  /** How the UID of its transfer syntax ends. */
  readonly syntax: RegExp
  /** Gives little-endian pixels. */
  decode?(bytes: Buffer, columns: number, rows: number): Uint8Array | Promise<Uint8Array>
}

/** Each byte of the pixels has its own segment, the highest first, packed as runs and literals (PS3.5 annex G). */
function decodeRle(bytes: Buffer, columns: number, rows: number): Uint8Array {
  const width = bytes.readUInt32LE()
  if (![1, 2, 4].includes(width)) throw new Error('its segments do not fit a grey image')
  const pixels = new Uint8Array(width * columns * rows)
  for (let segment = 0; segment < width; segment++) {
    for (let at = bytes.readUInt32LE(4 + 4 * segment), to = width - 1 - segment; to < pixels.length;) {
      const code = bytes.readInt8(at++)
      if (code === -128) continue
      for (let step = 0; step <= Math.abs(code); step++, to += width)
        pixels[to] = bytes.readUInt8(code < 0 ? at : at + step)
      at += code < 0 ? 1 : code + 1
    }
  }
  return pixels
}

const COMPRESSIONS: readonly Compression[] = [
  {
    name: 'lossless JPEG',
    syntax: /\.4\.(57|70)$/,
    decode: (...image) => new Uint8Array(decodeLosslessJpeg(...image).buffer),
  },
  { name: 'JPEG-LS', syntax: /\.4\.8[01]$/, decode: decodeJpegLs },
  { name: 'JPEG 2000', syntax: /\.4\.(9[01]|20[1-3])$/, decode: decodeJpeg2000 },
  { name: 'RLE', syntax: /\.2\.5$/, decode: decodeRle },
  { name: 'lossy JPEG', syntax: /\.4\.[56]\d$/ },
]
const BIG_ENDIAN = `${IMPLICIT_SYNTAX}.2`
const UNCOMPRESSED = ['', IMPLICIT_SYNTAX, `${IMPLICIT_SYNTAX}.1`, `${IMPLICIT_SYNTAX}.1.99`, BIG_ENDIAN]

export const frameCount = (file: DicomElements): number => Math.ceil(file.positive(TAG.frames) ?? 1)

/** Null if the pixels are not compressed. */
export function compressionOf(file: DicomElements): Required<Compression> | null {
  const uid = file.text(TRANSFER_SYNTAX)
  if (UNCOMPRESSED.includes(uid)) return null
  const found = COMPRESSIONS.find(({ syntax }) => syntax.test(uid))
  if (found?.decode) return found as Required<Compression>
  throw new InputError(
    `${file.path} is compressed by ${found?.name ?? 'an unknown method'} (transfer syntax ${uid}), which cannot be read: export it uncompressed.`,
  )
}

/** Finds what can be told to be wrong with the pixels without decoding them. */
export function checkPixels(file: DicomElements): void {
  const [bits = 0, rows = 0, columns = 0] = [TAG.bitsAllocated, TAG.rows, TAG.columns].map((tag) => file.uint16(tag))
  if ((file.uint16(TAG.samples) ?? 1) !== 1 || ![8, 16, 32].includes(bits) || rows * columns === 0)
    throw new InputError(`${file.path} is not a grey image of 8, 16 or 32 bits.`)
  const isWhole = compressionOf(file)
    ? (file.element(TAG.pixels)?.fragments?.length ?? 0) >= frameCount(file)
    : file.bytes(TAG.pixels).length >= (frameCount(file) * rows * columns * bits) / 8
  if (!isWhole) throw new InputError(`${file.path} has fewer pixels than it describes, so it is cut short.`)
}

async function compressedFrame(file: DicomElements, frame: number): Promise<Buffer> {
  const [parser, { dataSet }, element] = [await loadParser(), file, file.element(TAG.pixels)!]
  const [frames, fragments] = [frameCount(file), element.fragments!.length]
  if (frames === 1 || frames === fragments)
    return Buffer.from(parser.readEncapsulatedPixelDataFromFragments(dataSet, element, frame, fragments / frames))
  const starts = element.basicOffsetTable?.length
    ? element.basicOffsetTable
    : parser.createJPEGBasicOffsetTable(dataSet, element)
  return Buffer.from(parser.readEncapsulatedImageFrame(dataSet, element, frame, starts))
}

async function frameBytes(file: DicomElements, frame: number, count: number): Promise<Uint8Array> {
  const compression = compressionOf(file)
  const length = (count * file.uint16(TAG.bitsAllocated)!) / 8
  if (!compression) return file.bytes(TAG.pixels).subarray(frame * length, (frame + 1) * length)
  try {
    const pixels = await compression.decode(
      await compressedFrame(file, frame),
      file.uint16(TAG.columns)!,
      file.uint16(TAG.rows)!,
    )
    if (![1, 2, 4].includes(pixels.length / count)) throw new Error('it gives the wrong number of pixels')
    return pixels
  } catch (error) {
    // The parser throws strings.
    const cause =
      error instanceof Error && !(error instanceof RangeError) ? plainText(error.message) : 'it is cut short'
    throw new InputError(`${file.path} cannot be decoded as ${compression.name}: ${cause}.`)
  }
}

/** Fills `target` with a frame's stored values, before any rescaling. */
export async function readFrame(file: DicomElements, frame: number, target: Float32Array): Promise<void> {
  const bytes = await frameBytes(file, frame, target.length)
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  const [width, littleEndian] = [bytes.length / target.length, file.text(TRANSFER_SYNTAX) !== BIG_ENDIAN]
  // The bits above those stored may hold anything.
  const spare = 32 - Math.min(8 * width, file.uint16(TAG.bitsStored) || 32)
  const isSigned = file.uint16(TAG.isSigned) === 1
  for (let at = 0; at < target.length; at++) {
    const word =
      width === 2
        ? view.getUint16(2 * at, littleEndian)
        : width === 1
          ? bytes[at]
          : view.getUint32(4 * at, littleEndian)
    target[at] = isSigned ? (word << spare) >> spare : (word << spare) >>> spare
  }
}
