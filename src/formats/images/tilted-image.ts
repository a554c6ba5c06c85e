// Resamples an image whose axes are turned or sheared, as those of a CT with a tilted gantry are, onto upright ones.
import { AIR_HU, holdsHounsfield } from '../../solver/corrections/ct.js'
import { mapAxes, type Triple } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { checkFitsInMemory, checkImageSize } from '../io/limits.js'
import type { Affine } from '../nifti/nifti-space.js'

/** The tilt in radians that passes as rounding. It moves nothing within 500 mm by more than 0.5 mm. */
const MAX_TILT = 1e-3

const columnOf = (affine: Affine, column: number): Triple => mapAxes((axis) => affine[axis][column])

export const dot = (a: readonly number[], b: readonly number[]): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2]

export const cross = (a: readonly number[], b: readonly number[]): Triple =>
  mapAxes((axis) => a[(axis + 1) % 3] * b[(axis + 2) % 3] - a[(axis + 2) % 3] * b[(axis + 1) % 3])

/** The largest angle between an axis of the voxels and the nearest axis of their space, or 0 if it is only rounding. */
export function tiltDegrees(affine: Affine): number {
  const tilts = mapAxes((column) => {
    const step = columnOf(affine, column).map(Math.abs)
    return Math.acos(Math.min(1, Math.max(...step) / Math.hypot(...step)))
  })
  return Math.max(...tilts) >= MAX_TILT ? (Math.max(...tilts) * 180) / Math.PI : 0
}

export interface UprightImage {
  readonly size: Triple
  readonly affine: Affine
  /** Trilinear. The corners that the tilted image does not reach are air in a CT, and else 0. */
  resample(stored: Float32Array): Float32Array
}

/** The upright box around a tilted image, with voxels of about the same size. */
export function untilted(path: string, oldSize: Triple, oldAffine: Affine): UprightImage {
  const steps = [0, 1, 2].map((column) => columnOf(oldAffine, column))
  const determinant = dot(steps[0], cross(steps[1], steps[2]))
  const lengthsMm = steps.map((step) => Math.hypot(...step))
  if (
    !(Math.abs(determinant) > 0.1 * lengthsMm[0] * lengthsMm[1] * lengthsMm[2]) ||
    !oldAffine.flat().every(Number.isFinite)
  )
    throw new InputError(`${path} gives its voxels no usable size or position.`)
  // Row i of the inverse turns a distance in mm into one in voxels along the old axis i.
  const inverse = [0, 1, 2].map((row) =>
    cross(steps[(row + 1) % 3], steps[(row + 2) % 3]).map((entry) => entry / determinant),
  )
  const voxelMm = mapAxes((axis) => {
    const shares = steps.map((step, column) => Math.abs(step[axis]) / lengthsMm[column])
    return Number(lengthsMm[shares.indexOf(Math.max(...shares))].toPrecision(6))
  })
  const spanMm = mapAxes((axis) => dot(oldAffine[axis].map(Math.abs), oldSize))
  const size = mapAxes((axis) => Math.max(1, Math.ceil(spanMm[axis] / voxelMm[axis] - 1e-3)))
  checkImageSize(path, size)
  const oldMiddle = oldSize.map((length) => (length - 1) / 2)
  const offsetMm = mapAxes((axis) => dot(oldAffine[axis], oldMiddle) - ((size[axis] - 1) / 2) * voxelMm[axis])

  function resample(stored: Float32Array): Float32Array {
    checkFitsInMemory(path, 8 * size[0] * size[1] * size[2])
    const values = new Float32Array(size[0] * size[1] * size[2]).fill(holdsHounsfield(stored) ? AIR_HU : 0)
    const [nx, ny, nz] = oldSize
    const [di, dj, dk] = inverse.map((row) => row[0] * voxelMm[0])
    for (let z = 0; z < size[2]; z++) {
      for (let y = 0; y < size[1]; y++) {
        const rowMm = [offsetMm[0], offsetMm[1] + y * voxelMm[1], offsetMm[2] + z * voxelMm[2]]
        let [i, j, k] = inverse.map((row) => dot(row, rowMm))
        for (let x = 0, at = (z * size[1] + y) * size[0]; x < size[0]; x++, i += di, j += dj, k += dk) {
          if (i >= -0.5 && j >= -0.5 && k >= -0.5 && i < nx - 0.5 && j < ny - 0.5 && k < nz - 0.5)
            values[at + x] = trilinear(stored, oldSize, Math.max(i, 0), Math.max(j, 0), Math.max(k, 0))
        }
      }
    }
    return values
  }
  const affine = voxelMm.map((mm, axis) => [
    ...mapAxes((column) => (column === axis ? mm : 0)),
    oldAffine[axis][3] + offsetMm[axis],
  ])
  return { size, affine, resample }
}

function trilinear(values: Float32Array, size: Triple, i: number, j: number, k: number): number {
  const at = ((k | 0) * size[1] + (j | 0)) * size[0] + (i | 0)
  const right = i < size[0] - 1 ? 1 : 0
  const down = j < size[1] - 1 ? size[0] : 0
  const up = k < size[2] - 1 ? size[0] * size[1] : 0
  const [u, v] = [i % 1, j % 1]
  const near = mix(mix(values[at], values[at + right], u), mix(values[at + down], values[at + down + right], u), v)
  const far = mix(
    mix(values[at + up], values[at + up + right], u),
    mix(values[at + up + down], values[at + up + down + right], u),
    v,
  )
  return mix(near, far, k % 1)
}

const mix = (from: number, to: number, share: number): number => from + share * (to - from)
