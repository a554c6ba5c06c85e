// How many passes each solver needs to come within PETRIC's limits of the optimum.
import { existsSync } from 'node:fs'
import { openAs } from '../src/formats/registry.js'
import { centredGrid, type Volume } from '../src/solver/geometry/grid.js'
import { segmentsForSpan } from '../src/solver/geometry/sinogram-layout.js'
import type { DataTerm } from '../src/solver/recon/data-terms/data-term.js'
import { Objective } from '../src/solver/recon/objective.js'
import { createPenalty } from '../src/solver/recon/priors/penalty.js'
import { warmStart } from '../src/solver/recon/warm-start.js'
import { withProjectors, type Projectors } from '../src/solver/projectors/projectors.js'
import type { ImageArray } from '../src/solver/compute/image-layout.js'
import { bodyPhantom, brainPhantom, simulateScan, type Region } from '../src/solver/simulation/index.js'
import { SolverVariables } from '../src/solver/uigm/solver-variables.js'
import { correct } from '../src/workflows/correct/correct.js'
import { prepareData } from '../src/workflows/run/prepare-data.js'
import { openScan } from '../src/workflows/open/open-scan.js'
import type { Scan } from '../src/workflows/open/scan.js'
import { parseSettings, type SettingsInput } from '../src/workflows/settings.js'
import { startSolver } from '../src/workflows/run/solver-choice.js'
import { Limits } from './limits.js'
import { printTable, times, type Row } from './measure.js'
import { petricRecipe, spectralGradient, type Watch } from './rivals.js'

interface Case {
  readonly name: string
  readonly scan: Scan
  readonly truth: Volume
  readonly regions: readonly Pick<Region, 'centreMm' | 'radiusMm'>[]
  /** β over its default. */
  readonly strength: number
}

const MOST_PASSES = 40
/** The two algorithms' optima must agree within this share of the limits. */
const CONFIRMED = 0.1
/** An image must stay within the limits for this long, as one that only crosses them has not arrived. */
const STAY_PASSES = 3

/** The solver's constants were tuned on the same two phantoms, but with other grids, noise and strengths. */
function simulated(name: 'body' | 'brain', counts: number, strength: number): Case {
  const [phantom, voxelMm] = name === 'body' ? [bodyPhantom, 5.5] : [brainPhantom, 4]
  const scanner = {
    name,
    rings: 10,
    detectorsPerRing: 192,
    radiusMm: 61 * voxelMm,
    ringPitchMm: 2 * voxelMm,
    viewOffsetRad: 0,
    defaultBinMm: voxelMm,
  }
  const layout = { scanner, views: 96, bins: 63, arcBinMm: null, segments: segmentsForSpan(10, 3, 4), tof: null }
  const grid = centredGrid([61, 61, 19], [voxelMm, voxelMm, voxelMm])
  const { measurement, truth } = simulateScan({ layout, grid, phantom, counts, seed: 7 })
  const summary = { facts: [], corrections: [], warnings: [], grid, patientPosition: 'HFS', unit: 'relative' } as const
  const scan = {
    files: { counts: name },
    inputs: [],
    options: {},
    summary,
    measurement,
    acquisition: { durationSeconds: null, calibration: {}, warnings: [] },
  }
  return {
    name: `${name}, ${counts.toExponential().replace('+', '')} counts`,
    scan,
    truth,
    regions: phantom.regions,
    strength,
  }
}

const STIR_BODY = '../shared/data/stir-body'

async function stirBody(): Promise<Case> {
  const [counts, attenuation, efficiency, background, gridLike] = [
    'prompts.hs',
    'mumap.hv',
    'efficiency.hs',
    'background.hs',
    'truth.hv',
  ].map((name) => `${STIR_BODY}/${name}`)
  const scan = await openScan({ counts, attenuation, efficiency, background, gridLike })
  const truth = await (await openAs('image', 'the truth', gridLike, { inputs: [] })).read('HFS')
  return { name: 'stir-body', scan, truth, regions: [{ centreMm: [62, -28, 12], radiusMm: 12 }], strength: 1 }
}

const dataFor = async (projectors: Projectors, { scan }: Case, settings: SettingsInput): Promise<DataTerm> =>
  (await prepareData(projectors, await correct(scan), scan.summary.grid, parseSettings(settings))).data

/** Runs one of the product's solvers, showing it every image, between its iterations too. */
async function runProduct(projectors: Projectors, on: Case, input: SettingsInput, watch: Watch): Promise<ImageArray> {
  const settings = parseSettings(input)
  let goesOn = true
  const preview = (image: ImageArray, passes: number): void => void (goesOn &&= watch(image, passes))
  const { states } = await startSolver(await dataFor(projectors, on, input), 'sinogram', settings, {
    budget: settings,
    preview,
    variables: new SolverVariables(),
  })
  for await (const { image, passes } of states)
    if (!goesOn || !watch(image, passes) || passes >= (settings.passes ?? Infinity)) return image
  throw new Error('The solver ended by itself.')
}

