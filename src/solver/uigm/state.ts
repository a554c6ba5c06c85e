/** UIGM after a step. The arrays are the solver's own: read them before the next step, and never write to them. */
export interface UigmState {
  /** Counts from 0, and on through restarts. */
  readonly iteration: number
  /** The paper's k: it is 0 again after a restart, as the sums below are. */
  readonly k: number
  /** Whether this step began at a new centre. */
  readonly restarted: boolean
  /** y_k, the answer so far. */
  readonly y: Float64Array
  readonly L: number
  readonly alpha: number
  readonly B: number
  readonly A: number
  readonly sumB: number
  /** δ_p: the largest error of a prox-mapping since the last restart. */
  readonly proxError: number
  /** (2δ_u·ΣB + (2k + 1)·δ_p)/A. Corollary 3.2 is F(y_k) − F* ≤ d(x*)/A + accumulatedError + ε/2. */
  readonly accumulatedError: number
  /** Calls for a value or a gradient, those of step 0 and of rejected steps included. */
  readonly oracleCalls: number
  /** The iteration at which the switching policy first left its fast steps, or null. */
  readonly switchedAt: number | null
  /** x_k, where the oracle gave `valueAtX` = f_δ(x_k) and `gradient` = g_δ(x_k). */
  readonly x: Float64Array
  readonly valueAtX: number
  readonly gradient: Float64Array
  /** The best proved lower bound on F* so far. It is −∞ while there is none. */
  readonly lowerBound: number
}
