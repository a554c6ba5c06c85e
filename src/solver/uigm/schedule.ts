import type { Choice, Policy, Sums } from './policies.js'

/** The coefficients of the steps since the last restart. Each step is a `choose` and then an `accept`. */
export class Schedule implements Sums {
  k = 0
  A = 0
  sumB = 0
  switched = false
  readonly ratioLimit: number
  private readonly policy: Policy

  constructor(policy: Policy, epsilon: number, oracleError: number) {
    this.policy = policy
    this.ratioLimit = oracleError > 0 ? epsilon / (12 * oracleError) : Infinity
  }

  /**
   * The policy's c_k, capped at the root of c² − c = A_{k−1}·L, which keeps B_k ≤ A_k even if L has fallen. The cap
   * makes c_0 = 1. A choice stays valid for any larger L.
   */
  choose(L: number): Choice {
    const { c, switched } = this.policy.choose(this, L)
    return { c: Math.min(c, (1 + Math.sqrt(1 + 4 * this.A * L)) / 2), switched }
  }

  /** Adds step k to the sums and returns its α_k and B_k. */
  accept({ c, switched }: Choice, L: number): { alpha: number; B: number } {
    const alpha = c / L
    this.A += alpha
    // At the cap B_k = A_k, which rounding must not overstep.
    const B = Math.min(c * alpha, this.A)
    this.sumB += B
    this.switched = switched
    this.k++
    return { alpha, B }
  }

  restart(): void {
    this.k = this.A = this.sumB = 0
    this.switched = false
  }
}
