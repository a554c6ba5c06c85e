import type { Measurement } from '../../solver/corrections/measurement.js'
import { centredGrid, mapAxes, voxelCount, type Grid } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import type { Model } from '../../solver/corrections/model/model.js'
import type { Scan } from '../open/scan.js'
import type { Settings } from '../settings.js'

/** The scan's own grid, unless the settings give a size or a voxel. One of the two alone keeps the grid's extent. */
export function runGrid(
  { summary, measurement, files }: Pick<Scan, 'summary' | 'files'> & { readonly measurement: Measurement | Model },
  { size, voxel }: Pick<Settings, 'size' | 'voxel'>,
): Grid {
  const usual = summary.grid
  if (measurement.kind === 'matrix' && (size ?? voxel)) {
    const grid = centredGrid(size ?? usual.size, voxel ?? usual.voxelMm)
    if (voxelCount(grid) === measurement.matrix.columnCount) return grid
    throw new InputError(
      `The system matrix for ${files.counts} has ${measurement.matrix.columnCount} columns, but --size gives ${voxelCount(grid)} voxels.`,
    )
  }
  const extentMm = mapAxes((axis) => usual.size[axis] * usual.voxelMm[axis])
  if (size) return centredGrid(size, voxel ?? mapAxes((axis) => extentMm[axis] / size[axis]))
  if (!voxel) return usual
  return centredGrid(
    mapAxes((axis) => Math.max(1, Math.ceil(extentMm[axis] / voxel[axis] - 1e-3))),
    voxel,
  )
}
