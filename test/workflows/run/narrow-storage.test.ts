// Large runs keep their counts, their factors and their subsets' images in fewer bits. These small ones are made to.
import { describe, expect, test, vi } from 'vitest'
import { isWorthPacking } from '../../../src/solver/compute/image-layout.js'
import { unpacked } from '../../../src/solver/compute/sinogram/packed-factors.js'
import { PairModel } from '../../../src/solver/corrections/normalisation/pair-model.js'
import { cylinderDetector } from '../../../src/solver/geometry/detector.js'
import { PairBins } from '../../../src/solver/geometry/pair-bins.js'
import { createSinogramOf } from '../../../src/solver/geometry/sinogram.js'
import { correct } from '../../../src/workflows/correct/correct.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { relativeError } from '../../support/arrays.js'
import { asList, scanOf, smallScan } from '../../support/small-scan.js'

vi.mock('../../../src/solver/compute/image-layout.js', async (original) => ({
  ...(await original<object>()),
  isWorthPacking: vi.fn(() => false),
}))

const scan = smallScan(1e5)
const timed = smallScan(1e5, { count: 3, widthMm: 150, fwhmMm: 150 })
const pairsOf = (layout) => new PairModel(cylinderDetector(layout), new PairBins(layout))

async function packedAndPlain(counts, settings) {
  const runs = []
  for (const isPacked of [true, false]) {
    vi.mocked(isWorthPacking).mockReturnValue(isPacked)
    runs.push(await reconstruct(counts, { threads: 2, ...settings }))
  }
  return runs
}

test.each([
  ['sinogram', scan],
  ['list', asList(scan)],
])('packed images of the subsets hardly change the image of a %s', async (_, counts) => {
  const [packed, plain] = await packedAndPlain(counts, { passes: 8 })
  const error = relativeError(packed.image.values, plain.image.values)
  expect(error).toBeGreaterThan(0)
  expect(error).toBeLessThan(1e-3)
  expect(packed.report.settings.beta / plain.report.settings.beta).toBeCloseTo(1, 4)
})

test('a run that asks for more rounds no gradient, and OSEM rounds nothing', async () => {
  const [packed, plain] = await packedAndPlain(scan, { tolerance: 1e-4 })
  expect(packed.report.stopReason).toBe(plain.report.stopReason)
  expect(relativeError(packed.image.values, plain.image.values)).toBeLessThan(5e-5)
  const [first, second] = await packedAndPlain(scan, { algorithm: 'osem', passes: 1 })
  expect(first.image.values).toEqual(second.image.values)
})

test.each([{}, { noise: 'gaussian' }, { tofFlip: true }, { tof: 'off' }])(
  'with %j, counts of one or two bytes give the image and the verdict of floats',
  async (choices) => {
    const { measurement } = timed
    const runs = []
    for (const Values of [Float32Array, Uint8Array, Int16Array]) {
      const counts = createSinogramOf(measurement.counts.layout, Values)
      counts.views.forEach((view, index) => view.set(measurement.counts.views[index]))
      const { image, report } = await reconstruct(scanOf({ ...measurement, counts }), {
        passes: 2,
        threads: 1,
        ...choices,
      })
      runs.push([image.values, report.fit, report.warnings])
    }
    expect(runs[1]).toEqual(runs[0])
    expect(runs[2]).toEqual(runs[0])
  },
)

describe.each([
  ['with factors of its own', {}],
  ['with the factors of pairs', { efficiency: null, pairEfficiency: pairsOf(scan.measurement.counts.layout) }],
  ['with both', { pairEfficiency: pairsOf(scan.measurement.counts.layout) }],
  ['with a μ map alone', { efficiency: null }],
  ['with TOF and an additive term', { ...timed.measurement, background: null, additive: timed.measurement.background }],
])('a sinogram %s', (_, parts) => {
  const muPerCm = { grid: scan.truth.grid, values: scan.truth.values.map((value) => (value > 0 ? 0.096 : 0)) }
  const scanAnew = () => scanOf({ ...scan.measurement, muPerCm, ...parts })

  test('gets packed factors that are the plain ones to 1 part in 4096, and the same image and verdict', async () => {
    const results = []
    for (const isPacked of [true, false]) {
      vi.mocked(isWorthPacking).mockReturnValue(isPacked)
      const { model } = await correct(scanAnew(), { threads: 2 })
      expect('codes' in model.efficiency.views[0]).toBe(isPacked)
      const run = await reconstruct(scanAnew(), { algorithm: 'osem', subsets: 8, passes: 3, threads: 2 })
      results.push({ ...run, factors: unpacked(model.efficiency).views.flatMap((view) => [...view]) })
    }
    const [packed, plain] = results
    expect(packed.factors.every((value, at) => Math.abs(value - plain.factors[at]) <= plain.factors[at] / 4000)).toBe(
      true,
    )
    expect(relativeError(packed.image.values, plain.image.values)).toBeLessThan(2e-4)
    expect(packed.report.fit.devianceRatio / plain.report.fit.devianceRatio).toBeCloseTo(1, 3)
  })
})
