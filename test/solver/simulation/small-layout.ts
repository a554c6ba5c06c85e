import { segmentsForSpan } from '../../../src/solver/geometry/sinogram-layout.js'

/** A scanner round either phantom, with few views. */
export const smallLayout = (changes = {}) => ({
  scanner: {
    name: 'Small',
    rings: 6,
    detectorsPerRing: 192,
    radiusMm: 260,
    ringPitchMm: 12,
    viewOffsetRad: 0.1,
    defaultBinMm: null,
  },
  views: 6,
  bins: 81,
  arcBinMm: null,
  segments: segmentsForSpan(6, 3, 4),
  tof: null,
  ...changes,
})

export const allValues = (sinogram) => sinogram.views.flatMap((view) => [...view])
export const sum = (values) => values.reduce((total, value) => total + value, 0)
