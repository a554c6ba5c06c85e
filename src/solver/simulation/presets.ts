import { centredGrid } from '../geometry/grid.js'
import { segmentsForSpan } from '../geometry/sinogram-layout.js'
import { bodyPhantom } from './body-phantom.js'
import { brainPhantom } from './brain-phantom.js'
import type { Phantom } from './phantom.js'
import type { ScanRecipe } from './simulate-scan.js'

const RINGS = 24
const DETECTORS_PER_RING = 384
const BINS = 97

/** A scan of 1.8 million bins, on a scanner sized so that its bins and planes are one voxel apart. */
function preset(phantom: Phantom, voxelMm: number, counts: number): ScanRecipe {
  const scanner = {
    name: 'SimplexPET simulator',
    rings: RINGS,
    detectorsPerRing: DETECTORS_PER_RING,
    radiusMm: Math.round((voxelMm * DETECTORS_PER_RING) / Math.PI),
    ringPitchMm: 2 * voxelMm,
    viewOffsetRad: 0,
    defaultBinMm: voxelMm,
  }
  return {
    layout: { scanner, views: 96, bins: BINS, arcBinMm: null, segments: segmentsForSpan(RINGS, 5, 12), tof: null },
    grid: centredGrid([95, 95, 2 * RINGS - 1], [voxelMm, voxelMm, voxelMm]),
    phantom,
    counts,
    seed: 1,
  }
}

/** The scans that `simulate` writes. */
export const presets = {
  brain: preset(brainPhantom, 3, 100e6),
  body: preset(bodyPhantom, 3.5, 100e6),
}

export type PhantomName = keyof typeof presets
