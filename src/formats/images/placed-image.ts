// The way between the axes that an image file states and the scanner's, for readers and writers alike.
import { centredGrid, mapAxes, type Grid, type Triple, type Volume } from '../../solver/geometry/grid.js'
import { finiteValues } from '../io/write-file.js'
import { gatherVoxels, placeVoxels, type Affine, type Placement } from '../nifti/nifti-space.js'
import type { FileHeader, ImageFile } from '../opened-file.js'
import { RAS_SIGNS, type PatientPosition } from '../patient-position.js'
import { tiltDegrees, untilted } from './tilted-image.js'

/** Where a file's voxels lie. RAS runs to the patient's right, front and head; LPS to the left, back and head. */
export interface VoxelSpace {
  readonly size: Triple
  readonly affine: Affine
  readonly axes: 'RAS' | 'LPS' | 'scanner'
}

export type ImageHeader = Pick<FileHeader, 'path' | 'format' | 'dataPath' | 'storage' | 'warnings'> &
  Partial<FileHeader>

export function diagonalAffine(stepsMm: Triple, originMm: Triple): Affine {
  return stepsMm.map((step, axis) => [...mapAxes((column) => (column === axis ? step : 0)), originMm[axis]])
}

/** For a file that gives no origin. A step is negative where the voxels run against an axis. */
export function centredSpace(size: Triple, stepsMm: Triple, axes: VoxelSpace['axes'] = 'scanner'): VoxelSpace {
  return { size, affine: diagonalAffine(stepsMm, centredGrid(size, stepsMm).originMm), axes }
}

/** Whether each of the scanner's axes runs with (1) or against (−1) that of the file. */
export function signsOf(axes: VoxelSpace['axes'], position: PatientPosition): Triple {
  if (axes === 'scanner') return [1, 1, 1]
  return mapAxes((axis) => (axes === 'LPS' && axis < 2 ? -1 : 1) * RAS_SIGNS[position][axis])
}

/** An image whose voxels `readStored` gives in the file's own order. One that is tilted is resampled. */
export function placedImage(
  header: ImageHeader,
  space: VoxelSpace,
  readStored: () => Promise<Float32Array>,
): ImageFile {
  const { path } = header
  const degrees = tiltDegrees(space.affine)
  const upright = degrees > 0 ? untilted(path, space.size, space.affine) : null
  const { size, affine } = upright ?? space
  const place = (position: PatientPosition): Placement => placeVoxels(path, size, affine, signsOf(space.axes, position))
  place('HFS')
  const notice = `${path} is tilted by ${Number(degrees.toPrecision(3))}° against the scanner's axes, so it is resampled onto them.`
  return {
    kind: 'image',
    durationSeconds: null,
    ignored: [],
    ...header,
    warnings: upright ? [...header.warnings, notice] : header.warnings,
    grid: (position) => place(position).grid,
    async read(position) {
      const [stored, placement] = [await readStored(), place(position)]
      return { grid: placement.grid, values: gatherVoxels(upright ? upright.resample(stored) : stored, placement) }
    },
  }
}

/** The same voxels with x, y and z toward the patient's left, back and head, which every viewer expects. */
export function inPatientFrame(
  path: string,
  volume: Volume,
  position: PatientPosition = 'HFS',
): { grid: Grid; values: Float32Array } {
  const { size, voxelMm, originMm } = volume.grid
  const signs = signsOf('LPS', position)
  const firsts = mapAxes((axis) => (signs[axis] < 0 ? size[axis] - 1 : 0))
  const strides = [1, size[0], size[0] * size[1]]
  const placement: Placement = {
    grid: { size, voxelMm, originMm: mapAxes((axis) => signs[axis] * (originMm[axis] + firsts[axis] * voxelMm[axis])) },
    start: firsts.reduce((sum, first, axis) => sum + first * strides[axis], 0),
    strides: mapAxes((axis) => signs[axis] * strides[axis]),
  }
  return { grid: placement.grid, values: gatherVoxels(finiteValues(path, volume), placement) }
}
