import { dirname } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { readImage } from '../../../src/index.js'
import { convert } from '../../../src/workflows/export/convert.js'
import { saveCorrections } from '../../../src/workflows/export/save-corrections.js'
import { openFrames } from '../../../src/workflows/open/open-frames.js'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { reconstructFrames } from '../../../src/workflows/run/reconstruct-frames.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { relativeError } from '../../support/arrays.js'
import { QUICK, TORSO, torsoMeans } from '../../support/photon-parts.js'
import { putPhotonScan, solid } from '../../support/photons.js'
import { hasReferenceData, referencePath } from '../../support/reference-data.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const KNOWN = { energyWindow: [425, 650], energyResolution: 0.14 }
/** A cold region empties slowly, and more slowly under a background, so it takes many steps to judge one. */
const LONG = { ...QUICK, iterations: 10 }
let made, scan, clean, result

beforeAll(async () => {
  made = await putPhotonScan(dirname(at('x')), 'torso', TORSO, { seconds: 2.4, randoms: 0.2 })
  scan = await openScan(made.files)
  clean = await openScan({ ...made.files, counts: made.unscattered })
  result = await reconstruct(scan, { ...LONG, ...KNOWN })
})

const references = new Map()
async function unscatteredMeans(tof) {
  if (!references.has(tof))
    references.set(tof, torsoMeans((await reconstruct(clean, { ...LONG, tof, scatter: 'none' })).image))
  return references.get(tof)
}

/** The mean within 2% of that of the unscattered events, and each part within 4% of that mean. */
async function expectTrueActivity(image, tof, reference) {
  const [means, wanted] = [torsoMeans(image), reference ?? (await unscatteredMeans(tof))]
  for (const part of Object.keys(wanted))
    expect(Math.abs(means[part] - wanted[part]) / wanted.all, part).toBeLessThan(part === 'all' ? 0.02 : 0.04)
}

test('by default a list with a μ map gives the image of its unscattered events, and says so', async () => {
  const { image, report } = result
  await expectTrueActivity(image)
  expect(Math.abs(report.scatterFraction - made.scatterFraction)).toBeLessThan(0.015)
  expect(report.warnings).toEqual([])
  expect(Object.fromEntries(report.corrections.map(({ name, state }) => [name, state]))).toEqual({
    attenuation: 'applied',
    normalisation: 'missing',
    randoms: 'estimated',
    scatter: 'estimated',
    decay: 'missing',
    'dead time': 'missing',
    calibration: 'missing',
  })
})

test('the default run allows for the scatter in its prior, so a cold region reads as it does without scatter', async () => {
  const { size, voxel } = QUICK
  const [{ image, report }, wanted] = [
    await reconstruct(scan, { size, voxel, ...KNOWN }),
    await reconstruct(clean, { size, voxel, scatter: 'none' }),
  ]
  await expectTrueActivity(image, undefined, torsoMeans(wanted.image))
  expect(report.settings.beta / wanted.report.settings.beta).toBeCloseTo(1 - made.scatterFraction, 1)
})

test('with the estimate off, the same list reads a third too high, and the report says that scatter is missing', async () => {
  const { image, report } = await reconstruct(scan, { ...QUICK, iterations: 2, scatter: 'none' })
  expect(torsoMeans(image).all / (await unscatteredMeans()).all).toBeGreaterThan(1.25)
  expect(report.scatterFraction).toBeNull()
  expect(report.corrections).toContainEqual(expect.objectContaining({ name: 'scatter', state: 'missing' }))
})

test('without TOF, and with a window that must be assumed, it is as good, with a warning', async () => {
  const { image, report } = await reconstruct(scan, { ...LONG, tof: 'off' })
  await expectTrueActivity(image, 'off')
  expect(report.warnings).toEqual([expect.stringMatching(/No file states the energy window.*--energy-window/)])
})

test('a window that is stated wrongly is overruled by the tails, with a warning', async () => {
  const { report } = await reconstruct(scan, {
    ...QUICK,
    tof: 'off',
    iterations: 1,
    energyWindow: [470, 650],
    energyResolution: 0.1,
  })
  expect(report.warnings).toEqual([expect.stringMatching(/outside the object hold \d{3}% of the scatter/)])
})

