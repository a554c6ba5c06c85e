import { expect, test } from 'vitest'
import { requestOf } from '../../../src/cli/request.js'
import { centredGrid } from '../../../src/solver/geometry/grid.js'
import { resample } from '../../../src/solver/geometry/resample.js'
import { imageToVolume } from '../../../src/solver/compute/image-layout.js'
import { withProjectors } from '../../../src/solver/projectors/projectors.js'
import { hessianKappa } from '../../../src/solver/recon/priors/kappa.js'
import { correct } from '../../../src/workflows/correct/correct.js'
import { prepareData } from '../../../src/workflows/run/prepare-data.js'
import { parseSettings } from '../../../src/workflows/settings.js'
import { exportImage } from '../../../src/workflows/export/export.js'
import { createObjective } from '../../../src/workflows/library/objective.js'
import { readGuideImages } from '../../../src/workflows/open/guide-images.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { dot, randomVolume, relativeError } from '../../support/arrays.js'
import { scratchFolder } from '../../support/scan-files.js'
import { asList, matrixScan, smallScan } from '../../support/small-scan.js'

const at = scratchFolder()
const scan = smallScan(1e5)
const { grid } = scan.truth
const guidedBy = (role, volume, on = scan) => ({ ...on, guides: { [role]: { ...volume, path: `${role}.nii` } } })
const run = (settings, on = scan) => reconstruct(on, { threads: 1, ...settings })
const constantsOf = async (settings, on) => {
  const { beta, rdpEpsilon } = (await run({ passes: 2, ...settings }, on)).report.settings
  return { beta, rdpEpsilon }
}

test('the prior’s constants depend on no setting of the solver, and --smoothing scales β alone', async () => {
  const usual = await constantsOf({})
  for (const settings of [{ subsets: 2 }, { variant: 'adaptive' }, { passes: 1, subsets: 24, seed: 5 }])
    expect(await constantsOf(settings)).toEqual(usual)
  expect(await constantsOf({}, guidedBy('start', scan.truth))).toEqual(usual)
  expect(await constantsOf({ smoothing: 3 })).toEqual({ ...usual, beta: 3 * usual.beta })
})

test('a report’s settings repeat its run, with no warning', async () => {
  const first = await run({ smoothing: 2, passes: 3 })
  const again = await run(first.report.settings)
  expect(again.image.values).toEqual(first.image.values)
  expect(again.report.warnings).toEqual([])
})

test('γ, ε and an image of κ give PETRIC’s prior', async () => {
  const [image, kappa] = [1, 2].map((seed) => randomVolume(grid, seed).values.map((value) => value + 0.1))
  const [beta, rdpGamma, rdpEpsilon] = [3, 0.7, 0.05]
  const on = guidedBy('kappaImage', { grid, values: kappa })
  const objectives = [
    await createObjective(on, { beta, rdpGamma, rdpEpsilon, threads: 1 }),
    await createObjective(on, { prior: 'none', threads: 1 }),
  ]
  const used = objectives[0].start.values.map((value) => Number(value > 0))
  const [withPrior, without] = await Promise.all(
    objectives.map(({ onImages }) => onImages.value(image.map((value, j) => value * used[j]))),
  )
  await Promise.all(objectives.map((objective) => objective.close()))

  const [sizeX, sizeY] = grid.size
  const voxels = [...used.keys()]
    .filter((j) => used[j])
    .map((j) => [j % sizeX, Math.floor(j / sizeX) % sizeY, Math.floor(j / (sizeX * sizeY)), j])
  let prior = 0
  for (const [x, y, z, j] of voxels) {
    for (const [otherX, otherY, otherZ, k] of voxels) {
      if (k <= j || Math.abs(x - otherX) > 1 || Math.abs(y - otherY) > 1 || Math.abs(z - otherZ) > 1) continue
      const weight = 13 / Math.hypot(13 * (x - otherX), 13 * (y - otherY), 12 * (z - otherZ))
      const d = image[j] - image[k]
      prior += (weight * kappa[j] * kappa[k] * d * d) / (image[j] + image[k] + rdpGamma * Math.abs(d) + rdpEpsilon)
    }
  }
  expect((withPrior - without) / (beta * prior)).toBeCloseTo(1, 5)
})

test('the automatic β makes up for the unit of κ', async () => {
  const usual = await run({})
  const sevens = guidedBy('kappaImage', { grid, values: scan.truth.values.map(() => 7) })
  const scaled = await run({}, sevens)
  expect(scaled.report.settings.beta / usual.report.settings.beta).toBeCloseTo(1 / 49, 5)
  expect(relativeError(scaled.image.values, usual.image.values)).toBeLessThan(1e-3)
})

