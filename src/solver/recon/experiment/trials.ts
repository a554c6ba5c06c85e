// The experiment's runs, as a task of the pool.
import { defineTask, type TaskContext } from '../../compute/task.js'
import type { MatrixModel } from '../../corrections/model/model.js'
import { entropySimplex, powerPolicy, switchingPolicy, uigm, withInjectedError } from '../../uigm/index.js'
import { LineSearchError } from '../../uigm/uigm.js'
import { unitOracle } from './unit-problem.js'

/** One run of Algorithm 1 as printed, with random error in its oracle, or else the exact run that certifies F*. */
export type Trial =
  { readonly policy: number | 'switching'; readonly oracleError: number; readonly seed: number } | 'optimum'

export interface Trials {
  readonly problem: MatrixModel
  readonly trials: readonly Trial[]
  readonly epsilon: number
  /** The iterations at which to record the objective, ascending. A run ends at the last. */
  readonly recorded: readonly number[]
  /** Shared by the threads: how many trials have been taken, then for each trial how many iterations it has done. */
  readonly counters: Int32Array
}

export interface Outcome {
  /** The trial's place in the list. */
  readonly index: number
  /** The exact F(y_k), free of the injected error. */
  readonly objectives: number[]
  readonly lowerBound: number
  readonly switchedAt: number | null
}

/** Of the objective's size: the rounding of its sum, and the certified gap at which F* is known well enough. */
const [ROUNDING, CERTAINTY] = [1e-15, 1e-12]
const RESTART_STEPS = 200
/** The run for F* gets this many iterations even when the others get fewer. */
const LEAST_OPTIMUM_ITERATIONS = 20_000

async function findOptimum({ problem, recorded }: Trials, index: number, stopped: () => boolean): Promise<Outcome> {
  const oracle = unitOracle(problem)
  const setup = entropySimplex(problem.matrix.columnCount)
  const point = new Float64Array(setup.dimension)
  setup.writeCentre(point)
  await oracle.moved?.(point)
  const size = problem.counts.reduce((sum, count) => sum + count, Math.abs(await oracle.value(point)))
  const last = Math.max(LEAST_OPTIMUM_ITERATIONS, recorded[recorded.length - 1])
  let [best, lowerBound] = [Infinity, -Infinity]
  const options = { epsilon: ROUNDING * size, restart: { every: RESTART_STEPS } }
  try {
    for await (const state of uigm({ oracle, setup }, options)) {
      best = Math.min(best, await oracle.value(state.y))
      lowerBound = state.lowerBound
      if (best - lowerBound <= CERTAINTY * size || state.iteration >= last || stopped()) break
    }
  } catch (error) {
    // So small an ε fails the line search once the steps gain less than the rounding. The bounds so far still hold.
    if (!(error instanceof LineSearchError) || best === Infinity) throw error
  }
  return { index, objectives: [best], lowerBound: Math.min(best, lowerBound) - ROUNDING * size, switchedAt: null }
}

async function runTrial(input: Trials, index: number, stopped: () => boolean): Promise<Outcome> {
  const { problem, epsilon, recorded, counters } = input
  const trial = input.trials[index]
  if (trial === 'optimum') return findOptimum(input, index, stopped)
  const { oracleError, seed } = trial
  const exact = unitOracle(problem)
  const states = uigm(
    {
      oracle: withInjectedError(exact, { oracleError, kind: 'random', seed }),
      setup: entropySimplex(problem.matrix.columnCount),
      oracleError,
    },
    {
      variant: 'printed',
      epsilon,
      policy: trial.policy === 'switching' ? switchingPolicy() : powerPolicy(trial.policy),
    },
  )
  const objectives: number[] = []
  for (;;) {
    const { iteration, y, lowerBound, switchedAt } = (await states.next()).value
    Atomics.store(counters, 1 + index, iteration)
    if (iteration === recorded[objectives.length]) objectives.push(await exact.value(y))
    if (objectives.length === recorded.length || stopped()) return { index, objectives, lowerBound, switchedAt }
  }
}

/** Each thread takes the next trial that is left. A trial's outcome does not depend on which thread ran it. */
async function runTrials(input: Trials, { stopped }: TaskContext): Promise<Outcome[]> {
  const outcomes: Outcome[] = []
  for (;;) {
    const index = Atomics.add(input.counters, 0, 1)
    if (index >= input.trials.length || stopped()) return outcomes
    outcomes.push(await runTrial(input, index, stopped))
  }
}

export const runTrialsTask = defineTask('runTrials', runTrials)
