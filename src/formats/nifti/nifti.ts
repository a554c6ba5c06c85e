import { NIFTI1, NIFTI2 } from 'nifti-reader-js'
import { mapAxes, type Grid, type Triple, type Volume } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { valueCount } from '../arrays.js'
import { ANALYZE_TYPES, imgBeside } from '../images/analyze.js'
import { centredSpace, diagonalAffine, placedImage, type VoxelSpace } from '../images/placed-image.js'
import { checkHolds, readVoxels, volumeSize } from '../images/stored-voxels.js'
import { isGzip, packImage, unpack } from '../io/gzip.js'
import { checkLimit, LIMITS } from '../io/limits.js'
import { bytesOf, bytesPerValue, describeNumberFormat, rescale, type NumberType } from '../io/number-type.js'
import { bufferSource, readWholeFile, streamStoredFile } from '../io/read-file.js'
import { finiteValues, writeFiles, type Output, type WriteOptions } from '../io/write-file.js'
import type { ImageFile, Reading } from '../opened-file.js'
import { RAS_SIGNS, type PatientPosition } from '../patient-position.js'
import { quaternionAffine, type Affine } from './nifti-space.js'

type Header = NIFTI1 | NIFTI2

const HEADER_BYTES = { 1: 348, 2: 540 }

const NUMBER_TYPES: Partial<Record<number, NumberType>> = {
  ...ANALYZE_TYPES,
  1024: 'int64',
  1280: 'uint64',
}

/** By the low three bits of xyzt_units: metres and micrometres. All else is taken as mm. */
const MM_PER_UNIT: Partial<Record<number, number>> = { 1: 1000, 3: 0.001 }

/** The mark is n+1 or n+2 where the voxels follow the header, and ni1 or ni2 where they are in an .img file. */
function markOf(start: Buffer): { version: 1 | 2; isPair: boolean } | null {
  const mark =
    /^n([+i])(1)\0/.exec(start.toString('latin1', 344, 348)) ?? /^n([+i])(2)\0/.exec(start.toString('latin1', 4, 8))
  return mark && { version: mark[2] === '1' ? 1 : 2, isPair: mark[1] === 'i' }
}

export function isNifti(start: Buffer): boolean {
  return markOf(start) !== null
}

function parseHeader(path: string, start: Buffer, version: 1 | 2): Header {
  const header = version === 1 ? new NIFTI1() : new NIFTI2()
  try {
    // Given no more than the header, the library leaves the extensions alone.
    header.readHeader(new Uint8Array(start.subarray(0, HEADER_BYTES[version])).buffer)
  } catch {
    throw new InputError(`${path} has a damaged NIfTI header.`)
  }
  return header
}

/** From voxel indices to RAS in the file's unit. Null if the file does not say where it lies. */
function readAffine(header: Header): Affine | null {
  if (header.sform_code > 0 && header.sform_code >= header.qform_code) return header.affine
  if (header.qform_code <= 0) return null
  const [handedness, dx, dy, dz] = header.pixDims
  return quaternionAffine(
    [header.quatern_b, header.quatern_c, header.quatern_d],
    [dx, dy, handedness < 0 ? -dz : dz],
    [header.qoffset_x, header.qoffset_y, header.qoffset_z],
  )
}

function spaceOf(header: Header, size: Triple): VoxelSpace {
  const mmPerUnit = MM_PER_UNIT[header.xyzt_units & 7] ?? 1
  const affine = readAffine(header)?.map((row) => row.map((entry) => entry * mmPerUnit))
  if (affine) return { size, affine, axes: 'RAS' }
  return centredSpace(
    size,
    mapAxes((axis) => Math.abs(header.pixDims[axis + 1] || 1) * mmPerUnit),
  )
}

