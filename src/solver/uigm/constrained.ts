import { euclideanSpace } from './euclidean.js'
import type { Awaitable, Oracle } from './oracle.js'
import type { UigmState } from './state.js'
import { uigm, type UigmOptions } from './uigm.js'
import { combine, dot } from './vectors.js'

/** Minimise a convex φ(u) over a set U, subject to linear constraints Cu = b. */
export interface ConstrainedProblem {
  /** The length of u. */
  readonly dimension: number
  /** The length of b. */
  readonly constraintCount: number
  /**
   * Writes a minimiser over U of φ(u) + ⟨multipliers, Cu − b⟩ into `u`, and its Cu − b into `residual`. Returns φ(u).
   */
  respond(multipliers: Float64Array, u: Float64Array, residual: Float64Array): Awaitable<number>
}

/** The arrays are the solver's own, as in `UigmState`. */
export interface ConstrainedState {
  /** û_k = Σ α_j·u(x_j)/A_k, a point of U. */
  readonly primal: Float64Array
  /** Cû_k − b. */
  readonly residual: Float64Array
  /** UIGM on the dual function f(λ) = −min {φ(u) + ⟨λ, Cu − b⟩}. Its y holds the multipliers, and −f(y) ≤ φ*. */
  readonly dual: UigmState
}

/**
 * Runs UIGM on the dual problem, without end, and averages the oracle's minimisers as the paper's conclusion describes.
 * With optimal multipliers of norm R, φ(û) + f(y) ≤ ε/2 and ‖Cû − b‖ ≤ 2R/A + √(ε/A).
 */
export async function* uigmConstrained(
  problem: ConstrainedProblem,
  options: UigmOptions,
): AsyncGenerator<ConstrainedState, never, void> {
  const [primal, atX, atW] = Array.from({ length: 3 }, () => new Float64Array(problem.dimension))
  const [residual, lastResidual] = Array.from({ length: 2 }, () => new Float64Array(problem.constraintCount))
  const dualValue = async (multipliers: Float64Array, u: Float64Array): Promise<number> =>
    -(await problem.respond(multipliers, u, lastResidual)) - dot(multipliers, lastResidual)
  const oracle: Oracle = {
    value: (multipliers) => dualValue(multipliers, atW),
    async valueAndGradient(multipliers, gradient) {
      const value = await dualValue(multipliers, atX)
      for (let i = 0; i < gradient.length; i++) gradient[i] = -lastResidual[i]
      return value
    },
  }

  const states = uigm({ oracle, setup: euclideanSpace(problem.constraintCount) }, options)
  for (;;) {
    const { value: dual } = await states.next()
    const share = dual.alpha / dual.A
    combine(primal, 1 - share, primal, share, atX)
    combine(residual, 1 - share, residual, -share, dual.gradient)
    yield { primal, residual, dual }
  }
}
