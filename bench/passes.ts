// How many passes the solvers need to come within 1% of the converged image, and how well they know when they have.
import { existsSync } from 'node:fs'
import { stateObjective } from '../src/workflows/run/scan-objective.js'
import type { SettingsInput } from '../src/workflows/settings.js'
import { median, percent, printTable, times, type Row } from './measure.js'
import { firstRelease, firstReleaseSubsets, osemStart, preconditionedSvrg } from './rivals.js'
import { benchScan, stirScan, type BenchScan, type Recipe } from './scans.js'
import { Trial } from './trial.js'

/** A solver that has not arrived by then is let off with this many. */
const MOST_PASSES = 30
const FIRST_STEPS = [3.5, 2.5, 1.5, 1]

/** The solver's constants were tuned on the same two phantoms, but with 57 × 57 × 7 voxels, 72 views and other counts. */
const held = (phantom: Recipe['phantom'], counts: number, smoothing: number, more: Partial<Recipe> = {}): Recipe => ({
  ...{ phantom, counts, smoothing, width: 61, rings: 10, views: 96, seed: 12 },
  ...more,
})

const RECIPES = [
  held('brain', 1e4, 1),
  held('body', 2e4, 3, { isList: true, hasTof: true }),
  held('body', 1e5, 1),
  held('brain', 1e5, 30, { isList: true }),
  held('brain', 3e5, 0.5, { isList: true }),
  held('body', 1e6, 0.3),
  held('brain', 2e6, 0.1),
  held('body', 5e6, 1, { hasTof: true }),
  held('body', 1e7, 10),
  held('brain', 1e7, 1),
  held('body', 1e8, 1),
  held('brain', 1e8, 30),
]

async function* heldOutScans(): AsyncGenerator<BenchScan> {
  for (const recipe of RECIPES) yield benchScan(recipe)
  for (const name of ['stir-body', 'stir-tof']) {
    if (existsSync(`../shared/data/${name}`)) yield await stirScan(`../shared/data/${name}`)
    else console.log(`The reference scan ${name} is absent, so its row is skipped.`)
  }
}

/** The rival's passes with the best of its first steps. Each try ends once it can no longer be the best. */
function rivalPasses(trial: Trial, subsets: number): Promise<number> {
  return trial.withData({ subsets }, async (prepared, settings) => {
    const { objective, warm } = await stateObjective(prepared, settings)
    const start = await osemStart(prepared.data)
    let best = MOST_PASSES
    for (const step of FIRST_STEPS) {
      const [passes] = await trial.arrival(best, (watch) =>
        preconditionedSvrg(objective, start.image, warm.maximum, step, (image, spent) =>
          watch(image, start.passes + spent),
        ),
      )
      best = Math.min(best, passes)
    }
    return best
  })
}

const geometricMean = (values: number[]): number =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length)
const shown = (passes: number): string => (passes >= MOST_PASSES ? `${MOST_PASSES}+` : passes.toFixed(1))

export async function passRows(): Promise<Row[]> {
  const results = []
  for await (const on of heldOutScans()) {
    const trial = await Trial.of(on)
    const [near, ended] = await trial.arrival(MOST_PASSES, (watch) => trial.run({}, watch))
    const subsets = await firstReleaseSubsets(on.scan)
    const [oldNear, oldEnd] = await trial.arrival(MOST_PASSES, (watch) =>
      trial.withData({ subsets }, async (prepared, settings) =>
        firstRelease((await stateObjective(prepared, settings)).objective, watch),
      ),
    )
    // Few counts gave 0.1.0 few subsets, which need not hold the rival back.
    const ownSubsets = await trial.withData({}, async ({ data }) => data.subsetImages.length)
    let rival = MOST_PASSES
    for (const each of new Set([ownSubsets, subsets])) rival = Math.min(rival, await rivalPasses(trial, each))
    const passes = [near, oldNear, rival].map((each) => Math.min(each, MOST_PASSES))
    results.push({ name: on.name, smoothing: on.smoothing, passes: [...passes, ended.passes, oldEnd], ended })
    console.error(`  ${on.name}: ${results.at(-1)!.passes.map(shown).join(', ')}`)
  }

  const columns = [0, 1, 2, 3, 4].map((column) => results.map(({ passes }) => passes[column]))
  const summary = (name: string, of: (values: number[]) => number): string[] => [
    name,
    '',
    ...columns.map((values) => of(values).toFixed(1)),
    '',
    '',
  ]
  printTable(
    ['Scan', 'Smoothing', 'To 1%', '0.1.0', 'Rival', 'To the stop', '0.1.0', 'Estimated error', 'True error'],
    [
      ...results.map(({ name, smoothing, passes, ended }) => [
        ...[name, String(smoothing), ...passes.map((each, column) => (column < 3 ? shown(each) : each.toFixed(1)))],
        ...[ended.estimatedError!, ended.error].map(percent),
      ]),
      summary('Geometric mean', geometricMean),
      summary('Median', median),
    ],
  )
  const means = columns.map(geometricMean)
  const ratioRow = (work: string, ours: number, peer: number, target: string): Row => ({
    work,
    ours: ours.toFixed(1),
    peer: peer.toFixed(1),
    ratio: times(ours / peer),
    target,
  })
  const countRow = (work: string, count: number, target: string): Row => ({
    work,
    ours: `${count} of ${results.length}`,
    peer: '',
    ratio: '',
    target,
  })
  const ends = results.map(({ ended }) => ended)
  return [
    ratioRow('Passes to 1%, against 0.1.0', means[0], means[1], '≤ 0.8×'),
    ratioRow('Passes to the stop, against 0.1.0', means[3], means[4], '≤ 0.5×'),
    countRow('Scans on which the rival is faster', results.filter(({ passes }) => passes[2] < passes[0]).length, '0'),
    countRow('Runs that end over 1.5% off', ends.filter(({ error }) => error > 0.015).length, '0'),
    countRow(
      'Estimates within a factor of 3',
      ends.filter((end) => Math.abs(Math.log(end.estimatedError! / end.error)) <= Math.log(3)).length,
      '9 in 10',
    ),
  ]
}

