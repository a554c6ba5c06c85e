import { beforeAll, describe, expect, test } from 'vitest'
import { createSinogram } from '../../../src/solver/geometry/sinogram.js'
import { InputError } from '../../../src/solver/input-error.js'
import { seededRandom } from '../../../src/solver/random.js'
import { samplePoisson } from '../../../src/solver/simulation/index.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { relativeError } from '../../support/arrays.js'
import { asList, matrixScan, scanOf, smallScan } from '../../support/small-scan.js'

const scan = smallScan()
const run = (settings, on = scan, options = {}) => reconstruct(on, { threads: 1, ...settings }, options)

/** The image's total over the truth's, inside the body. */
function level({ image }) {
  const inside = (values) => values.reduce((sum, value, j) => sum + (scan.truth.values[j] > 0.99 ? value : 0), 0)
  return inside(image.values) / inside(scan.truth.values)
}

function mapSinogram(sinogram, value) {
  const result = createSinogram(sinogram.layout)
  for (const [view, values] of sinogram.views.entries())
    result.views[view].set(values.map((each, i) => value(each, view, i)))
  return result
}

function subtractRandoms({ counts, background }) {
  const random = seededRandom(2)
  return mapSinogram(counts, (y, view, i) => y - samplePoisson(background.views[view][i], random))
}

describe.each([
  ['poisson', scan],
  ['shifted-poisson', scanOf({ ...scan.measurement, counts: subtractRandoms(scan.measurement) })],
  ['gaussian', scan],
])('under the %s noise model', (noise, on) => {
  let optimum
  beforeAll(async () => {
    optimum = await run({ noise, gap: 100 }, on)
  })

  test('the subsets variant certifies its gap within 40 passes', () => {
    expect(optimum.report.stopReason).toBe('gap')
    expect(optimum.report.passes).toBeLessThan(40)
  })

  test.each([
    [{ variant: 'adaptive', passes: 150 }, 0.003],
    [{ variant: 'adaptive', policy: 'switching', passes: 150 }, 0.003],
    [{ variant: 'printed', passes: 200 }, 0.03],
    [{ variant: 'subsets', policy: 'switching', passes: 15 }, 0.003],
    [{ variant: 'subsets', p: 1.5, passes: 35 }, 0.003],
  ])('%j reaches the same optimum, and never certifies less than its true gap', async (settings, bound) => {
    const { image, report } = await run({ noise, ...settings }, on)
    expect(relativeError(image.values, optimum.image.values)).toBeLessThan(bound)
    for (const row of report.history)
      expect(row.certifiedGap).toBeGreaterThanOrEqual(row.objective - optimum.report.objective)
  })
})

test('the default run settles at the right level, and never hands on a worse anchor', async () => {
  const result = await run({})
  const { stopReason, passes, history, settings } = result.report
  expect([stopReason, settings.variant, settings.prior, settings.noise]).toEqual([
    'settled',
    'subsets',
    'rdp',
    'poisson',
  ])
  expect(passes).toBeLessThanOrEqual(20)
  expect(Math.abs(level(result) - 1)).toBeLessThan(0.03)
  for (const [index, row] of history.slice(1).entries())
    expect(row.objective).toBeLessThanOrEqual(history[index].objective)
})

test('a reckless first L is doubled until the rounds go downhill', async () => {
  const [{ image, report }, usual] = [await run({ initialL: 0.02 }), await run({})]
  expect(report.history.at(-1).L).toBeGreaterThan(0.1)
  for (const [index, row] of report.history.slice(1).entries())
    expect(row.objective).toBeLessThanOrEqual(report.history[index].objective)
  expect(relativeError(image.values, usual.image.values)).toBeLessThan(0.01)
})

test.each([{}, { variant: 'adaptive' }, { algorithm: 'mlem' }, { algorithm: 'osem' }, { psf: 20 }])(
  'with %j one and two threads agree, and a run repeats exactly',
  async (settings) => {
    const [one, two, again] = await Promise.all([1, 2, 2].map((threads) => run({ ...settings, passes: 8, threads })))
    expect(relativeError(two.image.values, one.image.values)).toBeLessThan(1e-5)
    expect(again.image.values).toEqual(two.image.values)
  },
)

