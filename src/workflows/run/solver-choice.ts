import type { DataTerm } from '../../solver/recon/data-terms/data-term.js'
import { expectationMaximisation } from '../../solver/recon/em.js'
import { fullUigm, type UigmParameters } from '../../solver/recon/full-uigm.js'
import { Objective } from '../../solver/recon/objective.js'
import { createPenalty } from '../../solver/recon/priors/penalty.js'
import type { RunContext, SolverState } from '../../solver/recon/state.js'
import { subsetsUigm } from '../../solver/recon/subsets-uigm.js'
import { warmStart } from '../../solver/recon/warm-start.js'
import { powerPolicy, switchingPolicy } from '../../solver/uigm/index.js'
import type { Model } from '../../solver/corrections/model/model.js'
import type { Settings } from '../settings.js'

export interface Solver {
  readonly states: AsyncGenerator<SolverState>
  /** The settings, with the values chosen for those left out. */
  readonly settings: Settings
  readonly warnings: string[]
}

/** The baselines never converge: they are stopped early, by custom at about these counts. */
const USUAL_ITERATIONS = { mlem: 30, osem: 3 }

function hasGoal({ iterations, passes, gap }: Settings): boolean {
  return (iterations ?? passes ?? gap) !== undefined
}

function wantsPrior({ prior, beta }: Settings): boolean {
  return prior !== 'none' && beta !== 0 && (prior ?? beta) !== undefined
}

function baseline(data: DataTerm, asked: Settings, algorithm: 'mlem' | 'osem', context: RunContext): Solver {
  const settings: Settings = {
    ...asked,
    prior: 'none',
    beta: 0,
    stop: asked.stop === 'settled' ? asked.stop : undefined,
    iterations: hasGoal(asked) || asked.stop === 'settled' ? asked.iterations : USUAL_ITERATIONS[algorithm],
  }
  const ignored = [
    wantsPrior(asked) && 'the prior',
    asked.unitSimplex && 'the unit simplex',
    asked.inject !== 'none' && 'the injected error',
    asked.stop === 'primal-dual' && 'the primal-dual rule',
  ].filter(Boolean)
  const warnings =
    ignored.length > 0
      ? [`${algorithm.toUpperCase()} is the plain algorithm, so it ignores ${ignored.join(' and ')}.`]
      : []
  return { states: expectationMaximisation(data, { ...context, budget: settings }), settings, warnings }
}

/** The paper's own accuracy, for the paper's own problem. */
const UNIT_SIMPLEX_EPSILON = 1e-4

export function chooseVariant(
  kind: Model['kind'],
  asked: Settings,
  warnings: string[],
): NonNullable<Settings['variant']> {
  const need = asked.unitSimplex
    ? 'The unit simplex'
    : asked.inject !== 'none'
      ? 'An injected error'
      : asked.stop === 'primal-dual'
        ? 'The primal-dual rule'
        : null
  if (asked.variant === 'subsets' && need)
    warnings.push(`${need} needs full gradients, so the adaptive variant is used, not subsets.`)
  else if (asked.variant) return asked.variant
  return need || kind === 'matrix' ? 'adaptive' : 'subsets'
}

function usualEpsilon(data: DataTerm, asked: Settings): number {
  // Far enough above the rounding that the switching policy can take its fast steps.
  const usual = asked.unitSimplex
    ? Math.max(UNIT_SIMPLEX_EPSILON, 120 * data.valueError)
    : Math.max(1e-7 * data.radius, 120 * data.valueError)
  return Math.min(usual, asked.gap ?? Infinity)
}

/** Starts the solver that the settings ask for, warm start included. */
export async function startSolver(
  data: DataTerm,
  kind: Model['kind'],
  asked: Settings,
  context: RunContext,
): Promise<Solver> {
  if (asked.algorithm !== 'uigm') return baseline(data, asked, asked.algorithm, context)
  const warnings: string[] = []
  const variant = chooseVariant(kind, asked, warnings)
  if (asked.unitSimplex && wantsPrior(asked))
    warnings.push('The unit simplex is the paper’s problem, so it ignores the prior.')
  if (asked.inject !== 'none' && asked.oracleError === 0) warnings.push('The oracle error is 0, so none is injected.')

  const start = asked.unitSimplex ? null : await warmStart(data, context)
  const penalty = start && createPenalty(asked.prior ?? 'rdp', asked.beta, data, start)
  if (penalty) context.variables.keep('penalty', penalty, ['beta', 'epsilon'])
  const objective = new Objective(data, penalty)
  const settings = {
    ...asked,
    variant,
    prior: penalty?.kind ?? 'none',
    beta: penalty?.beta ?? 0,
    epsilon: asked.epsilon ?? usualEpsilon(data, asked),
    initialL: asked.initialL ?? 1,
    stop: asked.stop ?? (hasGoal(asked) ? undefined : asked.unitSimplex ? 'primal-dual' : 'settled'),
  } satisfies Settings
  const parameters: UigmParameters = {
    ...settings,
    policy: asked.policy === 'power' ? powerPolicy(asked.p) : switchingPolicy(),
  }
  const states =
    variant === 'subsets'
      ? subsetsUigm(objective, start!, parameters, context)
      : fullUigm(objective, start, variant, parameters, context)
  return { states, settings, warnings }
}
