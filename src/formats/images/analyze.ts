// Analyze 7.5: a header of 348 bytes beside an .img file. SPM adds a scale and an origin to it.
import { basename } from 'node:path'
import { mapAxes } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { LIMITS } from '../io/limits.js'
import { describeNumberFormat, rescale, type NumberType } from '../io/number-type.js'
import { findCompanion, readWholeFile, streamFile } from '../io/read-file.js'
import type { Format, ImageFile, Reading } from '../opened-file.js'
import { diagonalAffine, placedImage } from './placed-image.js'
import { readVoxels, volumeSize } from './stored-voxels.js'

const HEADER_BYTES = 348

/** The last three are NIfTI's, which programs also write into Analyze headers. */
export const ANALYZE_TYPES: Partial<Record<number, NumberType>> = {
  2: 'uint8',
  4: 'int16',
  8: 'int32',
  16: 'float32',
  64: 'float64',
  256: 'int8',
  512: 'uint16',
  768: 'uint32',
}

export async function imgBeside(headerPath: string): Promise<string> {
  const name = `${basename(headerPath).replace(/\.[^.]*(\.gz)?$/i, '')}.img`
  const path = await findCompanion(headerPath, name)
  if (path) return path
  throw new InputError(`${headerPath} is a header whose data file ${name} is missing.`)
}

async function openAnalyze(path: string, reading: Reading): Promise<ImageFile> {
  const bytes = await readWholeFile(path, reading, LIMITS.headerBytes)
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  const littleEndian = view.getInt32(0, true) === HEADER_BYTES
  const short = (at: number): number => view.getInt16(at, littleEndian)
  const float = (at: number): number => view.getFloat32(at, littleEndian)
  const warnings: string[] = []
  // Some programs give an unused fourth axis the length 0.
  const lengths = Array.from({ length: Math.min(short(40), 7) }, (_, axis) => short(42 + 2 * axis) || Number(axis > 2))
  const size = volumeSize(path, lengths, warnings)
  const type = ANALYZE_TYPES[short(70)]
  if (!type) throw new InputError(`${path} does not hold real numbers (its Analyze data type is ${short(70)}).`)
  const format = { type, littleEndian }
  const offset = Math.floor(float(108))
  if (!(offset >= 0)) throw new InputError(`${path} gives its data no valid offset.`)

  const spmOrigin = mapAxes((axis) => short(253 + 2 * axis))
  const hasOrigin =
    spmOrigin.some(Boolean) && spmOrigin.every((voxel, axis) => voxel > -size[axis] && voxel < 2 * size[axis])
  const stepsMm = mapAxes((axis) => (axis === 0 ? -1 : 1) * Math.abs(float(80 + 4 * axis) || Number(size[axis] === 1)))
  const originMm = mapAxes((axis) => -stepsMm[axis] * (hasOrigin ? spmOrigin[axis] - 1 : (size[axis] - 1) / 2))
  const centring = hasOrigin
    ? `SPM's origin, voxel (${spmOrigin.join(', ')}), is put at the scanner's centre`
    : 'it has no origin, so it is centred on the scanner'
  warnings.push(
    `${path} is an Analyze image: ${centring}. The format does not record left and right, so its axes are taken to run to the patient's left, front and head.`,
  )
  const dataPath = await imgBeside(path)
  const described = { path, format: 'Analyze 7.5 image', dataPath, storage: describeNumberFormat(format), warnings }
  return placedImage(described, { size, affine: diagonalAffine(stepsMm, originMm), axes: 'RAS' }, async () => {
    const values = await streamFile(dataPath, reading, (source) =>
      readVoxels(dataPath, source, { size, format, offset }),
    )
    if (float(112)) rescale(values, float(112), float(116) || 0)
    return values
  })
}

export const ANALYZE: Format = {
  // The header's length alone could be the first number of any raw file.
  matches: (start) =>
    start.length >= HEADER_BYTES &&
    (['LE', 'BE'] as const).some(
      (order) =>
        start[`readInt32${order}`](0) === HEADER_BYTES && start.length < 1024 && start[`readUInt16${order}`](40) < 8,
    ),
  open: openAnalyze,
}