describe('a hot organ just beyond one end of the rings, and another across the other end', () => {
  const run = async (files, settings) => {
    const { image, report } = await reconstruct(await openScan(files), { ...QUICK, ...KNOWN, ...settings })
    return { means: torsoMeans(image), warnings: report.warnings }
  }
  let files, unscattered
  beforeAll(async () => {
    const organ = solid([15, -15, 104], [22, 22, 20], 120_000, 0.096, true)
    const across = solid([10, -8, -85], [45, 45, 45], 2000, 0.096, true)
    ;({ files, unscattered } = await putPhotonScan(dirname(at('x')), 'organ', [...TORSO, organ, across], {
      seconds: 1.4,
    }))
  })

  test('with TOF the first one’s scatter is removed, and the second is left as it is', async () => {
    const { means: wanted } = await run({ ...files, counts: unscattered }, { scatter: 'none' })
    const { means, warnings } = await run(files)
    expect(Math.abs(means.all / wanted.all - 1)).toBeLessThan(0.02)
    // Left in, its scatter is half of the mean there, and this small scan can tell it to about a fifth.
    expect(Math.abs(means['core 2'] - wanted['core 2']) / wanted.all).toBeLessThan(0.1)
    expect(Math.abs(means['core 0'] - wanted['core 0']) / wanted.all).toBeLessThan(0.04)
    expect(warnings.filter((text) => text.includes('show a hot organ'))).toEqual([expect.stringMatching(/at high z/)])
  })

  test('without TOF their shapes tell them apart, and each gets a warning', async () => {
    const { means: wanted } = await run({ ...files, counts: unscattered }, { tof: 'off', scatter: 'none' })
    const { means, warnings } = await run(files, { tof: 'off' })
    expect(Math.abs(means.all / wanted.all - 1)).toBeLessThan(0.02)
    expect(Math.abs(means['core 2'] - wanted['core 2']) / wanted.all).toBeLessThan(0.1)
    expect(Math.abs(means['core 0'] - wanted['core 0']) / wanted.all).toBeLessThan(0.04)
    expect(warnings).toEqual([
      expect.stringMatching(/rises by \d+% toward the rings' end at low z/),
      expect.stringMatching(/end at high z as the scatter of a hot organ/),
    ])
  })
})

test('activity that ends with the rings, in tissue that goes on, is not taken to go on too', async () => {
  const [body, ...spheres] = TORSO
  const solids = [{ ...body, bqPerMl: 0 }, solid([10, -8, -25], [110, 80, 105], 1000), ...spheres]
  const { files, unscattered } = await putPhotonScan(dirname(at('x')), 'ending', solids, { seconds: 2.4 })
  const wanted = await reconstruct(await openScan({ ...files, counts: unscattered }), { ...LONG, scatter: 'none' })
  const { image } = await reconstruct(await openScan(files), { ...LONG, ...KNOWN })
  await expectTrueActivity(image, undefined, torsoMeans(wanted.image))
})

test('events that hold no scatter lose nothing', async () => {
  const { image, report } = await reconstruct(clean, { ...LONG, ...KNOWN })
  expect(report).toMatchObject({ scatterFraction: 0, warnings: [] })
  expect(torsoMeans(image).all).toBe((await unscatteredMeans()).all)
})

test('each saved part gives the same image when it is given back', async () => {
  const paths = await saveCorrections(at('saved'), scan, { ...KNOWN, threads: 1 })
  expect(paths).toEqual(['randoms', 'scatter', 'background'].map((name) => at(`saved/${name}.json`)))
  const brief = { ...QUICK, iterations: 1 }
  const { image, report } = await reconstruct(scan, { ...brief, ...KNOWN })
  for (const background of paths.slice(1)) {
    const again = await reconstruct(await openScan({ ...made.files, background }), brief)
    expect(relativeError(again.image.values, image.values)).toBeLessThan(1e-4)
    expect(again.report).toMatchObject({ warnings: [], scatterFraction: report.scatterFraction })
  }
  await expect(openScan({ ...made.files, counts: made.unscattered, background: paths[1] })).rejects.toThrow(
    /was estimated for/,
  )
})

test('a sinogram gets its own estimate, which can be saved and given back', async () => {
  const { counts, geometry, attenuation } = made.files
  const { scan: binned } = await convert({ counts, geometry }, at('binned.hs'), { span: 3, tof: 'off', threads: 1 })
  const files = { ...binned, attenuation }
  const settings = { ...LONG, ...KNOWN, scatter: 'estimate' }
  const opened = await openScan(files)
  const { image, report } = await reconstruct(opened, settings)
  expect(Math.abs(report.scatterFraction - made.scatterFraction)).toBeLessThan(0.015)
  expect(Math.abs(torsoMeans(image).all / (await unscatteredMeans('off')).all - 1)).toBeLessThan(0.025)

  const [saved] = await saveCorrections(at('sinograms'), opened, settings)
  const { views } = (await openScan({ counts: saved })).measurement.counts
  const scattered = made.events.filter(({ scatters }) => scatters > 0).length
  expect(views.reduce((sum, view) => view.reduce((a, b) => a + b, sum), 0) / scattered).toBeCloseTo(1, 1)
  const again = await reconstruct(await openScan({ ...files, background: saved }), { ...QUICK, iterations: 1 })
  expect(again.report.scatterFraction).toBe(report.scatterFraction)
})

test('each frame has its own estimate', async () => {
  const framed = await openFrames(made.files, { frames: '1x0.4,1x2' })
  const { frames } = await reconstructFrames(framed, { ...QUICK, ...KNOWN, tof: 'off' })
  const wanted = (await unscatteredMeans('off')).all / 2.4
  for (const { image } of frames) expect(Math.abs(torsoMeans(image).all / wanted - 1)).toBeLessThan(0.04)
})

test('the estimate shows its progress with an image, and can be stopped', async () => {
  const stop = new AbortController()
  let first
  const onProgress = ({ stage, image }) => {
    if (stage !== 'Estimating scatter') return
    first = image.toVolume()
    stop.abort()
  }
  await expect(
    reconstruct(scan, { ...QUICK, energyResolution: 0.2 }, { signal: stop.signal, onProgress }),
  ).rejects.toMatchObject({ name: 'AbortError' })
  expect(first.grid.size).toEqual(QUICK.size)
  expect(torsoMeans(first).all).toBeGreaterThan(0)
})

test('a checkpoint of the first release carries on with no estimate, and with all pairs alike', async () => {
  const old = { ...QUICK, tof: 'off', scatter: 'none', pairWeights: 'unit' }
  let checkpoint
  const whole = await reconstruct(scan, old, { onCheckpoint: (take) => void (checkpoint ??= take()) })
  const settings = { ...checkpoint.settings, scatter: undefined, pairWeights: undefined }
  const resumed = await reconstruct(scan, { ...QUICK, tof: 'off' }, { resume: { ...checkpoint, settings } })
  expect(resumed.image.values).toEqual(whole.image.values)
})

test('an estimate without a μ map is refused, and an energy window without an estimate is pointed out', async () => {
  const { counts, geometry } = made.files
  await expect(openScan({ counts, geometry }, { scatter: 'estimate' })).rejects.toThrow(/only with a μ map/)
  expect((await openScan({ counts, geometry }, KNOWN)).summary.warnings).toEqual([
    expect.stringMatching(/have no effect/),
  ])
})

describe.skipIf(!hasReferenceData)('simset-torso', () => {
  test('reads its true 100 Bq/mL with no setting at all', async () => {
    const path = (name) => referencePath('simset-torso', name)
    const opened = await openScan({
      counts: path('all.Cdh'),
      geometry: path('scanner.json'),
      attenuation: path('mumap.nii.gz'),
      gridLike: path('truth.nii.gz'),
    })
    const { image, unit, report } = await reconstruct(opened)
    // As the data set defines its level: the mean of the background, eroded by three voxels.
    let inside = [...(await readImage(path('truth.nii.gz'))).values].map((value) => value === 100)
    for (let round = 0; round < 3; round++)
      inside = inside.map((is, j, all) => is && [1, 80, 80 * 80].every((step) => all[j - step] && all[j + step]))
    const background = image.values.filter((_, j) => inside[j])
    expect(unit).toBe('Bq/mL')
    expect(Math.abs(background.reduce((a, b) => a + b) / background.length - 100)).toBeLessThan(2)
    expect(Math.abs(report.scatterFraction - 0.287)).toBeLessThan(0.01)
  })
})
