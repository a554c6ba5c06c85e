// Section 7 of the paper: four policies under three levels of oracle error.
import { assembleMatrix } from '../../solver/corrections/model/assemble.js'
import type { MatrixModel } from '../../solver/corrections/model/model.js'
import { InputError } from '../../solver/input-error.js'
import { withProjectors } from '../../solver/projectors/projectors.js'
import { runTrialsTask, type Outcome, type Trial, type Trials } from '../../solver/recon/experiment/trials.js'
import { randomProblem } from '../../solver/recon/experiment/unit-problem.js'
import { median, sum } from '../../solver/value-summary.js'
import type { Scan } from '../open/scan.js'
import { parseSettings } from '../settings.js'
import { judge, type Experiment, type ExperimentLevel } from './experiment-result.js'

export type { Experiment, ExperimentCurve, ExperimentLevel, Finding } from './experiment-result.js'

export interface ExperimentOptions {
  /** Counts opened with a system matrix as their geometry. Left out, a random 100 × 200 problem is drawn. */
  scan?: Scan
  /** Of each run. The default is 20,000. */
  iterations?: number
  /** How often each run is repeated with other errors. The default is 1. */
  seeds?: number
  /** Draws the problem and the errors. The default is 1. */
  seed?: number
  threads?: number
  /** Stops the experiment, which then rejects with the signal's reason. */
  signal?: AbortSignal
  /** `fraction` runs from 0 to 1. */
  onProgress?: (fraction: number) => void
}

const EPSILON = 1e-4
const LEVELS = [
  { name: 'small', title: 'Small oracle error, δu = 0.001ε', oracleError: 1e-7 },
  { name: 'medium', title: 'Medium oracle error, δu = ε', oracleError: 1e-4 },
  { name: 'large', title: 'Large oracle error, δu = 1000ε', oracleError: 0.1 },
] as const
const POLICIES = [1, 1.5, 2, 'switching'] as const
const SAMPLES_PER_DECADE = 24
const [MAX_ITERATIONS, MAX_SEEDS] = [1e9, 1000]
const PROGRESS_INTERVAL_MS = 100

function logSpaced(last: number): number[] {
  const count = Math.ceil(SAMPLES_PER_DECADE * Math.log10(last))
  const samples = Array.from({ length: count }, (_, index) => Math.round(10 ** (index / SAMPLES_PER_DECADE)))
  return [...new Set([...samples, last])]
}

function checkCount(flag: string, value: number, most: number): void {
  if (Number.isInteger(value) && value >= 1 && value <= most) return
  throw new InputError(`The setting ${flag} must be a whole number from 1 to ${most.toLocaleString('en')}.`)
}

function problemOf({ measurement, files }: Scan): MatrixModel {
  if (measurement.kind !== 'matrix')
    throw new InputError(
      `The experiment needs counts with a system matrix, but ${files.counts} is a ${measurement.kind}.`,
    )
  if (measurement.counts.some((count) => count < 0))
    throw new InputError(`${files.counts} has negative counts, which the experiment's Poisson model does not allow.`)
  return assembleMatrix(measurement)
}

/** The outcomes, in the order of the trials. */
async function runSideBySide(input: Omit<Trials, 'counters'>, options: ExperimentOptions): Promise<Outcome[]> {
  const counters = new Int32Array(new SharedArrayBuffer(4 * (1 + input.trials.length)))
  const total = input.trials.length * input.recorded[input.recorded.length - 1]
  const report = (): void => options.onProgress?.(sum([...counters.subarray(1)]) / total)
  const timer = setInterval(report, PROGRESS_INTERVAL_MS)
  try {
    const slices = await withProjectors(options, (projectors) =>
      projectors.inParallel(runTrialsTask, { ...input, counters }),
    )
    options.onProgress?.(1)
    return (await Promise.all(slices)).flat().sort((a, b) => a.index - b.index)
  } finally {
    clearInterval(timer)
  }
}

/** Runs the paper's experiment, and judges each of its three findings by the results. */
export async function runExperiment(options: ExperimentOptions = {}): Promise<Experiment> {
  const startMs = performance.now()
  const { scan, iterations = 20_000, seeds = 1 } = options
  const { seed } = parseSettings({ seed: options.seed, threads: options.threads })
  checkCount('--iterations', iterations, MAX_ITERATIONS)
  checkCount('--seeds', seeds, MAX_SEEDS)
  const problem = scan ? problemOf(scan) : randomProblem(seed)
  const recorded = logSpaced(iterations)
  const trials = LEVELS.flatMap(({ oracleError }) =>
    POLICIES.flatMap((policy) =>
      Array.from({ length: seeds }, (_, repeat): Trial => ({ policy, oracleError, seed: seed + 1 + repeat })),
    ),
  )
  const outcomes = await runSideBySide({ problem, trials: ['optimum', ...trials], epsilon: EPSILON, recorded }, options)
  const optimum = outcomes.reduce((least, { objectives }) => Math.min(least, ...objectives), Infinity)
  const [{ lowerBound }, ...runs] = outcomes

  const levels = LEVELS.map((level): ExperimentLevel => {
    const curves = POLICIES.map((policy) => {
      const repeats = runs.splice(0, seeds)
      const switchedAt = median(repeats.map((run) => run.switchedAt ?? Infinity))
      return {
        name: policy === 'switching' ? 'Switching' : `p = ${policy}`,
        gaps: recorded.map((_, sample) => median(repeats.map(({ objectives }) => objectives[sample] - optimum))),
        switchedAt: Number.isFinite(switchedAt) ? Math.round(switchedAt) : null,
      }
    })
    return { ...level, curves, finding: judge(level.name, curves, recorded, EPSILON) }
  })
  return {
    formatVersion: 1,
    rows: problem.counts.length,
    columns: problem.matrix.columnCount,
    epsilon: EPSILON,
    seeds,
    optimum,
    optimumCertifiedWithin: Math.max(0, optimum - lowerBound),
    iterations: recorded,
    levels,
    seconds: (performance.now() - startMs) / 1000,
  }
}
