import { centredGrid } from '../../src/solver/geometry/grid.js'
import { segmentsForSpan } from '../../src/solver/geometry/sinogram-layout.js'

const scanner = {
  name: 'Test ring',
  rings: 6,
  detectorsPerRing: 48,
  radiusMm: 100,
  ringPitchMm: 8,
  viewOffsetRad: 0.1,
  defaultBinMm: 6,
}
const base = { scanner, views: 24, bins: 21, arcBinMm: null, segments: segmentsForSpan(6, 3, 4), tof: null }

/** Small sinograms that between them take every path through the projector. */
export const layouts = {
  'span 3': base,
  'span 1': { ...base, segments: segmentsForSpan(6, 1, 5) },
  'mixed spans': {
    ...base,
    segments: [-3, -2, 0, 2, 3].map((d) =>
      d === 0
        ? { minRingDifference: -1, maxRingDifference: 1, planes: 11 }
        : { minRingDifference: d, maxRingDifference: d, planes: 6 - Math.abs(d) },
    ),
  },
  'mashed and arc-corrected': { ...base, views: 12, bins: 20, arcBinMm: 7 },
  'one plane': { ...base, scanner: { ...scanner, rings: 1 }, segments: segmentsForSpan(1, 1, 0) },
  'odd TOF': { ...base, tof: { count: 5, widthMm: 45, fwhmMm: 40 } },
  'even TOF, span 1': { ...base, segments: segmentsForSpan(6, 1, 2), tof: { count: 4, widthMm: 55, fwhmMm: 30 } },
}

export const grids = {
  usual: centredGrid([19, 19, 11], [6, 6, 4]),
  'even, shifted and short': { size: [40, 14, 4], voxelMm: [3, 7, 4], originMm: [-55, -40, -1.5] },
  'coarse along z': centredGrid([15, 15, 5], [8, 8, 11]),
  'fine along z and too long': centredGrid([12, 12, 47], [9, 9, 1.5]),
  'wider than the ring': centredGrid([25, 25, 15], [10, 10, 4]),
}
