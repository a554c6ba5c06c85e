import type { DataTerm } from '../solver/pet/data-term.js'
import { expectationMaximisation } from '../solver/pet/em.js'
import { fullUigm, type UigmParameters } from '../solver/pet/full-uigm.js'
import { Objective } from '../solver/pet/objective.js'
import { createPenalty } from '../solver/pet/penalty.js'
import type { Preview, SolverState } from '../solver/pet/state.js'
import { warmStart } from '../solver/pet/warm-start.js'
import { powerPolicy, switchingPolicy } from '../solver/uigm/index.js'
import type { Settings } from './settings.js'

export interface Solver {
  readonly states: AsyncGenerator<SolverState>
  /** The settings, with the values chosen for those left out. */
  readonly settings: Settings
  readonly warnings: string[]
}

/** The baselines never settle: they are stopped early, by custom at about these counts. */
const USUAL_ITERATIONS = { mlem: 30, osem: 3 }

function baseline(data: DataTerm, asked: Settings, algorithm: 'mlem' | 'osem', preview: Preview): Solver {
  const hasGoal = (asked.iterations ?? asked.passes ?? asked.gap) !== undefined
  const settings: Settings = {
    ...asked,
    prior: 'none',
    beta: 0,
    iterations: hasGoal ? asked.iterations : USUAL_ITERATIONS[algorithm],
  }
  const wantsPrior = asked.prior !== 'none' && asked.beta !== 0 && (asked.prior ?? asked.beta) !== undefined
  const warnings = wantsPrior ? [`${algorithm.toUpperCase()} is the plain algorithm, so it ignores the prior.`] : []
  return { states: expectationMaximisation(data, settings, preview), settings, warnings }
}

/** Starts the solver that the settings ask for, warm start included. */
export async function startSolver(data: DataTerm, asked: Settings, preview: Preview): Promise<Solver> {
  if (asked.algorithm !== 'uigm') return baseline(data, asked, asked.algorithm, preview)
  const start = await warmStart(data, preview)
  const penalty = createPenalty(asked.prior ?? 'rdp', asked.beta, data, start)
  const objective = new Objective(data, penalty)
  const variant = asked.variant === 'printed' ? 'printed' : 'adaptive'
  const parameters: UigmParameters = {
    policy: asked.policy === 'power' ? powerPolicy(asked.p) : switchingPolicy(),
    // Far enough above the rounding that the switching policy can take its fast steps.
    epsilon: asked.epsilon ?? Math.min(asked.gap ?? Infinity, 120 * data.valueError),
    oracleError: 0,
    initialL: asked.initialL ?? 1,
    seed: asked.seed,
  }
  const { epsilon, initialL } = parameters
  return {
    states: fullUigm(objective, start.image, variant, parameters),
    settings: { ...asked, variant, prior: penalty?.kind ?? 'none', beta: penalty?.beta ?? 0, epsilon, initialL },
    warnings: [],
  }
}
