import type { Oracle } from './oracle.js'

/**
 * The paper's proximal setup: a simple set Q, a norm, and a function ω that is 1-strongly convex in that norm. The
 * prox-function is ω's Bregman distance from a centre, d(x) = V(centre, x). A setup has no state, so runs may share it.
 */
export interface ProxSetup {
  /** Which of the built-in setups this is, if any. The composite terms choose their method by it. */
  readonly kind?: 'entropy-simplex' | 'euclidean-simplex' | 'euclidean-box'
  readonly dimension: number
  /** Writes the first centre x₀, a point of Q. */
  writeCentre(out: Float64Array): void
  /** Writes ∇ω(x). */
  toDual(x: Float64Array, out: Float64Array): void
  /** Replaces θ by the minimiser over Q of ω(x) − ⟨θ, x⟩. Returns its error δ_p, which is 0 for a closed form. */
  fromDual(point: Float64Array): number
  /** V(from, to) = ω(to) − ω(from) − ⟨∇ω(from), to − from⟩. */
  bregman(from: Float64Array, to: Float64Array): number
  /** ‖to − from‖². */
  squaredDistance(from: Float64Array, to: Float64Array): number
  /** A lower bound, which may be −∞, on ⟨slope, x⟩ over the points of Q with V(x₀, x) ≤ `distanceBound`. */
  lowest(slope: Float64Array, distanceBound: number): number
}

/** The simple convex term h. It must be positively homogeneous, as a norm or a seminorm is. */
export interface Composite {
  value(x: Float64Array): number
  /** The composite prox-mapping for one run, which may carry a warm start from step to step. */
  prox(setup: ProxSetup): CompositeProx
}

export interface CompositeProx {
  /**
   * Replaces θ by a minimiser over Q of ω(x) − ⟨θ, x⟩ + weight·h(x), aiming at an error of `tolerance` or less.
   * Returns the error δ_p that it measured.
   */
  fromDual(point: Float64Array, weight: number, tolerance: number): number
  /** A slope p with h(u) ≥ ⟨p, u⟩ for every u, and as nearly tight at the last minimiser as δ_p says. */
  readonly minorant: Float64Array
}

/** Minimise F = f + h over Q. */
export interface Problem {
  /** f, as a (δ, L)-oracle: its linear models never lie above f. */
  readonly oracle: Oracle
  readonly setup: ProxSetup
  /** h. Left out, it is 0. */
  readonly composite?: Composite
  /** δ_u, the oracle's uncontrolled error. Left out, it is 0. */
  readonly oracleError?: number
  /** D ≥ d(x*), if one is known. On an unbounded set there is no lower bound on F* without it. */
  readonly distanceBound?: number
}
