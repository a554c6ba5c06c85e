// NRRD, the format of 3D Slicer and Teem: one .nrrd file, or an .nhdr header beside its data.
import { mapAxes, type Triple, type Volume } from '../../solver/geometry/grid.js'
import { valueCount } from '../arrays.js'
import { unpack } from '../io/gzip.js'
import { LIMITS } from '../io/limits.js'
import { bytesOf, bytesPerValue, describeNumberFormat, type NumberType } from '../io/number-type.js'
import { bufferSource } from '../io/read-file.js'
import { decodeText } from '../io/text.js'
import { writeFiles, type WriteOptions } from '../io/write-file.js'
import type { Format, ImageFile, Reading } from '../opened-file.js'
import { FieldHeader, type FieldSyntax } from './field-header.js'
import { centredSpace, inPatientFrame, placedImage, type VoxelSpace } from './placed-image.js'
import { checkHolds, parseVoxels, readVoxels, volumeSize } from './stored-voxels.js'
import { cross } from './tilted-image.js'

const SYNTAX: FieldSyntax = { field: /^([a-z ]+):(?!=)(.*)$/i, isLastLine: (line) => line === '' }

const TYPES: readonly [RegExp, NumberType][] = [
  [/^(signed char|int8(_t)?)$/, 'int8'],
  [/^(uchar|unsigned char|uint8(_t)?)$/, 'uint8'],
  [/^((signed )?short( int)?|int16(_t)?)$/, 'int16'],
  [/^(ushort|unsigned short( int)?|uint16(_t)?)$/, 'uint16'],
  [/^((signed )?int|int32(_t)?)$/, 'int32'],
  [/^(uint|unsigned int|uint32(_t)?)$/, 'uint32'],
  [/^((signed )?long ?long( int)?|int64(_t)?)$/, 'int64'],
  [/^(ulonglong|unsigned long long( int)?|uint64(_t)?)$/, 'uint64'],
  [/^float$/, 'float32'],
  [/^double$/, 'float64'],
]

/** The signs that turn each of the patient's spaces into LPS. */
const TO_LPS: readonly [RegExp, Triple][] = [
  [/^(lpst?|left-posterior-superior(-time)?)$/, [1, 1, 1]],
  [/^(rast?|right-anterior-superior(-time)?)$/, [-1, -1, 1]],
  [/^(last?|left-anterior-superior(-time)?)$/, [1, -1, 1]],
]

const MM_PER_UNIT: Partial<Record<string, number>> = { m: 1000, cm: 10, mm: 1, um: 0.001, µm: 0.001, microns: 0.001 }

/** Vectors are written as (x,y,z). An axis that is not spatial has "none", which gives null. */
function vectors(header: FieldHeader, key: string): (Triple | null)[] {
  return (header.text(key)?.match(/\([^()]*\)|none/gi) ?? []).map((text) => {
    if (text[0] !== '(') return null
    const numbers = text.slice(1, -1).split(',').map(Number)
    if (numbers.length < 2 || !numbers.every(Number.isFinite)) throw header.badValue(key, 'vectors such as (2,0,0)')
    return mapAxes((axis) => numbers[axis] ?? 0)
  })
}

function spaceOf(header: FieldHeader, lengths: readonly number[], size: Triple): VoxelSpace {
  const unitKey = header.find('space units', 'units')
  const mmPerUnit = MM_PER_UNIT[(unitKey && /"(.*?)"/.exec(header.text(unitKey)!)?.[1]) || 'mm']
  if (typeof mmPerUnit !== 'number') throw header.badValue(unitKey!, 'mm, cm, m or um')
  if (!header.find('space directions')) {
    const spacings = (header.text('spacings') ?? '').split(/\s+/).map(Number)
    if (!spacings[0]) header.warn('gives no voxel size, so 1 mm is taken')
    header.warn('states no origin, so it is centred on the scanner')
    return centredSpace(
      size,
      mapAxes((axis) => (spacings[axis] || 1) * mmPerUnit),
      'LPS',
    )
  }
  const directions = vectors(header, 'space directions')
  if (directions.length !== lengths.length || directions.slice(0, 3).includes(null) || lengths.length < 2)
    throw header.badValue('space directions', 'a vector for each axis, with the spatial axes first')
  const [first, second] = directions as Triple[]
  const normal = cross(first, second)
  const steps = [first, second, directions[2] ?? normal.map((entry) => entry / Math.hypot(...normal))]
  const [origin] = vectors(header, 'space origin')
  if (!origin) header.warn('states no origin, so it is centred on the scanner')
  const space = header.text('space')?.toLowerCase() ?? ''
  const signs = TO_LPS.find(([pattern]) => pattern.test(space))?.[1]
  const affine = [0, 1, 2].map((axis) => {
    const row = steps.map((step) => step[axis])
    const startMm = origin?.[axis] ?? -row.reduce((sum, mm, column) => sum + (mm * (size[column] - 1)) / 2, 0)
    return [...row, startMm].map((entry) => entry * mmPerUnit * (signs?.[axis] ?? 1))
  })
  if (!signs) header.warn("does not name the patient's axes, so its axes are taken as left, back and head, as ITK does")
  return { size, affine, axes: 'LPS' }
}

