import { mapAxes, type Grid, type Triple, type Volume } from '../solver/geometry/grid.js'
import type { LiveImage } from '../study/run.js'

export type Axis = 0 | 1 | 2
export type ImageSource = Pick<LiveImage, 'grid' | 'valueAt'>

/** For the plane across each axis, the axis along its rows and the axis along its columns. */
export const PLANE_AXES = [
  [1, 2],
  [0, 2],
  [0, 1],
] as const

/** Three orthogonal planes through one voxel. */
export interface Slices {
  readonly grid: Grid
  readonly cursor: Triple
  /** Indexed by the axis that the plane lies across. */
  readonly planes: readonly Float32Array[]
}

export function sourceOf({ grid, values }: Volume): ImageSource {
  return { grid, valueAt: (x, y, z) => values[x + grid.size[0] * (y + grid.size[1] * z)] }
}

/** Cuts through the voxel nearest to `wanted`, or through the middle where it is null. */
export function cutSlices(image: ImageSource, wanted: Triple | null): Slices {
  const { size } = image.grid
  const cursor = mapAxes((axis) => Math.max(0, Math.min(size[axis] - 1, wanted?.[axis] ?? size[axis] >> 1)))
  const planes = PLANE_AXES.map(([across, down]) => {
    const plane = new Float32Array(size[across] * size[down])
    const voxel = [...cursor]
    let index = 0
    for (voxel[down] = 0; voxel[down] < size[down]; voxel[down]++) {
      for (voxel[across] = 0; voxel[across] < size[across]; voxel[across]++) {
        plane[index++] = image.valueAt(voxel[0], voxel[1], voxel[2])
      }
    }
    return plane
  })
  return { grid: image.grid, cursor, planes }
}
