import { mapAxes, type Grid, type Triple, type Volume } from '../solver/geometry/grid.js'
import { gridCentreMm, nearestVoxel } from '../solver/geometry/resample.js'
import type { LiveImage } from '../workflows/run/run.js'

export type Axis = 0 | 1 | 2
export type Pair = readonly [across: number, down: number]
export type ImageSource = Pick<LiveImage, 'grid' | 'valueAt'>

/** For the plane across each axis, the axis along its rows and the axis along its columns. */
export const PLANE_AXES = [
  [1, 2],
  [0, 2],
  [0, 1],
] as const

/** A flat image, row by row. */
export interface Plane {
  readonly size: Pair
  readonly pixelMm: Pair
  /** The centre of the first pixel. */
  readonly originMm: Pair
  readonly values: Float32Array
}

/** Three orthogonal planes through one voxel. */
export interface Slices {
  readonly grid: Grid
  readonly cursor: Triple
  /** Indexed by the axis that the plane lies across. */
  readonly planes: readonly Plane[]
}

/** A brain's midline plane shows little but the fissure. This far to the side, the plane cuts the deep nuclei. */
const SAGITTAL_OFFSET_MM = 27

export function sourceOf({ grid, values }: Volume): ImageSource {
  return { grid, valueAt: (x, y, z) => values[x + grid.size[0] * (y + grid.size[1] * z)] }
}

/** Where the planes meet until the user moves them. */
export function usualCursorMm(grid: Grid): Triple {
  const [x, y, z] = gridCentreMm(grid)
  return [x + Math.min(SAGITTAL_OFFSET_MM, 0.1 * grid.size[0] * grid.voxelMm[0]), y, z]
}

/** Cuts through the voxel nearest to a point. */
export function cutSlices(image: ImageSource, pointMm: Triple | null): Slices {
  const { grid } = image
  const cursor = nearestVoxel(grid, pointMm ?? usualCursorMm(grid))
  const planes = PLANE_AXES.map(([across, down]): Plane => {
    const pair = (triple: Triple): Pair => [triple[across], triple[down]]
    const [width, height] = pair(grid.size)
    const values = new Float32Array(width * height)
    const voxel = [...cursor]
    let index = 0
    for (voxel[down] = 0; voxel[down] < height; voxel[down]++) {
      for (voxel[across] = 0; voxel[across] < width; voxel[across]++) {
        values[index++] = image.valueAt(voxel[0], voxel[1], voxel[2])
      }
    }
    return { size: [width, height], pixelMm: pair(grid.voxelMm), originMm: pair(grid.originMm), values }
  })
  return { grid, cursor, planes }
}

/** The largest value along parallel rays. At 0° they run along y, and the plane lies as a coronal one does. */
export function maximumProjection({ grid, values }: Volume, angleDeg: number): Plane {
  const { size, voxelMm, originMm } = grid
  const [cos, sin] = [Math.cos((angleDeg * Math.PI) / 180), Math.sin((angleDeg * Math.PI) / 180)]
  const extentMm = mapAxes((axis) => size[axis] * voxelMm[axis])
  const stepMm = Math.min(voxelMm[0], voxelMm[1])
  const width = Math.round((Math.abs(cos) * extentMm[0] + Math.abs(sin) * extentMm[1]) / stepMm)
  const depth = Math.round((Math.abs(sin) * extentMm[0] + Math.abs(cos) * extentMm[1]) / stepMm)
  // Each ray's voxels within a plane, which all planes share.
  const rays = Array.from({ length: width }, (_, column) => {
    const acrossMm = (column - (width - 1) / 2) * stepMm
    const voxels: number[] = []
    for (let step = 0; step < depth; step++) {
      const alongMm = (step - (depth - 1) / 2) * stepMm
      const x = Math.round((acrossMm * cos - alongMm * sin) / voxelMm[0] + (size[0] - 1) / 2)
      const y = Math.round((acrossMm * sin + alongMm * cos) / voxelMm[1] + (size[1] - 1) / 2)
      if (x >= 0 && x < size[0] && y >= 0 && y < size[1]) voxels.push(x + size[0] * y)
    }
    return Int32Array.from(voxels)
  })
  const largest = new Float32Array(width * size[2])
  for (let z = 0; z < size[2]; z++) {
    const start = z * size[0] * size[1]
    for (let column = 0; column < width; column++) {
      const ray = rays[column]
      let most = 0
      for (let step = 0; step < ray.length; step++)
        if (values[start + ray[step]] > most) most = values[start + ray[step]]
      largest[z * width + column] = most
    }
  }
  const leftMm = gridCentreMm(grid)[0] - ((width - 1) / 2) * stepMm
  return { size: [width, size[2]], pixelMm: [stepMm, voxelMm[2]], originMm: [leftMm, originMm[2]], values: largest }
}
