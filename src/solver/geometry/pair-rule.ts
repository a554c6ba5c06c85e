import { crystalCount, type Detector, type PairRule } from './detector.js'

export type PairTest = (start: number, end: number) => boolean

/** Positions and angles are rounded in files, so a pair this near a limit meets it. */
const [SLACK_RAD, SLACK_MM] = [1e-4, 1e-2]

/** A detector's rule as two tests: one of the crystals' places round the axis, and one of their places along it. */
export function pairTests(detector: Detector): { transaxial: PairTest; axial: PairTest } {
  const { positionsMm, structure, pairs } = detector
  const { minAngleRad = 0, maxAxialMm = Infinity, maxRingDifference = Infinity, minPositionDifference = 0 } = pairs
  const { rings, perRing } = structure ?? { rings: 1, perRing: 1 }
  const turn = 2 * Math.PI
  const angles = new Float32Array(minAngleRad > 0 ? crystalCount(detector) : 0).map((_, crystal) => {
    const angle = pairs.anglesRad?.[crystal] ?? Math.atan2(positionsMm[3 * crystal + 1], positionsMm[3 * crystal])
    return angle - turn * Math.floor(angle / turn)
  })
  const leastPositions = structure ? minPositionDifference : 0
  // A limit that admits all is not tested, as a long scanner's tables are too large for the cache.
  const [limitsAngle, limitsRings, limitsLength] = [
    minAngleRad > 0,
    maxRingDifference < rings - 1,
    maxAxialMm < Infinity,
  ]
  const tableOf = (isNeeded: boolean, valueOf: (crystal: number) => number): Int32Array =>
    new Int32Array(isNeeded ? crystalCount(detector) : 0).map((_, crystal) => valueOf(crystal))
  const ringOf = tableOf(limitsRings, (crystal) => Math.floor(crystal / perRing) % rings)
  const positionOf = tableOf(leastPositions > 0, (crystal) => crystal % perRing)
  return {
    transaxial(start, end) {
      if (leastPositions > 0) {
        const positions = Math.abs(positionOf[start] - positionOf[end])
        if (Math.min(positions, perRing - positions) < leastPositions) return false
      }
      if (!limitsAngle) return true
      const angle = Math.abs(angles[start] - angles[end])
      return Math.min(angle, turn - angle) >= minAngleRad - SLACK_RAD
    },
    axial: (start, end) =>
      (!limitsRings || Math.abs(ringOf[start] - ringOf[end]) <= maxRingDifference) &&
      (!limitsLength || Math.abs(positionsMm[3 * start + 2] - positionsMm[3 * end + 2]) <= maxAxialMm + SLACK_MM),
  }
}

/** The rule that admits what both admit. */
export function narrowRule(rule: PairRule, other: PairRule = {}): PairRule {
  return {
    anglesRad: other.anglesRad ?? rule.anglesRad,
    minAngleRad: Math.max(rule.minAngleRad ?? 0, other.minAngleRad ?? 0),
    minPositionDifference: Math.max(rule.minPositionDifference ?? 0, other.minPositionDifference ?? 0),
    maxAxialMm: Math.min(rule.maxAxialMm ?? Infinity, other.maxAxialMm ?? Infinity),
    maxRingDifference: Math.min(rule.maxRingDifference ?? Infinity, other.maxRingDifference ?? Infinity),
  }
}
