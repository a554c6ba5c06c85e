import { expect, test } from 'vitest'
import { drawnPoints } from '../../../src/renderer/charts/chart-spec.js'
import { comparisonChart } from '../../../src/renderer/charts/series.js'
import { autoNames } from '../../../src/renderer/runs/run-names.js'
import { sweepAbout } from '../../../src/renderer/runs/sweep.js'
import { usualComparison } from '../../../src/workflows/run/usual-comparison.js'
import { levelOf, presetEpsilon } from '../../../src/renderer/settings/error-levels.js'
import { whyNotComparable } from '../../../src/renderer/runs/run-record.js'
import { centredGrid } from '../../../src/solver/geometry/grid.js'
import { parseSettings } from '../../../src/workflows/settings.js'

function finished(settings, { sha256 = 'a', side = 8 } = {}) {
  const grid = centredGrid([side, side, side], [1, 1, 1])
  const report = {
    settings: parseSettings({ noise: 'poisson', prior: 'none', beta: 0, ...settings }),
    grid,
    inputs: [{ sha256 }],
  }
  return { batch: 1, files: { counts: 'a.hs' }, result: { report } }
}

test.each([
  [finished({ algorithm: 'osem', subsets: 4, p: 1 }), null],
  [finished({ prior: 'rdp', beta: 2, noise: 'gaussian' }), 'Other noise model and prior'],
  [finished({ unitSimplex: true }), 'Other constraint'],
  [finished({ psf: 4 }), 'Other PSF'],
  [finished({ scatter: 'auto' }), 'Other data'],
  [finished({ tof: 'off' }), 'Other data'],
  [finished({}, { sha256: 'b', side: 9 }), 'Other data and grid'],
  [{ batch: 2, result: null }, 'Objective not yet known'],
])('objectives compare only if they are one function: case %#', (run, why) => {
  expect(whyNotComparable(run, finished({}))).toBe(why)
})

test('a comparison gives the policies one penalised objective, OSEM a filter, and all the same passes', () => {
  const runs = usualComparison({ iterations: 7, tolerance: 0.1, size: [4, 4, 4], prior: 'tv', beta: 3 }, true)
  const shared = { passes: 10, size: [4, 4, 4] }
  for (const { settings } of runs.slice(0, 4)) expect(settings).toMatchObject({ ...shared, prior: 'tv', beta: 3 })
  expect(runs[4]).toEqual({
    name: 'OSEM',
    settings: { ...shared, algorithm: 'osem', postFilter: 0 },
    tunesFilter: true,
  })
})

test('a sweep scales the smoothing, or β where the form states it', () => {
  expect(sweepAbout({ smoothing: 2 }).map(({ settings }) => settings.smoothing)).toEqual([8, 4, 2, 1, 0.5])
  expect(sweepAbout({ beta: 0.4 }).map(({ settings }) => settings.beta)).toEqual([1.6, 0.8, 0.4, 0.2, 0.1])
})

test('runs are named by what tells them apart', () => {
  const run = (asked, files = { attenuation: '/a/mu.hv' }) => ({ asked: { psf: 4, ...asked }, files })
  expect(autoNames([run({})])).toEqual(['UIGM'])
  expect(
    autoNames([
      run({ p: 2 }),
      run({ smoothing: 2, scatter: 'none' }),
      run({ algorithm: 'osem', passes: 1, psf: 6 }, {}),
    ]),
  ).toEqual([
    'UIGM, point spread FWHM 4 mm',
    'UIGM, smoothing 2, point spread FWHM 4 mm, no scatter correction',
    'OSEM, 1 pass, point spread FWHM 6 mm, no attenuation',
  ])
})

test('a level of oracle error is a multiple of ε, which grows with the counts', () => {
  expect([presetEpsilon({ counts: 9.9e7 }, {}), presetEpsilon({ counts: 9.9e7 }, { unitSimplex: true })]).toEqual([
    1e4, 1e-4,
  ])
  expect(levelOf({ oracleError: 1e-7, epsilon: 1e-4 }).perEpsilon).toBe(0.001)
  expect(levelOf({ oracleError: 3 })).toBeUndefined()
})

test('the run with the best objective is drawn to its end, below all the others', () => {
  const run = (...objectives) => ({
    asked: {},
    history: objectives.map((objective, row) => ({ objective, passes: row + 1 })),
  })
  const chart = comparisonChart([run(100, 30), run(100, 20)], 'Objective', 'passes')
  const [other, best] = chart.series.map((series) => drawnPoints(chart, series).at(-1))
  expect([other, best.x, best.y < other.y]).toEqual([{ x: 2, y: 10 }, 2, true])
})
