import { expect, test } from 'vitest'
import { comparisonUnder } from '../../../src/renderer/runs/comparison.js'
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
  [finished({ tof: 'off' }), 'Other data'],
  [finished({}, { sha256: 'b', side: 9 }), 'Other data and grid'],
  [{ batch: 2, result: null }, 'Objective not yet known'],
])('objectives compare only if they are one function: case %#', (run, why) => {
  expect(whyNotComparable(run, finished({}))).toBe(why)
})

test('a comparison takes the form’s goal and grid, but not its prior', () => {
  for (const { settings } of comparisonUnder({ iterations: 7, size: [4, 4, 4], prior: 'tv', beta: 3 })) {
    expect(settings).toMatchObject({
      iterations: 7,
      passes: undefined,
      size: [4, 4, 4],
      prior: 'none',
      beta: undefined,
    })
  }
})

test('a level of oracle error is a multiple of ε, which grows with the counts', () => {
  expect([presetEpsilon({ counts: 9.9e7 }, {}), presetEpsilon({ counts: 9.9e7 }, { unitSimplex: true })]).toEqual([
    1e4, 1e-4,
  ])
  expect(levelOf({ oracleError: 1e-7, epsilon: 1e-4 }).perEpsilon).toBe(0.001)
  expect(levelOf({ oracleError: 3 })).toBeUndefined()
})