/** `start` is the beginning of a file that `isNifti` accepts. */
export async function openNifti(path: string, start: Buffer, reading: Reading): Promise<ImageFile> {
  const { version, isPair } = markOf(start)!
  const header = parseHeader(path, start, version)
  if (header.dims[0] < 1 || header.dims[0] > 7) throw new InputError(`${path} gives no valid image size.`)
  const warnings: string[] = []
  const dims = header.dims.slice(1, header.dims[0] + 1)
  const size = volumeSize(path, dims, warnings)
  const type = NUMBER_TYPES[header.datatypeCode]
  if (!type) throw new InputError(`${path} does not hold real numbers (its NIfTI data type is ${header.datatypeCode}).`)
  const format = { type, littleEndian: header.littleEndian }
  const offset = Math.max(Math.floor(header.vox_offset) || 0, isPair ? 0 : HEADER_BYTES[version] + 4)
  const needed = offset + valueCount(dims) * bytesPerValue(format)
  checkLimit(path, needed, 'bytes when unpacked', LIMITS.unpackedBytes)

  if (isPair) await readWholeFile(path, reading, LIMITS.headerBytes)
  const dataPath = isPair ? await imgBeside(path) : path
  const packed = await readWholeFile(dataPath, reading, LIMITS.unpackedBytes, streamStoredFile)
  const bytes = isGzip(packed) ? await unpack(dataPath, packed, needed + LIMITS.headerBytes, reading) : packed
  checkHolds(dataPath, needed, bytes.length)

  if (!readAffine(header)) warnings.push(`${path} states no orientation, so it is centred in the scanner's own axes.`)
  const described = {
    path,
    format: `NIfTI-${version} image`,
    dataPath,
    storage: describeNumberFormat(format),
    warnings,
  }
  return placedImage(described, spaceOf(header, size), async () => {
    const stored = await readVoxels(dataPath, bufferSource(bytes), { size, format, offset })
    // A slope of 0 or NaN means that the values are not scaled.
    if (header.scl_slope) rescale(stored, header.scl_slope, header.scl_inter || 0)
    return stored
  })
}

/** All that comes before the float32 values of NIfTI-1. The voxels keep their order and the signs go into the matrix. */
export function niftiHeader({ size, voxelMm, originMm }: Grid, position: PatientPosition = 'HFS'): Buffer {
  const signs = RAS_SIGNS[position]
  const offsetMm = mapAxes((axis) => signs[axis] * originMm[axis])
  const header = Buffer.alloc(HEADER_BYTES[1] + 4)
  const shorts = (at: number, ...values: number[]): void =>
    values.forEach((value, index) => header.writeInt16LE(value, at + 2 * index))
  const floats = (at: number, ...values: number[]): void =>
    values.forEach((value, index) => header.writeFloatLE(value, at + 4 * index))

  // With z flipped by the handedness, what remains is no turn, or half a turn about the one axis that keeps its sign.
  const handedness = signs[0] * signs[1] * signs[2]
  const turn = [signs[0], signs[1], signs[2] * handedness]
  const quaternion = mapAxes((axis) => (turn[axis] > 0 && turn.includes(-1) ? 1 : 0))

  header.writeInt32LE(HEADER_BYTES[1], 0)
  shorts(40, 3, ...size, 1, 1, 1, 1) // dim
  shorts(70, NIFTI1.TYPE_FLOAT32, 32) // datatype, bitpix
  floats(76, handedness, ...voxelMm) // pixdim
  floats(108, header.length, 1, 0) // vox_offset, scl_slope, scl_inter
  header[123] = NIFTI1.UNITS_MM | NIFTI1.UNITS_SEC
  header.write('SimplexPET', 148) // descrip
  shorts(252, NIFTI1.XFORM_SCANNER_ANAT, NIFTI1.XFORM_SCANNER_ANAT) // qform_code, sform_code
  floats(256, ...quaternion, ...offsetMm)
  floats(
    280,
    ...diagonalAffine(
      mapAxes((axis) => signs[axis] * voxelMm[axis]),
      offsetMm,
    ).flat(),
  )
  header.write('n+1', 344)
  return header
}

/** Writes NIfTI-1, compressed if the name ends in .gz. */
export async function writeNifti(
  path: string,
  volume: Volume,
  options: WriteOptions & { beside?: Output } = {},
): Promise<void> {
  checkLimit(path, Math.max(...volume.grid.size), 'voxels along one axis', 2 ** 15 - 1)
  const pieces = [niftiHeader(volume.grid, options.patientPosition), bytesOf(finiteValues(path, volume))]
  const isPacked = /\.gz$/i.test(path)
  await writeFiles(
    [
      { path, pieces: isPacked ? [await packImage(Buffer.concat(pieces))] : pieces },
      ...(options.beside ? [options.beside] : []),
    ],
    options.inputs,
  )
}
