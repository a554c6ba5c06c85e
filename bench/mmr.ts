// The Siemens mMR's sizes, which the speed benchmarks use.
import { centredGrid } from '../src/solver/geometry/grid.js'
import { segmentsForSpan, type SinogramLayout } from '../src/solver/geometry/sinogram-layout.js'

export const mmrLayout: SinogramLayout = {
  scanner: {
    name: 'Siemens mMR',
    rings: 64,
    detectorsPerRing: 504,
    radiusMm: 335,
    ringPitchMm: 4.0625,
    viewOffsetRad: 0,
    defaultBinMm: 2.08626,
  },
  views: 252,
  bins: 344,
  arcBinMm: null,
  segments: segmentsForSpan(64, 11, 60),
  tof: null,
}

export const mmrGrid = centredGrid([172, 172, 127], [4.17252, 4.17252, 2.03125])
