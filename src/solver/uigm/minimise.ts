import { requireCount } from './checks.js'
import type { Problem } from './problem.js'
import { certify } from './stopping.js'
import { uigm, type UigmOptions } from './uigm.js'

export interface MinimiseOptions extends UigmOptions {
  /** The last iteration, if the stopping rule has not held by then. The default is 10,000. */
  readonly maxIterations?: number
}

export interface Minimum {
  readonly point: Float64Array
  readonly objective: number
  /** A proved upper bound on the distance of F(point) from F*. */
  readonly gap: number
  /** Whether the paper's stopping rule ended the run, and not `maxIterations`. */
  readonly converged: boolean
  readonly iterations: number
}

/** Runs UIGM until the paper's primal-dual stopping rule holds. */
export async function minimise(problem: Problem, options: MinimiseOptions): Promise<Minimum> {
  const { epsilon, maxIterations = 10_000 } = options
  requireCount('The largest number of iterations', maxIterations)
  const states = uigm(problem, options)
  for (;;) {
    const { value: state } = await states.next()
    const { objective, gap, meetsRule } = await certify(problem, state, epsilon)
    if (meetsRule || state.iteration === maxIterations) {
      return { point: state.y, objective, gap, converged: meetsRule, iterations: state.iteration }
    }
  }
}
