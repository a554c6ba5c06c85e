/** The constants of the subsets variant. docs/reconstruction.md gives the reason for each. */
export interface Tuning {
  /** Sweeps through the subsets in the first rounds and in all later ones. */
  readonly sweeps: readonly number[]
  /** The second round takes no more than so many sweeps for each factor of e by which its anchor misses the tolerance. */
  readonly sweepsPerFactor: number
  /** A scan with so many counts in a typical voxel opens with steps that have no anchor, and takes longer steps. */
  readonly manyCounts: number
  readonly largestExponent: number
  /** The share of the prior's curvature in a voxel's weight. */
  readonly curvatureShare: number
  /** The simplex's slack coordinate at an anchor, as a multiple of all the others together. */
  readonly slack: number
  /** Whether L, ε and δ_u are measured at each step. */
  readonly measures: boolean
}

export const TUNING: Tuning = {
  sweeps: [1, 2, 2, 3],
  sweepsPerFactor: 1.2,
  manyCounts: 40,
  largestExponent: 1,
  curvatureShare: 1.2,
  slack: 2,
  measures: true,
}

/** Release 0.1.0's. A run that it began carries on with them, and so ends on the image that it would have had. */
export const FIRST_TUNING: Tuning = {
  sweeps: [1, 2, 3],
  sweepsPerFactor: Infinity,
  manyCounts: Infinity,
  largestExponent: 3,
  curvatureShare: 0.8,
  slack: Infinity,
  measures: false,
}