test.each(['quadratic', 'tv'])('the %s prior beats no prior, and two variants agree on it', async (prior) => {
  const noisy = smallScan(1e5)
  const [subsets, adaptive, none] = await Promise.all(
    [
      { prior, passes: 100 },
      { prior, variant: 'adaptive', passes: 500 },
      { prior: 'none', passes: 50 },
    ].map((settings) => run(settings, noisy)),
  )
  expect(relativeError(subsets.image.values, adaptive.image.values)).toBeLessThan(0.01)
  expect(relativeError(subsets.image.values, noisy.truth.values)).toBeLessThan(
    0.7 * relativeError(none.image.values, noisy.truth.values),
  )
})

test.each([
  { algorithm: 'mlem', iterations: 10 },
  { beta: 0.5, subsets: 12, passes: 80 },
  { beta: 0.5, variant: 'adaptive', passes: 200 },
])('with %j a list gives the image of its sinogram', async (settings) => {
  const [list, sinogram] = [await run(settings, asList(scan)), await run(settings)]
  expect(relativeError(list.image.values, sinogram.image.values)).toBeLessThan(0.003)
})

test('MLEM goes downhill, and OSEM with one subset is MLEM', async () => {
  const [mlem, osem] = [
    await run({ algorithm: 'mlem', iterations: 6 }),
    await run({ algorithm: 'osem', subsets: 1, iterations: 6 }),
  ]
  expect(osem.image.values).toEqual(mlem.image.values)
  expect(mlem.report.history.map((row) => row.iteration)).toEqual([0, 1, 2, 3, 4, 5, 6])
  for (const [index, row] of mlem.report.history.slice(1).entries())
    expect(row.objective).toBeLessThan(mlem.report.history[index].objective)
})

test('the reported objective is Σ(m − y·log m) of the image', async () => {
  const on = matrixScan()
  const { matrix, counts, efficiency, background } = on.measurement
  for (const settings of [
    { prior: 'none' },
    { unitSimplex: true },
    { algorithm: 'osem' },
    { prior: 'none', variant: 'subsets' },
  ]) {
    const { image, report } = await run({ ...settings, iterations: 5 }, on)
    const means = counts.map(
      (_, i) =>
        background[i] + efficiency[i] * image.values.reduce((sum, x, j) => sum + x * matrix.values[24 * i + j], 0),
    )
    expect(report.objective).toBeCloseTo(
      means.reduce((sum, m, i) => sum + m - counts[i] * Math.log(m), 0),
      8,
    )
  }
})

test.each([1, 2, 3, 5, 8, 13])('a budget of %d passes is met exactly', async (passes) => {
  for (const algorithm of ['uigm', 'osem'])
    expect((await run({ passes, algorithm })).report).toMatchObject({ passes, stopReason: 'passes' })
})

test('the paper’s rule stops the paper’s problem, with or without an injected error', async () => {
  const exact = (await run({ unitSimplex: true }, matrixScan())).report
  expect(exact.stopReason).toBe('primal-dual')
  expect(exact.certifiedGap).toBeLessThan(1.01e-4)
  for (const inject of ['random', 'systematic']) {
    const { report } = await run({ unitSimplex: true, policy: 'switching', oracleError: 0.1, inject }, matrixScan())
    expect(report).toMatchObject({ stopReason: 'primal-dual', switchedAt: 0 })
    expect(report.objective).not.toBe(exact.objective)
    expect(report.certifiedGap).toBeGreaterThanOrEqual(report.objective - exact.objective)
  }
})

test('a gap below the rounding ends the run, and is not claimed', async () => {
  expect((await run({ gap: 1e-9 })).report.stopReason).toBe('limit')
})

describe('counts with the randoms subtracted', () => {
  const { measurement } = smallScan(2e5)
  const counts = subtractRandoms(measurement)

  test.each([
    ['with the randoms', { counts }, {}, 'shifted-poisson'],
    ['without them', { counts, background: null }, {}, 'shifted-poisson'],
    [
      'for MLEM',
      { counts, background: null },
      { algorithm: 'mlem', noise: 'poisson', iterations: 100 },
      'shifted-poisson',
    ],
    [
      'scaled to real values',
      {
        counts: mapSinogram(counts, (y) => y / 7),
        efficiency: mapSinogram(measurement.efficiency, (e) => e / 7),
        background: null,
      },
      {},
      'gaussian',
    ],
  ])('get a fitting noise model and the right level, %s', async (_, change, settings, noise) => {
    const result = await run(settings, scanOf({ ...measurement, ...change }))
    expect(result.report.settings.noise).toBe(noise)
    expect(result.report.warnings.join()).toMatch(/bins are negative/)
    expect(Math.abs(level(result) - 1)).toBeLessThan(0.06)
  })
})

