import type { Prior } from './pair-sum.js'
import type { ImageScale } from './potential.js'
import { PRIORS, type PriorKind } from './table.js'

/** β·R(x). */
export interface Penalty extends Prior {
  readonly kind: PriorKind
  readonly beta: number
}

/** A typical voxel's value, and its sensitivity. */
interface ScanScale extends ImageScale {
  readonly sensitivity: number
}

/**
 * A strength scaled to the data. RDP grows in proportion to the image, so its β has the unit of the
 * sensitivity; it falls as the counts in a typical voxel rise. The two constants put the error against
 * the truth near its least, for simulated bodies and brains of 4 to 5000 counts a voxel.
 */
function rdpBeta({ sensitivity, level }: ScanScale, dispersion: number): number {
  const countsPerVoxel = (sensitivity * level) / dispersion
  return sensitivity * (0.08 / Math.sqrt(countsPerVoxel) + 0.25 / countsPerVoxel)
}

export function createPenalty(
  kind: PriorKind | 'none',
  beta: number | undefined,
  { dispersion }: { dispersion: number },
  scale: ScanScale,
): Penalty | null {
  if (kind === 'none' || beta === 0) return null
  const potential = PRIORS[kind]
  return {
    kind,
    potential,
    beta: beta ?? potential.matchingBeta(rdpBeta(scale, dispersion), scale),
    epsilon: potential.usualEpsilon(scale),
  }
}
