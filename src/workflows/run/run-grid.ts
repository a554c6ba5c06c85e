import { centredGrid, mapAxes, shiftedGrid, voxelCount, type Grid } from '../../solver/geometry/grid.js'
import { gridCentreMm } from '../../solver/geometry/resample.js'
import { InputError } from '../../solver/input-error.js'
import type { Scan } from '../open/scan.js'
import type { Settings } from '../settings.js'

/** A scanner that is fitted to hits has its centre this near 0 by chance. */
const CENTRED_MM = 1

/**
 * The scan's own grid, unless the settings give a size or a voxel. One of the two alone keeps the grid's extent, and
 * both keep its centre. The first release centred such a grid on 0, wherever the scanner was.
 */
export function runGrid(
  { summary, measurement, files }: Pick<Scan, 'summary' | 'measurement' | 'files'>,
  { size, voxel }: Pick<Settings, 'size' | 'voxel'>,
  asFirstRelease = false,
): Grid {
  const usual = (asFirstRelease && summary.firstGrid) || summary.grid
  if (measurement.kind === 'matrix' && (size ?? voxel)) {
    const grid = centredGrid(size ?? usual.size, voxel ?? usual.voxelMm)
    if (voxelCount(grid) === measurement.matrix.columnCount) return grid
    throw new InputError(
      `The system matrix for ${files.counts} has ${measurement.matrix.columnCount} columns, but --size gives ${voxelCount(grid)} voxels.`,
    )
  }
  // A sinogram's scanner is always centred on 0.
  return askedGrid(usual, { size, voxel }, !asFirstRelease && (measurement.kind === 'list' || Boolean(files.gridLike)))
}

/** The usual grid with the size or the voxel that the settings give. Unless it `keepsCentre`, a new grid is centred on 0. */
export function askedGrid(usual: Grid, { size, voxel }: Pick<Settings, 'size' | 'voxel'>, keepsCentre: boolean): Grid {
  if (!size && !voxel) return usual
  const extentMm = mapAxes((axis) => usual.size[axis] * usual.voxelMm[axis])
  const grid = centredGrid(
    size ?? mapAxes((axis) => Math.max(1, Math.ceil(extentMm[axis] / voxel![axis] - 1e-3))),
    voxel ?? mapAxes((axis) => extentMm[axis] / size![axis]),
  )
  if (!keepsCentre) return grid
  const centreMm = gridCentreMm(usual)
  return shiftedGrid(
    grid,
    mapAxes((axis) => (Math.abs(centreMm[axis]) < CENTRED_MM ? 0 : Number(centreMm[axis].toFixed(6)))),
  )
}
