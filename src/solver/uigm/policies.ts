/** What a policy may know of the steps since the last restart, before step k. */
export interface Sums {
  readonly k: number
  /** A_{k−1}, which is 0 before step 0. */
  readonly A: number
  /** B_0 + … + B_{k−1}. */
  readonly sumB: number
  /** Whether an earlier step has left the fast regime. */
  readonly switched: boolean
  /** ε/12δ_u: while ΣB/A stays below it, the oracle's error adds at most ε/6. It is +∞ for an exact oracle. */
  readonly ratioLimit: number
}

export interface Choice {
  /** c_k = B_k/α_k ≥ 1. Then α_k = c_k/L_k and B_k = c_k²/L_k. */
  readonly c: number
  readonly switched: boolean
}

/** A rule for the coefficients α_k and B_k. It has no state, so runs may share it. */
export interface Policy {
  choose(sums: Sums, L: number): Choice
}

/** Section 4: from the dual gradient method at p = 1 to the fast gradient method at p = 2. */
export function powerPolicy(p: number): Policy {
  if (!(p >= 1 && p <= 2)) throw new RangeError(`The power p must lie between 1 and 2, not ${p}.`)
  return { choose: ({ k }) => ({ c: ((k + 2 * p) / (2 * p)) ** (p - 1), switched: false }) }
}

/**
 * Section 6: fast steps until one would break 2δ_u·ΣB/A ≤ ε/6, and dual gradient steps from then on. So it never
 * switches for a small δ_u, and switches at step 0 when δ_u > ε/12.
 */
export function switchingPolicy(): Policy {
  return {
    choose({ k, A, sumB, switched, ratioLimit }, L) {
      const fast = (k + 4) / 4
      if (!switched && sumB + fast ** 2 / L <= ratioLimit * (A + fast / L)) return { c: fast, switched: false }
      return { c: Math.max(1, Math.min(ratioLimit, (1 + Math.sqrt(1 + A * L)) / 2)), switched: true }
    },
  }
}
