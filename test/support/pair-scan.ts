// A small ring scanner, and the exact line integrals of an off-centre blob between each valid pair of its crystals.
import { cylinderDetector } from '../../src/solver/geometry/detector.js'
import { segmentsForSpan } from '../../src/solver/geometry/sinogram-layout.js'
import { PairBins } from '../../src/solver/geometry/pair-bins.js'

const scanner = {
  name: 'Bench',
  rings: 8,
  detectorsPerRing: 96,
  radiusMm: 90,
  ringPitchMm: 6,
  viewOffsetRad: 0,
  defaultBinMm: 4,
}
export const pairLayout = {
  scanner,
  views: 48,
  bins: 45,
  arcBinMm: null,
  segments: segmentsForSpan(8, 1, 7),
  tof: null,
}
export const pairDetector = cylinderDetector(pairLayout)

export const SOURCE_MM = [21, -13, 4]
const SIGMA_MM = 6
/** The blob's integral, for a peak of 1. */
export const ACTIVITY = (2 * Math.PI) ** 1.5 * SIGMA_MM ** 3

const bins = new PairBins(pairLayout)
const placeOf = (crystal) => [...pairDetector.positionsMm.subarray(3 * crystal, 3 * crystal + 3)]

/** `tofMm` is where the line passes the blob, toward its start. */
export function lineThrough(start, end) {
  const lengthMm = Math.hypot(...end.map((mm, axis) => mm - start[axis]))
  const toSource = SOURCE_MM.map((mm, axis) => mm - start[axis])
  const alongMm = toSource.reduce((sum, mm, axis) => sum + (mm * (end[axis] - start[axis])) / lengthMm, 0)
  const missSquare = Math.hypot(...toSource) ** 2 - alongMm ** 2
  const integral = Math.sqrt(2 * Math.PI) * SIGMA_MM * Math.exp(-missSquare / (2 * SIGMA_MM ** 2))
  return { endsMm: [...start, ...end], integral, tofMm: lengthMm / 2 - alongMm }
}

/** In the order of a `Sinogram` of the layout. */
export const pairLines = [...bins.startPositions].flatMap((position, ray) =>
  [...bins.startRings].map((ring, plane) => {
    const crystals = [ring * 96 + position, bins.endRings[plane] * 96 + bins.endPositions[ray]]
    return { crystals, ...lineThrough(placeOf(crystals[0]), placeOf(crystals[1])) }
  }),
)