const SOLVERS: SettingsInput[] = [
  { initialL: 1e-3 },
  { initialL: 1e4 },
  { p: 1 },
  { policy: 'power' },
  { variant: 'adaptive' },
  { variant: 'adaptive', p: 1 },
  { variant: 'adaptive', policy: 'switching', initialL: 100 },
  { variant: 'printed' },
  { variant: 'printed', p: 1.5, initialL: 1e-3 },
  { variant: 'printed', initialL: 100 },
]

/** Whether any variant, policy or first L says "converged" too soon. */
export async function verdictRows(): Promise<Row[]> {
  const runs = []
  for (const recipe of [5, 9, 10].map((index) => RECIPES[index])) {
    const trial = await Trial.of(benchScan(recipe))
    for (const settings of SOLVERS) runs.push({ settings, ...(await trial.run(settings)), image: null })
    console.error(`  ${trial.on.name}`)
  }
  const worst = (some: typeof runs): string =>
    percent(Math.max(0, ...some.filter((run) => run.isConverged).map((run) => run.error)))
  const ratios = (some: typeof runs): number[] => some.map((run) => run.estimatedError! / run.error)
  printTable(
    ['Settings', 'Converged', 'Largest true error of those', 'Estimate over truth'],
    SOLVERS.map((settings) => {
      const own = runs.filter((run) => run.settings === settings)
      const range = [Math.min, Math.max].map((end) => end(...ratios(own)).toPrecision(2)).join(' to ')
      return [
        JSON.stringify(settings),
        `${own.filter((run) => run.isConverged).length} of ${own.length}`,
        worst(own),
        range,
      ]
    }),
  )
  const within = ratios(runs).filter((ratio) => ratio >= 1 / 3 && ratio <= 3).length
  return [
    { work: 'Largest true error of a run that says converged', ours: worst(runs), peer: '', ratio: '', target: '≤ 2%' },
    {
      work: 'Estimates within a factor of 3',
      ours: `${within} of ${runs.length}`,
      peer: '',
      ratio: '',
      target: '9 in 10',
    },
  ]
}

const POLICIES: Record<string, SettingsInput> = {
  Switching: {},
  'p = 2': { policy: 'power' },
  'p = 1.5': { p: 1.5 },
  'p = 1': { p: 1 },
}

/** The policies on scans of the demo's size, 95 × 95 × 47 voxels. */
export async function policyRows(): Promise<Row[]> {
  const size = { width: 95, rings: 24 }
  const table: string[][] = []
  for (const recipe of [
    held('body', 3e5, 1, size),
    held('brain', 1e7, 10, size),
    held('body', 1e7, 0.3, size),
    held('brain', 1e8, 1, size),
  ]) {
    const trial = await Trial.of(benchScan(recipe))
    const row = [trial.on.name, String(recipe.smoothing)]
    for (const settings of Object.values(POLICIES)) {
      const [passes] = await trial.arrival(25, (watch) =>
        trial.run({ ...settings, passes: 30, tolerance: 0.01 }, watch),
      )
      row.push(passes < 25 ? passes.toFixed(1) : '25+')
    }
    table.push(row)
    console.error(`  ${row.join(', ')}`)
  }
  printTable(['Scan', 'Smoothing', ...Object.keys(POLICIES)], table)
  return []
}
