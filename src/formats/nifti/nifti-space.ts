// From a NIfTI file's voxel axes, which may come in any order and direction, to a grid in the scanner's frame.
import { mapAxes, type Grid, type Triple } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'

/** Three rows of four: a position in mm is this matrix times (i, j, k, 1). */
export type Affine = readonly (readonly number[])[]

/** A grid, and where the file keeps its voxel (x, y, z): at start + x·strides[0] + y·strides[1] + z·strides[2]. */
export interface Placement {
  readonly grid: Grid
  readonly start: number
  readonly strides: Triple
}

/** The tilt in radians that passes as rounding. It moves nothing within 500 mm by more than 0.5 mm. */
const MAX_TILT = 1e-3

/** NIfTI's "qform": a rotation as the last three parts of a unit quaternion, then voxel sizes and a shift. */
export function quaternionAffine([b, c, d]: Triple, stepsMm: Triple, offsetMm: Triple): Affine {
  const rest = 1 - b * b - c * c - d * d
  // The square root would blow float32 rounding up into a visible tilt.
  const a = rest < 1e-6 ? 0 : Math.sqrt(rest)
  return [
    [a * a + b * b - c * c - d * d, 2 * (b * c - a * d), 2 * (b * d + a * c)],
    [2 * (b * c + a * d), a * a + c * c - b * b - d * d, 2 * (c * d - a * b)],
    [2 * (b * d - a * c), 2 * (c * d + a * b), a * a + d * d - b * b - c * c],
  ].map((row, axis) => [...row.map((entry, column) => entry * stepsMm[column]), offsetMm[axis]])
}

/** The shortest decimal that gives the same float32, so that 4.17252 comes back as 4.17252. */
function shortest(value: number): number {
  for (let digits = 1; digits <= 9; digits++) {
    const decimal = Number(value.toPrecision(digits))
    if (Math.fround(decimal) === Math.fround(value)) return decimal + 0
  }
  return value
}

/** `signs` turn the affine's axes into the scanner's. */
export function placeVoxels(path: string, size: Triple, affine: Affine, signs: Triple): Placement {
  const rows = affine.slice(0, 3).map((row, axis) => row.map((entry) => entry * signs[axis]))
  const lengthsMm = mapAxes((column) => Math.hypot(...rows.map((row) => row[column])))
  if (!rows.flat().every(Number.isFinite) || lengthsMm.some((length) => length < 1e-4 || length > 1e5)) {
    throw new InputError(`${path} gives its voxels no usable size or position.`)
  }
  const columns = mapAxes((axis) =>
    lengthsMm.findIndex((length, column) => Math.abs(rows[axis][column]) > length * Math.cos(MAX_TILT)),
  )
  if (columns.includes(-1)) {
    throw new InputError(`${path} is tilted against the scanner's axes, so it must be resampled onto them first.`)
  }
  const fileStrides = [1, size[0], size[0] * size[1]]
  const stepsMm = mapAxes((axis) => shortest(rows[axis][columns[axis]]))
  const firsts = mapAxes((axis) => (stepsMm[axis] < 0 ? size[columns[axis]] - 1 : 0))
  return {
    grid: {
      size: mapAxes((axis) => size[columns[axis]]),
      voxelMm: mapAxes((axis) => Math.abs(stepsMm[axis])),
      originMm: mapAxes((axis) => shortest(rows[axis][3]) + firsts[axis] * stepsMm[axis]),
    },
    start: firsts.reduce((sum, first, axis) => sum + first * fileStrides[columns[axis]], 0),
    strides: mapAxes((axis) => Math.sign(stepsMm[axis]) * fileStrides[columns[axis]]),
  }
}

export function gatherVoxels(stored: Float32Array, { grid, start, strides }: Placement): Float32Array {
  const values = new Float32Array(stored.length)
  const [nx, ny, nz] = grid.size
  for (let z = 0, index = 0; z < nz; z++) {
    for (let y = 0; y < ny; y++) {
      const row = start + y * strides[1] + z * strides[2]
      for (let x = 0; x < nx; x++) values[index++] = stored[row + x * strides[0]]
    }
  }
  return values
}
