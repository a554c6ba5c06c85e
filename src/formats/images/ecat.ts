// An ECAT 7 image, as CTI and Siemens scanners wrote them: big-endian, in blocks of 512 bytes that count from 1.
import { mapAxes } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { LIMITS } from '../io/limits.js'
import { describeNumberFormat, rescale, type NumberType } from '../io/number-type.js'
import { bufferSource, readWholeFile } from '../io/read-file.js'
import { plainText } from '../io/text.js'
import type { Format, ImageFile, Reading } from '../opened-file.js'
import { centredSpace, placedImage } from './placed-image.js'
import { readVoxels, volumeSize } from './stored-voxels.js'

const BLOCK_BYTES = 512
const DIRECTORY_BLOCK = 2
/** The file types of volumes with 8 and 16 bits. */
const VOLUME_TYPES = [6, 7]
const TYPES: Partial<Record<number, NumberType>> = { 1: 'uint8', 5: 'float32', 6: 'int16', 7: 'int32' }
const HEAD_FIRST_SUPINE = 3

function block(path: string, bytes: Buffer, number: number): Buffer {
  if (number < 1) throw new InputError(`${path} has a damaged ECAT directory.`)
  if (number * BLOCK_BYTES > bytes.length) throw new InputError(`${path} is an ECAT 7 file that is cut short.`)
  return bytes.subarray((number - 1) * BLOCK_BYTES, number * BLOCK_BYTES)
}

/** The block of each volume's subheader, in the order of the frames. */
function volumeBlocks(path: string, bytes: Buffer): number[] {
  const rows: { frame: number; first: number }[] = []
  const seen = new Set<number>()
  for (let number = DIRECTORY_BLOCK; number > 0 && !seen.has(number);) {
    seen.add(number)
    const directory = block(path, bytes, number)
    for (let row = 1; row <= Math.min(31, directory.readInt32BE(12)); row++) {
      const [id, first, , status] = [0, 4, 8, 12].map((field) => directory.readInt32BE(16 * row + field))
      if (id !== 0 && status >= 0) rows.push({ frame: id & 0x1ff, first })
    }
    number = directory.readInt32BE(4)
  }
  if (rows.length === 0) throw new InputError(`${path} lists no image in its ECAT directory.`)
  return rows.sort((one, other) => one.frame - other.frame).map(({ first }) => first)
}

async function openEcat(path: string, reading: Reading): Promise<ImageFile> {
  const bytes = await readWholeFile(path, reading, LIMITS.unpackedBytes)
  const main = block(path, bytes, 1)
  if (!VOLUME_TYPES.includes(main.readInt16BE(50))) {
    throw new InputError(
      `${path} is an ECAT 7 file of type ${main.readInt16BE(50)}, and only image volumes are read: convert sinograms to Interfile.`,
    )
  }
  const blocks = volumeBlocks(path, bytes)
  const subheader = block(path, bytes, blocks[0])
  const type = TYPES[subheader.readInt16BE(0)]
  if (!type) throw new InputError(`${path} has the ECAT data type ${subheader.readInt16BE(0)}, which cannot be read.`)
  const format = { type, littleEndian: false }
  const warnings: string[] = []
  const size = volumeSize(path, [...mapAxes((axis) => subheader.readInt16BE(4 + 2 * axis)), blocks.length], warnings)
  const text = (at: number, length: number): string =>
    plainText(main.toString('latin1', at, at + length).split('\0')[0]).trim()
  const isCalibrated = main.readInt16BE(148) !== 0
  const scale = subheader.readFloatBE(26) * (isCalibrated ? 1 : main.readFloatBE(144) || 1)
  const doubt =
    main.readInt16BE(330) === HEAD_FIRST_SUPINE ? '' : ', although the file does not say head first and supine'
  warnings.push(
    `${path} is an ECAT image: it is centred on the scanner, with its axes to the patient's left, back and feet${doubt}. Programs differ on this, so check its orientation.`,
  )
  const stepsMm = mapAxes((axis) => Number((-10 * subheader.readFloatBE(34 + 4 * axis)).toPrecision(7)))
  const described = {
    path,
    format: 'ECAT 7 image',
    dataPath: path,
    storage: describeNumberFormat(format),
    durationSeconds: subheader.readInt32BE(46) / 1000 || null,
    warnings,
    facts: [
      { label: 'Isotope', value: text(66, 8) },
      { label: 'Unit', value: text(466, 32) },
    ].filter(({ value }) => value),
  }
  return placedImage(described, centredSpace(size, stepsMm, 'RAS'), async () => {
    const values = await readVoxels(path, bufferSource(bytes), { size, format, offset: blocks[0] * BLOCK_BYTES })
    rescale(values, scale)
    return values
  })
}

export const ECAT: Format = { matches: (start) => start.toString('latin1', 0, 7) === 'MATRIX7', open: openEcat }