async function openNrrd(path: string, reading: Reading): Promise<ImageFile> {
  const header = await FieldHeader.read(path, SYNTAX, reading)
  const word = (key: string): string => (header.text(key) ?? header.missing(key)).toLowerCase()
  const skip = (key: string): number => {
    const [count] = header.find(key) ? header.numbers(key, 1) : [0]
    if (!Number.isInteger(count) || count < -1) throw header.badValue(key, 'a whole number')
    return count
  }
  const lengths = header.numbers('sizes', header.numbers('dimension', 1)[0])
  const size = volumeSize(path, lengths, header.warnings)
  const type = TYPES.find(([pattern]) => pattern.test(word('type')))?.[1]
  if (!type) throw header.badValue('type', 'a type of number, such as float or short')
  const encoding = word('encoding')
  const [isText, isPacked] = [/^(ascii|te?xt)$/.test(encoding), /^gz(ip)?$/.test(encoding)]
  if (!isText && !isPacked && !/^(raw|hex)$/.test(encoding)) throw header.badValue('encoding', 'raw, gzip, text or hex')
  const hasByteOrder = !isText && !type.endsWith('int8')
  if (hasByteOrder && !/^(little|big)$/.test(word('endian'))) throw header.badValue('endian', 'little or big')
  const format = { type, littleEndian: !hasByteOrder || word('endian') === 'little' }
  const space = spaceOf(header, lengths, size)

  const data = header.find('data file') ? await header.dataFile('data file', isPacked) : { path, bytes: header.rest }
  let { bytes } = data
  for (let lines = skip('line skip'); lines > 0 && bytes.length > 0; lines--)
    bytes = bytes.subarray(bytes.indexOf(10) + 1 || bytes.length)
  const dataBytes = valueCount(lengths) * bytesPerValue(format)
  if (isPacked)
    bytes = await unpack(data.path, bytes, Math.min(dataBytes + LIMITS.headerBytes, LIMITS.unpackedBytes), reading)
  bytes = bytes.subarray(skip('byte skip') < 0 ? -dataBytes : skip('byte skip'))
  if (encoding === 'hex') bytes = Buffer.from(bytes.toString('latin1').replace(/\s/g, ''), 'hex')
  if (!isText) checkHolds(data.path, dataBytes, bytes.length)

  const storage = isText ? 'text' : describeNumberFormat(format)
  const described = { path, format: 'NRRD image', dataPath: data.path, storage, warnings: header.warnings }
  return placedImage(described, space, async () =>
    isText
      ? parseVoxels(data.path, bytes, size)
      : readVoxels(data.path, bufferSource(bytes), { size, format, offset: 0 }),
  )
}

export const NRRD: Format = { matches: (start) => /^NRRD000\d/.test(decodeText(start.subarray(0, 48))), open: openNrrd }

export async function writeNrrd(path: string, volume: Volume, options: WriteOptions = {}): Promise<void> {
  const { grid, values } = inPatientFrame(path, volume, options.patientPosition)
  const [dx, dy, dz] = grid.voxelMm
  const header = [
    'NRRD0004',
    'type: float',
    'dimension: 3',
    'space: left-posterior-superior',
    `sizes: ${grid.size.join(' ')}`,
    `space directions: (${dx},0,0) (0,${dy},0) (0,0,${dz})`,
    'kinds: domain domain domain',
    'endian: little',
    'encoding: raw',
    `space origin: (${grid.originMm.join()})\n\n`,
  ]
  await writeFiles([{ path, pieces: [header.join('\n'), bytesOf(values)] }], options.inputs)
}
