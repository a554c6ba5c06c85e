// DICOM series that the tests make, and compressed forms of a slice.
import { encodeDicom } from '../../src/formats/dicom/dicom-encode.js'
import { put } from './detector-files.js'

const CT_IMAGE = '1.2.840.10008.5.1.4.1.1.2'

/** An axial slice of signed values whose first pixel lies at `positionMm`. `more` adds elements, or replaces them. */
export function sliceBytes({ size, pixelMm = 1, positionMm, values, series = 1 }, ...more) {
  const elements = [
    [0x00080060, 'CS', 'CT'],
    [0x0020000e, 'UI', `1.2.${series}`],
    [0x00200032, 'DS', positionMm],
    [0x00200037, 'DS', [1, 0, 0, 0, 1, 0]],
    [0x00200052, 'UI', '1.2.77'],
    [0x00280010, 'US', size[1]],
    [0x00280011, 'US', size[0]],
    [0x00280030, 'DS', [pixelMm, pixelMm]],
    [0x00280100, 'US', 16],
    [0x00280103, 'US', 1],
    [0x7fe00010, 'OW', new Uint8Array(Int16Array.from(values).buffer)],
    ...more,
  ]
  const instance = `1.2.${series}.${Math.round(1e5 + 10 * positionMm[2])}`
  return encodeDicom(CT_IMAGE, instance, [...new Map(elements.map((element) => [element[0], element])).values()])
}

/** Slices of 2 × 2 pixels whose values are their heights. */
export function putSeries(folder, heightsMm, series = 1, ...more) {
  for (const zMm of heightsMm)
    put(
      `${folder}/${series}-${zMm}`,
      sliceBytes({ size: [2, 2], positionMm: [0, 0, zMm], values: Array(4).fill(zMm), series }, ...more),
    )
  return folder
}

export const PACKED_VALUES = Int16Array.from({ length: 64 }, (_, at) => 37 * at - 1000)

async function encoded(library, className) {
  const encoder = new (await (await import(library)).default({ print() {} }))[className]()
  const frame = { width: 8, height: 8, bitsPerSample: 16, componentCount: 1, isSigned: true }
  encoder.getDecodedBuffer(frame).set(new Uint8Array(PACKED_VALUES.buffer))
  encoder.setDecompositions?.(1)
  encoder.encode()
  return Buffer.from(encoder.getEncodedBuffer())
}

/** Predictor 1, and a code of five bits for each size of difference. */
function losslessJpeg() {
  const bits = Array.from(PACKED_VALUES, (value, at) => {
    const predicted = at === 0 ? 2 ** 15 : PACKED_VALUES[at % 8 ? at - 1 : at - 8]
    const difference = ((value - predicted) << 16) >> 16
    const size = 32 - Math.clz32(Math.abs(difference))
    return (2 ** (5 + size) + size * 2 ** size + (difference < 0 ? difference + 2 ** size - 1 : difference))
      .toString(2)
      .slice(1)
  })
  const data = bits
    .join('')
    .match(/.{1,8}/g)
    .map((byte) => parseInt(byte.padEnd(8, '1'), 2))
  const table = `ffc40024 00 00000000 11 ${'00'.repeat(11)} ${Buffer.from([...Array(17).keys()]).toString('hex')}`
  const head = `ffd8 ffc3000b 10 0008 0008 01 011100 ${table} ffda0008 01 0100 01 00 00`.replaceAll(' ', '')
  return Buffer.from([
    ...Buffer.from(head, 'hex'),
    ...data.flatMap((byte) => (byte === 255 ? [255, 0] : [byte])),
    255,
    0xd9,
  ])
}

function rle() {
  const bytes = new Uint8Array(PACKED_VALUES.buffer)
  const segments = [1, 0].map((low) => Buffer.from([63, ...bytes.filter((_, at) => at % 2 === low), 0]))
  return Buffer.concat([Buffer.from(Uint32Array.of(2, 64, 130, ...Array(13).fill(0)).buffer), ...segments])
}

export const PACKINGS = {
  'JPEG-LS': ['4.80', () => encoded('@cornerstonejs/codec-charls/wasmjs', 'JpegLSEncoder')],
  'JPEG 2000': ['4.90', () => encoded('@cornerstonejs/codec-openjpeg/wasmjs', 'J2KEncoder')],
  'lossless JPEG': ['4.70', losslessJpeg],
  RLE: ['5', rle],
}

/** A slice of 8 × 8 pixels of 10 mm that holds `PACKED_VALUES`. `edit` may damage the compressed stream. */
export async function packedSlice(name, edit = (stream) => stream) {
  const [ending, encode] = PACKINGS[name]
  const stream = edit(await encode())
  const plain = sliceBytes({ size: [8, 8], pixelMm: 10, positionMm: [-35, -35, 0], values: [] })
  const uid = Buffer.from(`1.2.840.10008.1.2.${ending}`.padEnd(ending.length > 1 ? 22 : 20, '\0'))
  const at = plain.indexOf('1.2.840.10008.1.2.1\0')
  const item = (tag, bytes) => [Buffer.from(Uint32Array.of(tag, bytes.length).buffer), bytes]
  return Buffer.concat([
    ...[plain.subarray(0, at - 2), Buffer.of(uid.length, 0), uid, plain.subarray(at + 20, -8)],
    Buffer.from('OB\0\0\xff\xff\xff\xff', 'latin1'),
    ...item(0xe000fffe, Buffer.alloc(0)),
    ...item(0xe000fffe, Buffer.concat([stream, Buffer.alloc(stream.length % 2)])),
    ...item(0xe0ddfffe, Buffer.alloc(0)),
  ])
}
