import { beforeAll, expect, test } from 'vitest'
import { sharedFloats } from '../../../src/solver/geometry/event-list.js'
import { endingOf } from '../../../src/workflows/run/report.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { matrixScan, scanOf, smallScan } from '../../support/small-scan.js'

const scan = smallScan(2e5)
const run = (settings, on = scan) => reconstruct(on, { threads: 1, ...settings })
const body = [...scan.truth.values.keys()].filter((j) => scan.truth.values[j] > 0)

let optimum
beforeAll(async () => {
  optimum = (await run({ tolerance: 1e-4 })).image.values
})

function trueError({ image }, converged = optimum) {
  const mean = (value) => body.reduce((sum, j) => sum + value(j), 0) / body.length
  return Math.sqrt(mean((j) => (image.values[j] - converged[j]) ** 2)) / mean((j) => converged[j])
}

function expectHonest(result, converged) {
  const ratio = result.report.estimatedError / trueError(result, converged)
  expect(ratio).toBeGreaterThan(1 / 3)
  expect(ratio).toBeLessThan(3)
}

test('the default run converges within 10 passes, knows its error, and has a curve to show', async () => {
  const result = await run({})
  const { stopReason, passes, history, settings, switchedAt, estimatedError, warnings } = result.report
  expect({ stopReason, switchedAt, warnings }).toEqual({ stopReason: 'settled', switchedAt: 1, warnings: [] })
  expect(settings).toMatchObject({ policy: 'switching', tolerance: 0.01 })
  expect(passes).toBeLessThanOrEqual(10)
  expect(trueError(result)).toBeLessThan(0.015)
  expectHonest(result)
  expect(history.length).toBeGreaterThanOrEqual(10)
  expect(history.at(-1).estimatedError).toBe(estimatedError)
  for (const [index, row] of history.slice(1).entries()) {
    expect(row.passes).toBeGreaterThan(history[index].passes)
    expect(row.estimatedError).toBeGreaterThan(0)
  }
})

test.each([{ initialL: 1e4 }, { initialL: 1e-3 }, { p: 1 }, { variant: 'adaptive', p: 1 }, { variant: 'printed' }])(
  'with %j a run that says it has converged is within 2%',
  async (settings) => {
    const result = await run(settings)
    expect(result.report.stopReason).toBe('settled')
    expect(trueError(result)).toBeLessThan(0.02)
    expectHonest(result)
  },
)

test.each([0.97, 1.03])(
  'a run that resumes under %f times its background converges to that model’s image',
  async (factor) => {
    const { background } = scan.measurement
    const views = background.views.map((view) => sharedFloats(view.length))
    views.forEach((view, at) => view.set(background.views[at].map((value) => factor * value)))
    const other = { ...scan, measurement: { ...scan.measurement, background: { ...background, views } } }
    let resume
    const { report } = await reconstruct(scan, { threads: 1 }, { onCheckpoint: (take) => void (resume = take()) })
    const { beta, rdpEpsilon } = report.settings
    const resumed = await reconstruct(other, { threads: 1 }, { resume })
    expect(resumed.report.stopReason).toBe('settled')
    expect(resumed.report.certifiedGap).toBeGreaterThan(0)
    expect(trueError(resumed, (await run({ beta, rdpEpsilon, tolerance: 1e-3 }, other)).image.values)).toBeLessThan(
      0.015,
    )
  },
)

test('with many counts a voxel, the first anchor is far nearer the optimum than the warm start', async () => {
  const rich = smallScan(2e7)
  const [opened, plain] = [await run({ passes: 4 }, rich), await run({ passes: 3 }, rich)].map(
    ({ report }) => report.history,
  )
  const best = opened.at(-1).objective
  expect(opened[0].passes).toBeGreaterThan(plain[0].passes)
  expect(opened[0].objective - best).toBeLessThan(0.7 * (plain[0].objective - best))
})

