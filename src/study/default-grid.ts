import { centredGrid, type Grid } from '../solver/geometry/grid.js'
import { binOffsetMm, fieldOfViewRadiusMm, type SinogramLayout } from '../solver/geometry/sinogram-layout.js'

/** A bin is about half a crystal wide, so on a big scanner voxels of one bin cost four times as much and show little more. */
const MAX_VOXELS_ACROSS = 256

/** STIR's default grid, with voxels of a whole number of bins: an odd square over the field of view, and two planes a ring. */
export function defaultGrid(layout: SinogramLayout): Grid {
  const { defaultBinMm, rings, ringPitchMm } = layout.scanner
  const binMm = defaultBinMm ?? binOffsetMm(layout, Math.floor(layout.bins / 2) + 1)
  const radiusMm = fieldOfViewRadiusMm(layout)
  const voxelMm = binMm * Math.max(1, Math.ceil((2 * radiusMm) / binMm / MAX_VOXELS_ACROSS))
  // Rounding must not add a ring of voxels to a field of view that is a whole number of them.
  const across = 2 * Math.ceil(radiusMm / voxelMm - 1e-6) + 1
  return centredGrid([across, across, 2 * rings - 1], [voxelMm, voxelMm, ringPitchMm / 2])
}
