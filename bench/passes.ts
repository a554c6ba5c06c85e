// How many passes the solvers need to come within 1% of the converged image, and how well they know when they have.
import { stateObjective } from '../src/workflows/run/scan-objective.js'
import type { SettingsInput } from '../src/workflows/settings.js'
import { median, percent, printTable, times, type Row } from './measure.js'
import { firstRelease, firstReleaseSubsets, osemStart, preconditionedSvrg } from './rivals.js'
import { benchScan, type Recipe } from './scans.js'
import { Trial, type Ended } from './trial.js'

/** A peer that has not arrived by then is let off with this many, or with as many as ours took if that is more. */
const PEER_PASSES = 30
const OWN_PASSES = 100
const FIRST_STEPS = [3.5, 2.5, 1.5, 1]

const [LIST, TOF] = [{ isList: true }, { hasTof: true }]

/** Nothing was tuned on these phantoms, sizes or seeds. Whoever tunes on them must judge the result on new ones. */
const HELD_OUT = (
  [
    ['breasts', 1e4, 1],
    ['hip', 1e4, 0.3, LIST],
    ['hip', 1e4, 10, TOF],
    ['breasts', 2e4, 3, LIST, TOF],
    ['hip', 3e4, 1],
    ['breasts', 4e4, 30, LIST],
    ['hip', 6e4, 0.1, LIST, TOF],
    ['breasts', 1e5, 0.3],
    ['hip', 1e5, 3, LIST],
    ['breasts', 2e5, 1, TOF],
    ['hip', 2e5, 30],
    ['breasts', 3e5, 0.1, LIST],
    ['hip', 4e5, 1, LIST, TOF],
    ['breasts', 6e5, 10],
    ['hip', 1e6, 0.1],
    ['breasts', 1e6, 1, LIST],
    ['hip', 2e6, 3, TOF],
    ['breasts', 4e6, 1],
    ['hip', 1e7, 0.3],
    ['breasts', 1e7, 30, TOF],
    ['breasts', 3e7, 3],
    ['hip', 5e7, 1, TOF],
    ['hip', 1e8, 10],
    ['breasts', 1e8, 0.1],
  ] as const
).map(([phantom, counts, smoothing, ...kinds], index): Recipe => {
  const size = phantom === 'breasts' ? { width: 59, rings: 7, views: 80 } : { width: 53, rings: 7, views: 72 }
  return Object.assign({ phantom, counts, smoothing, ...size, seed: 900 + index }, ...kinds)
})

/** The rival's passes with the best of its first steps. Each try ends once it can no longer be the best. */
function rivalPasses(trial: Trial, subsets: number, toBeat: number): Promise<number> {
  return trial.withData({ subsets }, async (prepared, settings) => {
    const { objective, warm } = await stateObjective(prepared, settings)
    const start = await osemStart(prepared.data)
    let best = toBeat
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
const verdictOf = ({ isConverged, passes, estimatedError, error }: Ended): string =>
  `${isConverged ? 'converged' : 'not converged'} after ${passes.toFixed(1)}, says ${percent(estimatedError!)}, is ${percent(error)}`

export async function passRows(): Promise<Row[]> {
  const results = []
  for (const recipe of HELD_OUT) {
    const on = benchScan(recipe)
    const trial = await Trial.of(on)
    const [near, ended] = await trial.arrival(OWN_PASSES, (watch) => trial.run({}, watch))
    const most = Math.max(PEER_PASSES, Math.ceil(Math.min(near, OWN_PASSES)))
    const subsets = await firstReleaseSubsets(on.scan)
    const [oldNear, oldEnd] = await trial.arrival(most, (watch) =>
      trial.withData({ subsets }, async (prepared, settings) =>
        firstRelease((await stateObjective(prepared, settings)).objective, watch),
      ),
    )
    // Few counts gave 0.1.0 few subsets, which need not hold the rival back.
    const ownSubsets = await trial.withData({}, async ({ data }) => data.subsetImages.length)
    let rival = most
    for (const each of new Set([ownSubsets, subsets])) rival = await rivalPasses(trial, each, rival)
    const passes = [Math.min(near, OWN_PASSES), Math.min(oldNear, most), rival, ended.passes, oldEnd]
    const shown = passes.map((each, column) => (column < 3 && each >= most ? `${each}+` : each.toFixed(1)))
    results.push({ name: on.name, smoothing: on.smoothing, passes, shown, ended })
    console.error(`  ${on.name}: ${shown.join(', ')}; ${verdictOf(ended)}`)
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
      ...results.map(({ name, smoothing, shown, ended }) => [
        ...[name, String(smoothing), ...shown],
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
  { variant: 'printed', policy: 'switching' },
  { variant: 'printed', p: 1.5, initialL: 1e-3 },
  { variant: 'printed', initialL: 100 },
]

/** Whether any variant, policy or first L says "converged" too soon. */
export async function verdictRows(): Promise<Row[]> {
  const runs = []
  for (const recipe of [0, 2, 5, 6, 10, 17, 18, 21].map((index) => HELD_OUT[index])) {
    const trial = await Trial.of(benchScan(recipe))
    for (const settings of SOLVERS) {
      const ended = await trial.run(settings)
      runs.push({ settings, ...ended, image: null })
      console.error(`  ${trial.on.name}, ${JSON.stringify(settings)}: ${verdictOf(ended)}`)
    }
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
  const table: string[][] = []
  for (const [phantom, counts, smoothing] of [
    ['body', 3e5, 1],
    ['brain', 1e7, 10],
    ['body', 1e7, 0.3],
    ['brain', 1e8, 1],
  ] as const) {
    const recipe = { phantom, counts, smoothing, width: 95, rings: 24, views: 96, seed: 12 }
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