test('steps that are too short to move the image are not taken for convergence', async () => {
  const result = await run({ variant: 'printed', initialL: 1000 })
  expect(trueError(result)).toBeGreaterThan(0.05)
  expect(result.report.stopReason).toBe('limit')
  expect(result.report.warnings).toEqual([
    expect.stringMatching(/has not converged.*--initial-l/),
    expect.stringMatching(/cannot explain the counts.*too short/),
  ])
  expectHonest(result)
})

test('L falls from a timid start, and rises from a reckless one', async () => {
  const lastL = async (initialL) => (await run({ initialL, passes: 3.75 })).report.history.at(-1).L
  expect(await lastL(100)).toBeLessThan(5)
  expect(await lastL(0.01)).toBeGreaterThan(0.3)
})

test('only the switching policy reports a switch, and only if the error forced one', async () => {
  for (const settings of [{ policy: 'power' }, { epsilon: 1e12 }])
    expect((await run({ ...settings, passes: 4 })).report.switchedAt).toBeNull()
})

test('OSEM, which does not converge, has no estimate, and MLEM has one', async () => {
  expect((await run({ algorithm: 'osem' })).report.estimatedError).toBeNull()
  expect((await run({ algorithm: 'mlem', iterations: 5 })).report.estimatedError).toBeGreaterThan(0.1)
})

test('MLEM’s estimate does not depend on how far its start of ones is from the scan’s unit', async () => {
  const estimateWith = async (factor) => {
    const { efficiency } = scan.measurement
    const scaled = { ...efficiency, views: efficiency.views.map((view) => view.map((value) => factor * value)) }
    const on = scanOf({ ...scan.measurement, efficiency: scaled })
    return (await run({ algorithm: 'mlem', iterations: 10 }, on)).report.history.map((row) => row.estimatedError)
  }
  const usual = await estimateWith(1)
  const tiny = await estimateWith(1e6)
  expect(Math.max(...tiny)).toBeLessThan(3)
  expect(Math.abs(Math.log(tiny.at(-1) / usual.at(-1)))).toBeLessThan(Math.log(2))
  expect(Math.max(...(await estimateWith(1e-6)))).toBeLessThan(3)
})

test('under a strong prior, fine noise in the gradient is not taken for a long way to go', async () => {
  const sparse = smallScan(1e4)
  const converged = (await run({ smoothing: 10, tolerance: 1e-4 }, sparse)).image.values
  expectHonest(await run({ smoothing: 10 }, sparse), converged)
})

test.each([
  [{ stopReason: 'settled', estimatedError: 0.0081 }, 'the image converged to within about 0.8%'],
  [{ stopReason: 'passes', estimatedError: 0.234 }, 'it did its passes; the image is about 23% from converged'],
  [{ stopReason: 'settled' }, 'the image converged'],
])('%j is told as "%s"', (report, words) => expect(endingOf(report)).toBe(words))

test('a failed line search is named, with the setting to blame', async () => {
  await expect(run({ initialL: 1e-60 }, matrixScan())).rejects.toThrow(/line search failed.*--initial-l/)
})

test.each([
  [{ inject: 'random', oracleError: 1 }, /adaptive variant is used, not subsets/],
  [{ policy: 'power', epsilon: 5, oracleError: 1 }, /--epsilon and --oracle-error have no effect/],
  [{ policy: 'switching', p: 1.5 }, /-p has no effect/],
  [{ prior: 'tv', rdpGamma: 1 }, /--rdp-gamma has no effect/],
  [{ prior: 'none', smoothing: 2 }, /--smoothing has no effect/],
  [{ beta: 1, smoothing: 2 }, /--smoothing has no effect/],
  [{ variant: 'printed', subsets: 3 }, /--subsets has no effect/],
  [{ algorithm: 'osem', initialL: 2 }, /--initial-l has no effect/],
  [{ algorithm: 'osem', tolerance: 0.1 }, /--tolerance has no effect/],
])('%j gets a warning', async (settings, warning) => {
  expect((await run({ ...settings, passes: 1 })).report.warnings).toEqual([expect.stringMatching(warning)])
})
