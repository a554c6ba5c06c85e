import type { Model } from '../../solver/corrections/model/model.js'
import type { DataTerm } from '../../solver/recon/data-terms/data-term.js'
import { expectationMaximisation } from '../../solver/recon/em.js'
import { firstReleaseStartPasses, isFirstReleaseRun } from '../../solver/recon/first-release.js'
import { fullUigm } from '../../solver/recon/full-uigm.js'
import { Objective } from '../../solver/recon/objective.js'
import { USUAL_GAMMA } from '../../solver/recon/priors/penalty.js'
import type { RunContext, SolverState } from '../../solver/recon/state.js'
import { USUAL_TOLERANCE } from '../../solver/recon/stopping.js'
import { subsetsUigm } from '../../solver/recon/subsets/subsets-uigm.js'
import { FIRST_TUNING, TUNING } from '../../solver/recon/subsets/tuning.js'
import { powerPolicy, switchingPolicy } from '../../solver/uigm/index.js'
import type { Settings } from '../settings.js'
import { idleSettingWarnings } from './idle-settings.js'
import type { PreparedData } from './prepare-data.js'
import { givenStart, stateObjective } from './scan-objective.js'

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

function baseline(prepared: PreparedData, asked: Settings, algorithm: 'mlem' | 'osem', context: RunContext): Solver {
  const { data, guides } = prepared
  const converges = data.subsetImages.length === 1
  const waits = asked.stop === 'settled' || (converges && asked.tolerance !== undefined)
  const settings: Settings = {
    ...asked,
    policy: asked.policy ?? 'power',
    prior: 'none',
    beta: 0,
    stop: waits ? 'settled' : undefined,
    iterations: hasGoal(asked) || waits ? asked.iterations : USUAL_ITERATIONS[algorithm],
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
  warnings.push(...idleSettingWarnings(asked, settings, guides))
  const start = guides.start && givenStart(prepared)
  return { states: expectationMaximisation(data, { ...context, budget: settings }, start), settings, warnings }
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
  const wanted = asked.variant ?? (kind === 'matrix' ? 'adaptive' : 'subsets')
  if (wanted !== 'subsets' || !need) return wanted
  warnings.push(`${need} needs full gradients, so the adaptive variant is used, not subsets.`)
  return 'adaptive'
}

function usualEpsilon(data: DataTerm, asked: Settings): number {
  // Far enough above the rounding that the switching policy can take its fast steps.
  const usual = asked.unitSimplex
    ? Math.max(UNIT_SIMPLEX_EPSILON, 120 * data.valueError)
    : Math.max(1e-7 * data.radius, 120 * data.valueError)
  return Math.min(usual, asked.gap ?? Infinity)
}

function chooseStop(asked: Settings): Pick<Settings, 'stop' | 'tolerance'> {
  const usual =
    asked.tolerance !== undefined
      ? 'settled'
      : hasGoal(asked)
        ? undefined
        : asked.unitSimplex
          ? 'primal-dual'
          : 'settled'
  const stop = asked.stop ?? usual
  return { stop, tolerance: stop === 'settled' ? (asked.tolerance ?? USUAL_TOLERANCE) : asked.tolerance }
}

/** A resumed run keeps the prior that it began with, whatever is usual now. Those that saved no γ all had the plain one. */
function objectiveAsBegun(asked: Settings, { variables }: RunContext): Settings {
  const hasPlainGamma = variables.resumed && !variables.holds('penalty.gamma')
  return {
    ...asked,
    ...(hasPlainGamma && { rdpGamma: asked.rdpGamma ?? USUAL_GAMMA }),
    ...(isFirstReleaseRun(variables) && { kappa: 'none' }),
  }
}

/** Starts the solver that the settings ask for, warm start included. */
export async function startSolver(prepared: PreparedData, asked: Settings, context: RunContext): Promise<Solver> {
  if (asked.algorithm !== 'uigm') return baseline(prepared, asked, asked.algorithm, context)
  const { data } = prepared
  const warnings: string[] = []
  const variant = chooseVariant(prepared.kind, asked, warnings)
  if (asked.unitSimplex && wantsPrior(asked))
    warnings.push('The unit simplex is the paper’s problem, so it ignores the prior.')
  if (asked.inject !== 'none' && asked.oracleError === 0) warnings.push('The oracle error is 0, so none is injected.')

  const isOldRun = isFirstReleaseRun(context.variables)
  const stated = asked.unitSimplex ? null : await stateObjective(prepared, objectiveAsBegun(asked, context), context)
  warnings.push(...(stated?.warnings ?? []))
  const objective = stated?.objective ?? new Objective(data, null)
  const { penalty } = objective
  if (penalty) {
    context.variables.keep('penalty', penalty, ['beta', 'epsilon'])
    context.variables.keepIfSaved('penalty', penalty, ['gamma'])
  }
  const start = stated && { ...stated.start }
  if (start && isOldRun) start.passes = firstReleaseStartPasses(data.subsetImages.length, asked)

  // The subsets variant sets each round's own ε, so its least is the finest that F resolves.
  const epsilon = variant === 'subsets' && !isOldRun ? data.valueError : usualEpsilon(data, asked)
  const settings = {
    ...asked,
    ...stated?.chosen,
    ...(penalty?.kind === 'rdp' && { rdpGamma: penalty.gamma, rdpEpsilon: penalty.epsilon }),
    ...chooseStop(asked),
    variant,
    policy: asked.policy ?? (variant === 'subsets' && asked.p === 2 ? 'switching' : 'power'),
    prior: penalty?.kind ?? 'none',
    beta: penalty?.beta ?? 0,
    epsilon: asked.epsilon ?? epsilon,
    initialL: asked.initialL ?? 1,
  } satisfies Settings
  // A report's settings hold the chosen ε and subsets, which are then no request of the user's.
  const requested = {
    ...asked,
    epsilon: asked.epsilon === epsilon ? undefined : asked.epsilon,
    subsets: isOldRun || data.subsetImages.length === prepared.usualSubsets ? undefined : asked.subsets,
  }
  warnings.push(...idleSettingWarnings(requested, settings, prepared.guides))

  const planned = { ...context, budget: settings }
  if (variant === 'subsets')
    return {
      states: subsetsUigm(objective, start!, settings, isOldRun ? FIRST_TUNING : TUNING, planned),
      settings,
      warnings,
    }
  const policy = settings.policy === 'power' ? powerPolicy(asked.p) : switchingPolicy()
  const parameters = { ...settings, policy }
  return { states: fullUigm(objective, start, variant, parameters, planned), settings, warnings }
}
