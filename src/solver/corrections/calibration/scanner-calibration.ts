// What a scan of a known source has shown of a scanner. A pair of crystals counts in proportion to
//
//     efficiency[start] · efficiency[end] · radial[distance from the axis] · axial[distance along z] · solid angle
import { crystalCount, type Detector } from '../../geometry/detector.js'
import { boundingBox } from '../../geometry/nearest-crystal.js'
import type { PairModel } from '../normalisation/pair-model.js'
import { solidAngle } from '../normalisation/solid-angle.js'

/** Enough of a scanner to tell it from another. */
export interface ScannerMark {
  readonly name: string
  readonly crystals: number
  /** x, y and z of a few crystals that are spread over the table. */
  readonly probesMm: readonly number[]
}

/** Factors for even steps of a distance, from 0. The last holds beyond them too. */
export interface Profile {
  readonly stepMm: number
  readonly factors: readonly number[]
}

export interface ScannerCalibration {
  readonly scanner: ScannerMark
  /** As `Calibration.factor`. It holds the branching ratio of the source's isotope, unless that was known. */
  readonly factor: number
  readonly isotope?: string
  readonly branchingRatio?: number
  /** Whether it was fitted on top of another normalisation, which it then needs. Otherwise pairs count by `pairWeights`. */
  readonly needsFactors: boolean
  readonly pairWeights: 'solid-angle' | 'unit'
  /** Their mean over the working crystals is 1, and a dead one has 0. */
  readonly efficiencies: readonly number[]
  readonly radial: Profile
  readonly axial: Profile
  /** The energy window of the source's scan, where it was known. */
  readonly lowKeV?: number
}

const PROBES = 12
/** Headers round their numbers. */
const SAME_MM = 0.5

export function markOf(detector: Detector): ScannerMark {
  const crystals = crystalCount(detector)
  const probes = Array.from({ length: PROBES }, (_, probe) => Math.floor(((probe * Math.SQRT2) % 1) * crystals))
  const probesMm = probes.flatMap((crystal) => [...detector.positionsMm.subarray(3 * crystal, 3 * crystal + 3)])
  return { name: detector.name, crystals, probesMm: probesMm.map((mm) => Number(mm.toFixed(2))) }
}

/** How a scanner differs from the one that a mark was taken of, to end "It is of another scanner: …". Null if it does not. */
export function markDifference(mark: ScannerMark, detector: Detector): string | null {
  const own = markOf(detector)
  if (own.crystals !== mark.crystals) return `it has ${mark.crystals} crystals, not ${own.crystals}`
  const offMm = Math.max(...own.probesMm.map((mm, at) => Math.abs(mm - mark.probesMm[at])))
  return offMm < SAME_MM ? null : `its crystals lie up to ${offMm.toFixed(1)} mm from this one's`
}

/** Finds how far the LOR of a pair passes from the middle of the scanner, in the transaxial plane. */
export function offsetFinder({ positionsMm: mm }: Detector): (start: number, end: number) => number {
  const { low, high } = boundingBox(mm)
  const [centreX, centreY] = [(low[0] + high[0]) / 2, (low[1] + high[1]) / 2]
  return (start, end) => {
    const dx = mm[3 * end] - mm[3 * start]
    const dy = mm[3 * end + 1] - mm[3 * start + 1]
    return (
      Math.abs((mm[3 * start] - centreX) * dy - (mm[3 * start + 1] - centreY) * dx) /
      Math.sqrt(dx * dx + dy * dy + 1e-12)
    )
  }
}

export const stepOf = (stepMm: number, steps: number, mm: number): number =>
  Math.min(steps - 1, Math.floor(Math.abs(mm) / stepMm))

const factorAt = ({ stepMm, factors }: Profile, mm: number): number => factors[stepOf(stepMm, factors.length, mm)]

/** A scanner's pairs with what a calibration has found of them. */
export function calibratedPairs(
  pairs: PairModel,
  {
    efficiencies,
    radial,
    axial,
    pairWeights,
  }: Pick<ScannerCalibration, 'efficiencies' | 'radial' | 'axial' | 'pairWeights'>,
): PairModel {
  const base = pairWeights === 'solid-angle' ? solidAngle(pairs.detector) : null
  const offsetOf = offsetFinder(pairs.detector)
  return pairs
    .withEfficiencies(pairs.crystalEfficiencies.map((own, crystal) => own * efficiencies[crystal]))
    .withGeometry({
      across: (start, end) => factorAt(radial, offsetOf(start, end)) * (base ? base.across(start, end) : 1),
      along: (flatMm2, riseMm) => factorAt(axial, riseMm) * (base ? base.along(flatMm2, riseMm) : 1),
    })
}
