import { centredGrid, mapAxes, type Grid } from '../solver/geometry/grid.js'
import type { Settings } from './settings.js'

/** The scan's own grid, unless the settings give a size or a voxel. One of the two alone keeps the grid's extent. */
export function runGrid(usual: Grid, { size, voxel }: Pick<Settings, 'size' | 'voxel'>): Grid {
  const extentMm = mapAxes((axis) => usual.size[axis] * usual.voxelMm[axis])
  if (size) return centredGrid(size, voxel ?? mapAxes((axis) => extentMm[axis] / size[axis]))
  if (!voxel) return usual
  return centredGrid(
    mapAxes((axis) => Math.max(1, Math.ceil(extentMm[axis] / voxel[axis] - 1e-3))),
    voxel,
  )
}
