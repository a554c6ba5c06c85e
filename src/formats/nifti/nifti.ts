import { promisify } from 'node:util'
import { gzip } from 'node:zlib'
import { NIFTI1, NIFTI2 } from 'nifti-reader-js'
import { centredGrid, mapAxes, voxelCount, type Grid, type Triple, type Volume } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { isGzip, unpack, unpackStart } from '../io/gzip.js'
import { checkImageSize, checkLimit, formatCount, LIMITS } from '../io/limits.js'
import {
  bytesOf,
  bytesPerValue,
  describeNumberFormat,
  numberReader,
  rescale,
  type NumberType,
} from '../io/number-type.js'
import { readWholeFile } from '../io/read-file.js'
import { finiteValues, writeFiles, type WriteOptions } from '../io/write-file.js'
import type { ImageFile, Reading } from '../opened-file.js'
import { RAS_SIGNS, type PatientPosition } from '../patient-position.js'
import { gatherVoxels, placeVoxels, quaternionAffine, type Affine, type Placement } from './nifti-space.js'

type Header = NIFTI1 | NIFTI2

const HEADER_BYTES = { 1: 348, 2: 540 }

const NUMBER_TYPES: Partial<Record<number, NumberType>> = {
  2: 'uint8',
  4: 'int16',
  8: 'int32',
  16: 'float32',
  64: 'float64',
  256: 'int8',
  512: 'uint16',
  768: 'uint32',
  1024: 'int64',
  1280: 'uint64',
}

/** By the low three bits of xyzt_units: metres and micrometres. All else is taken as mm. */
const MM_PER_UNIT: Partial<Record<number, number>> = { 1: 1000, 3: 0.001 }

const unpacked = (start: Buffer): Buffer => (isGzip(start) ? unpackStart(start) : start)

function versionOf(start: Buffer): 1 | 2 | null {
  if (start.toString('latin1', 344, 348) === 'n+1\0') return 1
  return start.toString('latin1', 4, 8) === 'n+2\0' ? 2 : null
}

export function isNifti(start: Buffer): boolean {
  return versionOf(unpacked(start)) !== null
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

function diagonalAffine(stepsMm: Triple, originMm: Triple): Affine {
  return stepsMm.map((step, axis) => [...mapAxes((column) => (column === axis ? step : 0)), originMm[axis]])
}

function place(path: string, header: Header, size: Triple, position: PatientPosition): Placement {
  const mmPerUnit = MM_PER_UNIT[header.xyzt_units & 7] ?? 1
  const affine = readAffine(header)?.map((row) => row.map((entry) => entry * mmPerUnit))
  if (affine) return placeVoxels(path, size, affine, RAS_SIGNS[position])
  const voxelMm = mapAxes((axis) => Math.abs(header.pixDims[axis + 1] || 1) * mmPerUnit)
  return placeVoxels(path, size, diagonalAffine(voxelMm, centredGrid(size, voxelMm).originMm), [1, 1, 1])
}

/** `start` is the beginning of a file that `isNifti` accepts. */
export async function openNifti(path: string, start: Buffer, reading: Reading): Promise<ImageFile> {
  const plainStart = unpacked(start)
  const version = versionOf(plainStart)!
  const header = parseHeader(path, plainStart, version)
  const dims = header.dims.slice(1, header.dims[0] + 1)
  if (header.dims[0] < 1 || header.dims[0] > 7 || dims.some((length) => !(length >= 1))) {
    throw new InputError(`${path} gives no valid image size.`)
  }
  const size = mapAxes((axis) => dims[axis] ?? 1)
  checkImageSize(path, size)
  const type = NUMBER_TYPES[header.datatypeCode]
  if (!type) throw new InputError(`${path} does not hold real numbers (its NIfTI data type is ${header.datatypeCode}).`)
  const format = { type, littleEndian: header.littleEndian }
  const frames = dims.slice(3).reduce((product, length) => product * length, 1)
  const voxels = voxelCount(place(path, header, size, 'HFS').grid)
  const offset = Math.max(Math.floor(header.vox_offset) || 0, HEADER_BYTES[version] + 4)
  const needed = offset + frames * voxels * bytesPerValue(format)
  checkLimit(path, needed, 'bytes when unpacked', LIMITS.unpackedBytes)

  const packed = await readWholeFile(path, reading, LIMITS.unpackedBytes)
  const bytes = isGzip(packed) ? await unpack(path, packed, needed + LIMITS.headerBytes, reading) : packed
  if (bytes.length < needed) {
    throw new InputError(
      `${path} describes ${formatCount(needed)} bytes but has ${formatCount(bytes.length)}, so it is cut short.`,
    )
  }

  const warnings: string[] = []
  if (frames > 1) warnings.push(`${path} has ${frames} volumes, of which only the first is read.`)
  if (!readAffine(header)) warnings.push(`${path} states no orientation, so it is centred in the scanner's own axes.`)
  return {
    kind: 'image',
    path,
    format: `NIfTI-${version} image`,
    dataPath: path,
    storage: describeNumberFormat(format),
    durationSeconds: null,
    ignored: [],
    warnings,
    grid: (position) => place(path, header, size, position).grid,
    async read(position) {
      const stored = new Float32Array(voxels)
      let next = offset
      const fill = async (target: Uint8Array): Promise<void> => void (next += bytes.copy(target, 0, next))
      await numberReader({ fill }, format)(stored)
      // A slope of 0 or NaN means that the values are not scaled.
      if (header.scl_slope) rescale(stored, header.scl_slope, header.scl_inter || 0)
      const placement = place(path, header, size, position)
      return { grid: placement.grid, values: gatherVoxels(stored, placement) }
    },
  }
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
export async function writeNifti(path: string, volume: Volume, options: WriteOptions = {}): Promise<void> {
  checkLimit(path, Math.max(...volume.grid.size), 'voxels along one axis', 2 ** 15 - 1)
  const pieces = [niftiHeader(volume.grid, options.patientPosition), bytesOf(finiteValues(path, volume))]
  const isPacked = /\.gz$/i.test(path)
  await writeFiles(
    [{ path, pieces: isPacked ? [await promisify(gzip)(Buffer.concat(pieces))] : pieces }],
    options.inputs,
  )
}
