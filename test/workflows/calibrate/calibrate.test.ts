import { readFileSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { fileURLToPath } from 'node:url'
import { beforeAll, expect, test } from 'vitest'
import { calibrate } from '../../../src/workflows/calibrate/calibrate.js'
import { exportCalibration } from '../../../src/workflows/calibrate/export-calibration.js'
import { convert } from '../../../src/workflows/export/convert.js'
import { readImage } from '../../../src/workflows/library/images.js'
import { describeFile } from '../../../src/workflows/open/describe-file.js'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { relativeError } from '../../support/arrays.js'
import { QUICK, TORSO, torsoMeans } from '../../support/photon-parts.js'
import { putPhotonScan, SMALL_RING, solid, unevenCrystals } from '../../support/photons.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const DEAD = [300, 1001]
const crystals = unevenCrystals(SMALL_RING, DEAD)
const ENERGY = { energyWindow: [425, 650], energyResolution: 0.14, tof: 'off', threads: 1 }
/** The photons come from 10,000 annihilations a second and mL, which is more Bq of F-18, as not every decay gives one. */
const F18 = { halfLife: 'F-18', branchingRatio: 0.9686 }
const cylinder = { diameterMm: 130, lengthMm: 200, bqPerMl: 10_000 / F18.branchingRatio }
const norm = at('scanner.calibration')
let source, sourceScan, torso, found

beforeAll(async () => {
  const folder = dirname(norm)
  source = await putPhotonScan(folder, 'cylinder', [solid([6, -4, 0], [65, 65, 100], 10_000)], {
    seconds: 0.7,
    crystals,
    randoms: 0.1,
  })
  torso = await putPhotonScan(folder, 'torso', TORSO, { seconds: 1.5, crystals, halfLifeSeconds: 2, seed: 2 })
  sourceScan = await openScan({ counts: source.files.counts, geometry: source.files.geometry })
  found = await calibrate(sourceScan, { cylinder }, { ...ENERGY, halfLife: F18.halfLife })
  await exportCalibration(norm, found)
})

function efficiencyError({ efficiencies }) {
  const mean = crystals.reduce((a, b) => a + b) / (crystals.length - DEAD.length)
  return Math.sqrt(
    efficiencies.reduce((sum, value, crystal) => sum + (value - crystals[crystal] / mean) ** 2, 0) / crystals.length,
  )
}

test('a cylinder shows its own place, the blocks, the dead crystals and each crystal’s efficiency', () => {
  const facts = Object.fromEntries(found.facts.map(({ label, value }) => [label, value]))
  const [x, y] = facts.Cylinder.match(/-?\d+\.\d/g).map(Number)
  expect(Math.hypot(x - 6, y + 4)).toBeLessThan(0.7)
  expect(facts.Blocks).toBe('8 crystals across and 4 along z')
  expect(found.deadCrystals).toEqual(DEAD)
  expect(found.warnings).toEqual([])
  // The crystals differ by 13%, and a crystal's own counts tell its efficiency to 5%.
  expect(efficiencyError(found.calibration)).toBeLessThan(0.04)
  expect(readFileSync(at('scanner-efficiencies.svg'), 'utf8')).toMatch(
    /dead crystals \(2\)[^]*data:image\/png[^]*Radial factors/,
  )
})

test('with it, another phantom reads its true activity at the start of a scan in which much of it decays', async () => {
  const scan = await openScan({ ...torso.files, norm })
  const { image, unit, report } = await reconstruct(scan, { ...QUICK, ...ENERGY, iterations: 6, halfLife: 2 })
  expect(unit).toBe('Bq/mL')
  expect(Math.abs((torsoMeans(image).background * F18.branchingRatio) / 1000 - 1)).toBeLessThan(0.03)
  expect(report.warnings).toEqual([
    expect.stringMatching(/names no isotope, so the branching ratio of the calibration's F-18/),
  ])
})

test('it serves a sinogram too, and a sinogram of the source gives the same factor', async () => {
  const binned = async ({ files: { counts, geometry } }, name) =>
    (await convert({ counts, geometry }, at(name), { span: 3, tof: 'off', threads: 1 })).scan
  const { counts } = await binned(torso, 'torso.hs')
  const { image } = await reconstruct(await openScan({ counts, attenuation: torso.files.attenuation, norm }), {
    ...QUICK,
    ...ENERGY,
    iterations: 6,
    halfLife: 2,
  })
  expect(Math.abs((torsoMeans(image).background * F18.branchingRatio) / 1000 - 1)).toBeLessThan(0.03)

  const { counts: sinogram, background } = await binned(source, 'cylinder.hs')
  const scan = await openScan({ counts: sinogram, background, attenuation: source.files.attenuation })
  const { calibration } = await calibrate(scan, { activity: source.truth }, { ...ENERGY, scatter: 'estimate' })
  expect(Math.abs(calibration.factor / found.calibration.factor - 1)).toBeLessThan(0.02)
  expect(efficiencyError(calibration)).toBeLessThan(0.05)
})

test('a source that is not where it is said to be gets a warning', async () => {
  const { warnings } = await calibrate(
    sourceScan,
    { cylinder: { ...cylinder, lengthMm: 130 } },
    { ...ENERGY, scatter: 'none' },
  )
  expect(warnings).toContainEqual(expect.stringMatching(/differ from those of the given source/))
})

test('the file is described, and refused for another scanner, from a newer release, or damaged', async () => {
  expect((await describeFile(norm)).facts).toContainEqual({
    label: 'Calibrated',
    value: expect.stringMatching(/2,048 crystals, with F-18/),
  })
  writeFileSync(at('wider.json'), JSON.stringify({ ...SMALL_RING, radiusMm: 210 }))
  await expect(openScan({ ...torso.files, geometry: at('wider.json'), norm })).rejects.toThrow(
    /calibration of another scanner.*10\.0 mm/,
  )
  const text = readFileSync(norm, 'utf8')
  for (const [changed, cause] of [
    [text.replace('"formatVersion": 1', '"formatVersion": 2'), /needs a newer SimplexPET/],
    [text.replace('"efficiencies": [', '"efficiencies": [1,'), /one for each crystal/],
    [text.slice(0, 900), /damaged or no SimplexPET calibration/],
  ]) {
    writeFileSync(at('changed'), changed)
    await expect(openScan({ ...torso.files, norm: at('changed') })).rejects.toThrow(cause)
  }
})

test('a calibration and an estimate of format version 1 give the image that they gave', async () => {
  const fixture = (name) => fileURLToPath(new URL(`../../fixtures/corrections-1/${name}`, import.meta.url))
  const [counts, geometry, calibration, background] = [
    'events.csv',
    'scanner.json',
    'calibration.json',
    'background.json',
  ].map(fixture)
  const scan = await openScan({ counts, geometry, norm: calibration, background })
  const { image, unit } = await reconstruct(scan, {
    algorithm: 'mlem',
    iterations: 5,
    size: [9, 9, 3],
    voxel: [20, 20, 20],
    threads: 1,
  })
  expect(unit).toBe('Bq/mL')
  expect(relativeError(image.values, (await readImage(fixture('image.nii'))).values)).toBeLessThan(1e-4)
})
