import type { PairKernel } from '../../compute/pair-kernel.js'

/** The constants in a potential's formula. */
export interface Shape {
  readonly epsilon: number
  /** How much less than a small difference RDP charges for an edge. */
  readonly gamma: number
}

/** A function of the values of two neighbouring voxels. */
export type PairFunction = (here: number, there: number, shape: Shape) => number

/** The size of the values in a scan's image. */
export interface ImageScale {
  /** The value of a typical voxel. */
  readonly level: number
  readonly maximum: number
}

/**
 * A prior, as the potential φ that it sums over each pair of neighbours. φ must be convex and symmetric, and must not
 * fall when both values are scaled up: the certificate and the simplex's radius rest on that.
 */
export interface Potential {
  readonly value: PairFunction
  /** The first and the second derivative of φ in `here`. An upper bound serves for the second. */
  readonly gradient: PairFunction
  readonly curvature: PairFunction
  /** The SIMD kernel that computes the same on all threads. Without one, the functions above are used. */
  readonly kernel?: PairKernel
  /** The β at which this prior smooths about as much as RDP does at `rdpBeta`. */
  matchingBeta(rdpBeta: number, scale: ImageScale): number
  usualEpsilon(scale: ImageScale): number
  /** Whether ε only rounds a corner for the solver's sake. The objective is then reported without it. */
  readonly roundsCorner?: boolean
}
