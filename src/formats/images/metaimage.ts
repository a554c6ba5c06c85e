// MetaImage, the format of ITK and of GATE's voxel phantoms: one .mha file, or an .mhd header beside its data.
import { createUnzip } from 'node:zlib'
import { mapAxes, type Volume } from '../../solver/geometry/grid.js'
import { valueCount } from '../arrays.js'
import { unpack } from '../io/gzip.js'
import { LIMITS } from '../io/limits.js'
import { bytesOf, bytesPerValue, describeNumberFormat, rescale, type NumberType } from '../io/number-type.js'
import { bufferSource } from '../io/read-file.js'
import { decodeText } from '../io/text.js'
import { writeFiles, writeWithHeader, type WriteOptions } from '../io/write-file.js'
import type { Format, ImageFile, Reading } from '../opened-file.js'
import { FieldHeader, type FieldSyntax } from './field-header.js'
import { inPatientFrame, placedImage, type VoxelSpace } from './placed-image.js'
import { checkHolds, parseVoxels, readVoxels, volumeSize } from './stored-voxels.js'

const SYNTAX: FieldSyntax = { field: /^(\w+)\s*[=:](.*)$/, isLastLine: (line) => /^ElementDataFile\b/i.test(line) }

const TYPES: Partial<Record<string, NumberType>> = {
  MET_CHAR: 'int8',
  MET_UCHAR: 'uint8',
  MET_SHORT: 'int16',
  MET_USHORT: 'uint16',
  MET_INT: 'int32',
  MET_UINT: 'uint32',
  MET_LONG: 'int32',
  MET_ULONG: 'uint32',
  MET_LONG_LONG: 'int64',
  MET_ULONG_LONG: 'uint64',
  MET_FLOAT: 'float32',
  MET_DOUBLE: 'float64',
}

function spaceOf(header: FieldHeader, rank: number, size: VoxelSpace['size']): VoxelSpace {
  const numbers = (count: number, ...keys: string[]): number[] | undefined => {
    const key = header.find(...keys)
    return key === undefined ? undefined : header.numbers(key, count)
  }
  const spacing = numbers(rank, 'ElementSpacing', 'ElementSize')
  if (!spacing) header.warn('gives no ElementSpacing, so its voxels are taken to be 1 mm wide')
  const matrix = numbers(rank * rank, 'TransformMatrix', 'Rotation', 'Orientation')
  // Each row of the matrix is the direction of one of the image's axes.
  const step = (column: number, axis: number): number =>
    (matrix && column < rank && axis < rank ? matrix[column * rank + axis] : Number(column === axis)) *
    (spacing?.[column] ?? 1)
  const stated = numbers(rank, 'Offset', 'Origin', 'Position')
  if (!stated) header.warn('gives no Offset, so it is centred on the scanner')
  const affine = [0, 1, 2].map((axis) => {
    const steps = mapAxes((column) => step(column, axis))
    const centred = -steps.reduce((sum, mm, column) => sum + (mm * (size[column] - 1)) / 2, 0)
    return [...steps, stated ? (stated[axis] ?? 0) : centred]
  })
  return { size, affine, axes: 'LPS' }
}

async function openMetaImage(path: string, reading: Reading): Promise<ImageFile> {
  const header = await FieldHeader.read(path, SYNTAX, reading)
  const isSet = (key: string): boolean => /^[t1]/i.test(header.text(key) ?? '')
  const number = (key: string, usual: number): number => (header.find(key) ? header.numbers(key, 1)[0] : usual)
  const [rank] = header.numbers('NDims', 1)
  const lengths = header.numbers('DimSize', rank)
  const size = volumeSize(path, lengths, header.warnings)
  const type = TYPES[(header.text('ElementType') ?? header.missing('ElementType')).toUpperCase()]
  if (!type) throw header.badValue('ElementType', 'a type of number, such as MET_FLOAT or MET_SHORT')
  if (number('ElementNumberOfChannels', 1) !== 1) throw header.badValue('ElementNumberOfChannels', '1')
  const format = { type, littleEndian: !isSet('BinaryDataByteOrderMSB') && !isSet('ElementByteOrderMSB') }
  const space = spaceOf(header, rank, size)

  const isPacked = isSet('CompressedData')
  const isText = header.find('BinaryData') !== undefined && !isSet('BinaryData')
  const isLocal = /^local$/i.test(header.text('ElementDataFile') ?? '')
  const data = isLocal ? { path, bytes: header.rest } : await header.dataFile('ElementDataFile', isPacked)
  const dataBytes = valueCount(lengths) * bytesPerValue(format)
  const skipped = number('HeaderSize', 0)
  if (!Number.isInteger(skipped) || skipped < -1) throw header.badValue('HeaderSize', 'a number of bytes, or -1')
  let bytes = data.bytes.subarray(isLocal ? 0 : Math.max(skipped, 0))
  if (isPacked) bytes = await unpack(data.path, bytes, Math.min(dataBytes, LIMITS.unpackedBytes), reading, createUnzip)
  if (!isText) checkHolds(data.path, dataBytes, bytes.length)
  if (!isText && skipped >= 0 && bytes.length > dataBytes + 2)
    header.warn(
      `describes ${dataBytes} bytes of data, but there are ${bytes.length}: check its DimSize and ElementType`,
    )
  const offset = skipped < 0 ? bytes.length - dataBytes : 0
  const [slope, intercept] = [
    number('ElementToIntensityFunctionSlope', 1),
    number('ElementToIntensityFunctionOffset', 0),
  ]

  const storage = isText ? 'text' : describeNumberFormat(format)
  const described = { path, format: 'MetaImage', dataPath: data.path, storage, warnings: header.warnings }
  return placedImage(described, space, async () => {
    const values = isText
      ? parseVoxels(data.path, bytes, size)
      : await readVoxels(data.path, bufferSource(bytes), { size, format, offset })
    rescale(values, slope, intercept)
    return values
  })
}

export const METAIMAGE: Format = {
  matches: (start) => /^\s*NDims\s*[=:]\s*\d/im.test(decodeText(start.subarray(0, 2048))),
  open: openMetaImage,
}

/** The data file that goes with an .mhd header. */
export function metaImageDataPath(path: string): string | undefined {
  return /\.mhd$/i.test(path) ? `${path.slice(0, -4)}.raw` : undefined
}

export async function writeMetaImage(path: string, volume: Volume, options: WriteOptions = {}): Promise<void> {
  const { grid, values } = inPatientFrame(path, volume, options.patientPosition)
  const headerFor = (dataName: string): string =>
    [
      'ObjectType = Image',
      'NDims = 3',
      'BinaryData = True',
      'BinaryDataByteOrderMSB = False',
      'CompressedData = False',
      'TransformMatrix = 1 0 0 0 1 0 0 0 1',
      `Offset = ${grid.originMm.join(' ')}`,
      `ElementSpacing = ${grid.voxelMm.join(' ')}`,
      `DimSize = ${grid.size.join(' ')}`,
      'ElementType = MET_FLOAT',
      `ElementDataFile = ${dataName}\n`,
    ].join('\n')
  const dataPath = metaImageDataPath(path)
  if (dataPath) return writeWithHeader({ path: dataPath, pieces: [bytesOf(values)] }, path, headerFor, options.inputs)
  return writeFiles([{ path, pieces: [headerFor('LOCAL'), bytesOf(values)] }], options.inputs)
}
