import type { SolverVariables } from '../uigm/solver-variables.js'
import type { DataTerm } from './data-terms/data-term.js'
import { FirstReleaseRule, isFirstReleaseRun } from './first-release.js'
import type { Budget, SolverState } from './state.js'

export type Ending = 'settled' | 'iterations' | 'passes' | 'gap' | 'primal-dual' | 'limit'

/** When to stop: at the first of the goals given or, with none, by the rule named. */
export interface Goals extends Budget {
  readonly gap?: number
  /** The default is `settled`. */
  readonly stop?: 'settled' | 'primal-dual'
}

export interface Verdict {
  readonly ending: Ending | null
  /** An estimate of how much of the run is done. */
  readonly fraction: number
}

export const USUAL_TOLERANCE = 0.01
/** A gap that has not shrunk by a tenth while the run doubled in length is not going to be reached. */
const STALL = { shrink: 0.9, leastPasses: 200 }

/** How far a quantity has come, on a logarithmic scale, from its first value down to its goal. */
function logProgress(first: number, now: number, goal: number): number {
  return first > goal ? Math.max(0, Math.log(first / now) / Math.log(first / goal)) || 0 : 0
}

export class StoppingRule {
  private readonly firstReleaseRule: FirstReleaseRule | null
  private firstError = NaN
  private firstGap = NaN
  private bestGap = Infinity
  private bestGapPasses = 0
  private convergedFraction = 0

  constructor(
    data: DataTerm,
    private readonly goals: Goals,
    /** Where a run with no goal ends if its image does not converge, as happens without a prior. */
    private readonly passLimit: number,
    variables: SolverVariables,
  ) {
    this.firstReleaseRule = isFirstReleaseRun(variables) ? new FirstReleaseRule(data, variables) : null
    variables.keep('stopping', this, ['bestGap', 'bestGapPasses'])
  }

  judge(state: SolverState): Verdict {
    const { iterations = Infinity, passes = Infinity, stop } = this.goals
    const paperGap = stop === 'primal-dual' ? (state.allowedGap ?? 0) : undefined
    const gap = this.goals.gap ?? paperGap
    const certified = state.objective - state.lowerBound
    let fraction = Math.max(state.iteration / iterations, state.passes / passes)
    if (certified <= (this.goals.gap ?? -Infinity)) return { ending: 'gap', fraction: 1 }
    if (certified <= (paperGap ?? -Infinity)) return { ending: 'primal-dual', fraction: 1 }
    if (state.iteration >= iterations) return { ending: 'iterations', fraction: 1 }
    if (state.passes >= passes - 1e-9) return { ending: 'passes', fraction: 1 }
    const bounded = Math.min(iterations, passes) < Infinity
    if (gap !== undefined) {
      if (!Number.isFinite(this.firstGap)) this.firstGap = certified
      fraction = Math.max(fraction, logProgress(this.firstGap, certified, gap))
      if (certified < STALL.shrink * this.bestGap) [this.bestGap, this.bestGapPasses] = [certified, state.passes]
      if (!bounded && state.passes > STALL.leastPasses + 2 * this.bestGapPasses) return { ending: 'limit', fraction: 1 }
    }
    if (stop === 'settled' || (!bounded && gap === undefined)) {
      if (this.hasConverged(state)) return { ending: 'settled', fraction: 1 }
      if (!bounded && state.passes >= this.passLimit) return { ending: 'limit', fraction: 1 }
      fraction = Math.max(fraction, this.convergedFraction, state.passes / this.passLimit)
    }
    return { ending: null, fraction }
  }

  private hasConverged(state: SolverState): boolean {
    if (this.firstReleaseRule) return this.firstReleaseRule.hasConverged(state)
    const { tolerance = USUAL_TOLERANCE } = this.goals
    const error = state.gauge?.error ?? Infinity
    if (!Number.isFinite(this.firstError)) this.firstError = error
    this.convergedFraction = logProgress(this.firstError, error, tolerance)
    return error <= tolerance && state.gauge!.isMeasured
  }
}