test('--kappa auto is the root of the Hessian’s row sums', () =>
  withProjectors({ threads: 1 }, async (projectors) => {
    const on = matrixScan()
    const { matrix, counts, efficiency, background } = on.measurement
    const { data, warmStart } = await prepareData(projectors, await correct(on), on.summary.grid, parseSettings({}))
    const warm = await warmStart()
    const [image, kappa] = [warm.image, await hessianKappa(data, warm)].map(
      (each) => imageToVolume(data.space.layout, each).values,
    )
    const sums = new Float64Array(24)
    for (const [i, y] of counts.entries()) {
      const row = matrix.values.slice(24 * i, 24 * (i + 1)).map((a) => efficiency[i] * a)
      const curvature = (y * row.reduce((sum, a) => sum + a)) / (dot(row, image) + background[i]) ** 2
      row.forEach((a, j) => (sums[j] += a * curvature))
    }
    expect(relativeError(kappa, sums.map(Math.sqrt))).toBeLessThan(0.003)
  }))

test('a start at the optimum is there at once, and one in another unit is scaled with a warning', async () => {
  const { image, report } = await run({ tolerance: 1e-3 })
  const fromOptimum = (await run({ passes: 1 }, guidedBy('start', image))).report
  expect(fromOptimum.objective - report.objective).toBeLessThan(1)
  const large = await run({}, guidedBy('start', { grid, values: image.values.map((value) => 1000 * value) }))
  expect(large.report.warnings).toEqual([expect.stringMatching(/start.nii holds .* times the activity/)])
  expect(relativeError(large.image.values, image.values)).toBeLessThan(0.015)
})

test('an anatomy on another grid and in another unit cuts the error by a quarter', async () => {
  const fine = resample(scan.truth, centredGrid([54, 54, 10], [6.5, 6.5, 6]))
  const anatomy = { ...fine, values: fine.values.map((value) => 200 - 300 * value) }
  const [plain, guided] = [await run({}), await run({}, guidedBy('anatomy', anatomy))].map(({ image }) =>
    relativeError(image.values, scan.truth.values),
  )
  expect(guided).toBeLessThan(0.75 * plain)
})

test('a guided run takes γ = 5, but one that resumes from a checkpoint without γ keeps the 2 that it began with', async () => {
  const guided = guidedBy('anatomy', scan.truth)
  let checkpoint
  const onCheckpoint = (take) => void (checkpoint ??= take())
  const whole = await reconstruct(guided, { threads: 1, passes: 5, rdpGamma: 2 }, { onCheckpoint })
  const resume = { ...checkpoint, state: { ...checkpoint.state, 'penalty.gamma': undefined } }
  const resumed = await reconstruct(guided, { threads: 1, passes: 5 }, { resume })
  expect(resumed.image.values).toEqual(whole.image.values)
  expect((await run({ passes: 1 }, guided)).report.settings.rdpGamma).toBe(5)
})

test('an anatomy that misses the activity is refused, and one that misses half is warned of', async () => {
  const shifted = (byMm) =>
    guidedBy('anatomy', { ...scan.truth, grid: { ...grid, originMm: grid.originMm.with(0, grid.originMm[0] + byMm) } })
  await expect(run({}, shifted(900))).rejects.toThrow(/anatomy.nii lies outside the image grid/)
  expect((await run({ passes: 1 }, shifted(170))).report.warnings.join()).toMatch(/of the activity lies outside/)
})

test('a list with fewer events than voxels gets a stronger prior away from the object', async () => {
  const sparse = asList(smallScan(2000))
  const [usual, plain] = [await run({}, sparse), await run({ kappa: 'none' }, sparse)]
  expect([usual, await run({ passes: 1 }, asList(scan))].map(({ report }) => report.settings.kappa)).toEqual([
    'sparse',
    'none',
  ])
  expect(usual.report.stopReason).toBe('settled')
  expect(usual.report.objective).toBeGreaterThan(plain.report.objective)
})

test('the images are read from files, and a κ that is negative is refused', async () => {
  const result = await run({ algorithm: 'mlem', iterations: 1 })
  const write = (name, values) => exportImage(at(name), { ...result, image: { grid, values } })
  await write('good.hv', scan.truth.values)
  await write(
    'bad.hv',
    scan.truth.values.map((value) => value - 1),
  )
  const read = (files) => readGuideImages(files, 'HFS', { inputs: [] }, [])
  const { anatomy, start } = await read({ anatomy: at('bad.hv'), start: at('good.hv') })
  expect([start.values, anatomy.grid.size]).toEqual([scan.truth.values, grid.size])
  await expect(read({ kappaImage: at('bad.hv') })).rejects.toThrow(/which κ cannot be/)
})

test('--kappa takes a keyword or a file', () => {
  expect(requestOf('c.hs', { kappa: 'auto' })).toMatchObject({ files: { counts: 'c.hs' }, settings: { kappa: 'auto' } })
  const { files, settings } = requestOf('c.hs', { kappa: 'k.hv' })
  expect([files, settings]).toEqual([{ counts: 'c.hs', kappaImage: 'k.hv' }, {}])
})