test.each([1e-6, 1e6])('the image scales with the factors, by %d', async (scale) => {
  const efficiency = mapSinogram(scan.measurement.efficiency, (e) => e / scale)
  const [scaled, usual] = [await run({}, scanOf({ ...scan.measurement, efficiency })), await run({})]
  expect(
    relativeError(
      scaled.image.values.map((value) => value / scale),
      usual.image.values,
    ),
  ).toBeLessThan(1e-4)
})

test('a point source among stray events, with no background to explain them, costs at most one rejected round', async () => {
  const random = seededRandom(3)
  const counts = mapSinogram(scan.measurement.counts, (_, view, i) =>
    Math.floor(i / 5) === 14 && i % 5 === 2 ? 200 : Number(random() < 0.01),
  )
  const background = createSinogram(counts.layout)
  const { report } = await run({ subsets: 12 }, asList(scanOf({ ...scan.measurement, counts, background })))
  expect(report.stopReason).toBe('settled')
  expect(report.history.at(-1).L).toBeLessThanOrEqual(2)
})

test.each([{}, { variant: 'adaptive' }, { algorithm: 'osem' }])(
  'with %j one count gives a finite image that explains it',
  async (settings) => {
    const counts = mapSinogram(scan.measurement.counts, (_, view, i) => Number(view === 3 && i === 72))
    const { image, report } = await run(
      settings,
      scanOf({ kind: 'sinogram', counts, efficiency: null, background: null }),
    )
    expect(image.values.every((value) => value >= 0 && value < Infinity)).toBe(true)
    expect(report.objective).toBeLessThan(20)
  },
)

test('a grid outside the scanner, and factors of zero, are named', async () => {
  const outside = scanOf(scan.measurement, { ...scan.summary.grid, originMm: [0, 0, 900] })
  const dead = scanOf({ ...scan.measurement, efficiency: createSinogram(scan.measurement.counts.layout) })
  for (const on of [outside, dead])
    await expect(run({}, on)).rejects.toThrow(
      new InputError(
        "No working LOR of small scan crosses the image grid: check the grid's size and place, and that the factors are not all zero.",
      ),
    )
})

test('a grid that cuts the object is warned of', async () => {
  expect((await run({ size: [9, 9, 5], voxel: [13, 13, 12], passes: 2 })).report.warnings.join()).toMatch(
    /miss the image grid/,
  )
})

test.each([{}, { variant: 'adaptive' }, { algorithm: 'mlem' }])(
  'with %j a stop gives the image of the last row',
  async (settings) => {
    const stop = new AbortController()
    const onProgress = ({ row }) => row?.iteration === 2 && setTimeout(() => stop.abort())
    const { image, report } = await run({ ...settings, iterations: 1e6 }, scan, { signal: stop.signal, onProgress })
    expect(report.stopReason).toBe('stopped')
    expect(image.values).toEqual((await run({ ...settings, iterations: report.history.at(-1).iteration })).image.values)
  },
)

test.each([
  [{}, 1, 0],
  [{ initialL: 0.02, prior: 'tv' }, 1, 0],
  [{ algorithm: 'mlem', iterations: 6 }, 3, 0],
  [{ algorithm: 'osem' }, 1, 0],
  // These project their points anew, where the first run mixed kept projections.
  [{ variant: 'adaptive', iterations: 60 }, 49, 1e-5],
  [{ variant: 'printed', policy: 'switching', iterations: 30 }, 12, 1e-5],
])('with %j a run resumed after iteration %d ends on the same image', async (settings, iteration, bound) => {
  const checkpoints = []
  const whole = await run(settings, scan, { onCheckpoint: (take) => void checkpoints.push(take()) })
  const resume = checkpoints[iteration]
  const resumed = await run(resume.settings, scan, { resume })
  expect(relativeError(resumed.image.values, whole.image.values)).toBeLessThanOrEqual(bound)
  expect(resumed.report.history.map((row) => row.iteration)).toEqual(whole.report.history.map((row) => row.iteration))
  await expect(run({ ...settings, size: [9, 9, 5] }, scan, { resume })).rejects.toThrow(/checkpoint is of another run/)
})
