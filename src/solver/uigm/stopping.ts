import type { Problem } from './problem.js'
import type { UigmState } from './state.js'

export interface Certificate {
  /** f_δ(y) + h(y). The true F(y) is at most δ_u above it. */
  readonly objective: number
  /** A proved upper bound on F(y) − F*. It is +∞ while there is no lower bound on F*. */
  readonly gap: number
  /** The paper's primal-dual stopping rule: gap ≤ ε + (2δ_u·ΣB + (2k + 1)·δ_p)/A. */
  readonly meetsRule: boolean
}

/** Judges a state, at the cost of one call of the oracle for a value. */
export async function certify(problem: Problem, state: UigmState, epsilon: number): Promise<Certificate> {
  const { oracle, composite, oracleError = 0 } = problem
  const objective = (await oracle.value(state.y)) + (composite?.value(state.y) ?? 0)
  const gap = Math.max(0, objective + oracleError - state.lowerBound)
  return { objective, gap, meetsRule: gap <= epsilon + state.accumulatedError }
}