interface Arrival {
  /** Warm start included; null if it never came. */
  passes: number | null
  leastRmse: number
}

async function arrival(limits: Limits, run: (watch: Watch) => Promise<unknown>): Promise<Arrival> {
  const result: Arrival = { passes: null, leastRmse: Infinity }
  await run((image, passes) => {
    result.passes = limits.excess(image) <= 1 ? (result.passes ?? passes) : null
    result.leastRmse = Math.min(result.leastRmse, limits.rmse(image))
    return passes < (result.passes === null ? MOST_PASSES : result.passes + STAY_PASSES)
  })
  return result
}

const percent = (share: number): string => `${(100 * share).toPrecision(2)}%`

function measureCase(on: Case): Promise<{ arrivals: Arrival[]; disagreement: number; rmseAt8: number }> {
  return withProjectors({ threads: 1 }, async (projectors) => {
    const data = await dataFor(projectors, on, {})
    const start = await warmStart(data, { budget: {}, preview: () => undefined })
    const beta = on.strength * createPenalty('rdp', undefined, data, start)!.beta
    const objective = new Objective(data, createPenalty('rdp', beta, data, start))

    const optimum = await runProduct(projectors, on, { beta, passes: 100, seed: 2 }, () => true)
    const limits = new Limits(data.space.layout, on.truth, on.regions, optimum)
    let confirmation = start.image
    for (let stint = 0; stint < 20 && limits.excess(confirmation) > CONFIRMED; stint++) {
      confirmation = await spectralGradient(objective, confirmation, start.maximum, 150)
    }
    if (limits.excess(confirmation) > CONFIRMED)
      throw new Error(`${on.name}: the optimum is not confirmed (${limits.excess(confirmation)} of the limits).`)

    const arrivals = [
      await arrival(limits, (watch) => runProduct(projectors, on, { beta }, watch)),
      await arrival(limits, (watch) =>
        petricRecipe(objective, start.image, start.maximum, (image, passes) => watch(image, start.passes + passes)),
      ),
    ]
    for (const algorithm of ['mlem', 'osem'] as const) {
      // OSEM's error only grows after its first passes.
      arrivals.push(
        await arrival(limits, (watch) =>
          runProduct(projectors, on, { algorithm, passes: algorithm === 'osem' ? 10 : MOST_PASSES }, watch),
        ),
      )
    }
    const rmseAt8 = limits.rmse(await runProduct(projectors, on, { beta, passes: 8 }, () => true))
    return { arrivals, disagreement: limits.rmse(confirmation), rmseAt8 }
  })
}

export async function passRows(): Promise<Row[]> {
  const cases = [
    simulated('body', 1e5, 1),
    simulated('brain', 3e5, 3),
    simulated('body', 1e6, 1 / 3),
    simulated('brain', 1e6, 1),
    simulated('body', 1e7, 10),
    simulated('brain', 1e7, 1 / 2),
    simulated('body', 1e8, 1),
    simulated('brain', 1e8, 30),
  ]
  if (existsSync(STIR_BODY)) cases.push(await stirBody())
  else console.log('The reference scan stir-body is absent, so its rows are skipped.')

  const table: string[][] = []
  const rows: Row[] = []
  const logSums = [0, 0]
  let failures = 0
  for (const on of cases) {
    const { arrivals, disagreement, rmseAt8 } = await measureCase(on)
    const cells = arrivals.map(({ passes, leastRmse }) => passes?.toFixed(1) ?? `never (${percent(leastRmse)})`)
    table.push([on.name, on.strength.toPrecision(2), ...cells, percent(disagreement)])
    // A solver that never arrives is let off with the most passes that it was given.
    for (const solver of [0, 1]) logSums[solver] += Math.log(arrivals[solver].passes ?? MOST_PASSES)
    if (arrivals[0].passes === null) failures++
    if (on.name === 'stir-body')
      rows.push({
        work: 'stir-body, RMSE to the optimum after 8 passes',
        ours: percent(rmseAt8),
        peer: '',
        ratio: '',
        target: '≤ 1%',
      })
  }
  printTable(['Scan', 'β/default', 'UIGM', 'PETRIC recipe', 'MLEM', 'OSEM', 'Optimum confirmed to'], table)
  const [ours, rival] = logSums.map((sum) => Math.exp(sum / cases.length))
  const work = `Passes to PETRIC's limits, geometric mean of ${cases.length} scans (${failures} failed)`
  return [
    { work, ours: ours.toFixed(1), peer: rival.toFixed(1), ratio: times(rival / ours), target: '≥ 1× the recipe' },
    ...rows,
  ]
}
