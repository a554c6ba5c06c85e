// The job that docs/guide.md walks through. With SIMPLEXPET_SCREENSHOTS set, it leaves the guide's pictures there.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { writeInterfileImage } from '../../src/formats/interfile/interfile-image.js'
import { centredGrid } from '../../src/solver/geometry/grid.js'
import { placeMap } from '../../src/solver/geometry/place-map.js'
import { TORSO } from '../support/photon-parts.js'
import { imagesOf, putPhotonScan, SMALL_RING, solid, unevenCrystals } from '../support/photons.js'
import { numbersIn } from './driver.js'
import { expect, test } from './fixtures.js'

const pictures = process.env.SIMPLEXPET_SCREENSHOTS
/** The simulator follows annihilations, and not every decay of F-18 gives one. */
const BQ_PER_ANNIHILATION = 1 / 0.9673

/** The work grows with the pairs of crystals, and the simulation's with the activity that lies beyond their ends. */
const scanner = { ...SMALL_RING, rings: 12, crystalsPerRing: 96, radiusMm: 160, bins: 61 }
const torsoSolids = [{ ...TORSO[0], radiiMm: [110, 80, 70] }, ...TORSO.slice(1)]

test('raw events and a misplaced μ map become an image in Bq/mL, and a study that opens unchanged', async ({
  app,
  folder,
}) => {
  test.slow()
  const file = (name) => join(folder, name)
  const crystals = unevenCrystals(scanner, [300])
  const source = await putPhotonScan(folder, 'cylinder', [solid([0, 0, 0], [65, 65, 70], 10_000)], {
    scanner,
    seconds: 0.3,
    crystals,
    randoms: 0.1,
  })
  const torso = await putPhotonScan(folder, 'torso', torsoSolids, {
    scanner,
    seconds: 2,
    crystals,
    randoms: 0.1,
    seed: 2,
  })
  const { mu } = imagesOf(torsoSolids, centredGrid([57, 57, 31], [5, 5, 10]))
  await writeInterfileImage(torso.files.attenuation, placeMap(mu, { attenuationShift: [30, 0, 0] }))
  const picture = async (name) => {
    await app.region('Scan').evaluate((section) => section.scrollIntoView())
    await app.screenshot(name, pictures)
    await app.isUsable()
  }

  await test.step('calibrate', async () => {
    await app.open(source.files.counts, source.files.geometry)
    await expect(app.region('What was read')).toContainText('FWHM 300 ps, the scanner’s')
    await app.button('Calibrate…').click()
    const cylinder = {
      'Diameter (mm)': 130,
      'Length (mm)': 140,
      'Activity (Bq/mL)': Math.round(10_000 * BQ_PER_ANNIHILATION),
      Isotope: 'F-18',
      'Energy window from (keV)': 425,
      'Energy window to (keV)': 650,
      'Resolution, such as 0.14': 0.14,
    }
    for (const [label, value] of Object.entries(cylinder)) await app.field(label).fill(String(value))
    await app.button('Calibrate').click()
    await expect(app.fileRow('What was found')).toContainText('1, with the number 300')
    await expect.poll(async () => (await app.ink('Crystal efficiencies')).coloured).toBeGreaterThan(0.1)
    await picture('calibrate')
    await app.saveWith(app.button('Save the calibration…'), file('ring.calibration'))
    await expect(app.page.getByRole('dialog')).toContainText('Saved')
    await app.field('Activity (Bq/mL)').fill('1')
    await expect(app.button('Save the calibration…')).toBeDisabled()
    await app.button('Close').click()
  })

  await test.step('a first run finds the map out of place', async () => {
    await app.open(...Object.values(torso.files))
    await expect(app.fileRow('Attenuation')).toContainText('torso-mumap.hv')
    await expect(app.correction('calibration')).toContainText('Missing')
    await app.button('Use ring.calibration').click()
    await expect(app.correction('calibration')).toContainText('Supplied')
    await expect(app.correction('scatter')).toContainText('Estimated')
    await app.setAdvanced('Half-life (s) or isotope', 'F-18')
    await app.field('Energy window (keV) low').fill('425')
    await app.field('Energy window (keV) high').fill('650')
    await app.field('Energy resolution').fill('0.14')
    await app.screenshot('advanced')
    await app.fillTriple('Voxel size (mm)', [8, 8, 10])
    await app.field('Tolerance').fill('0.03')
    await app.reconstruct()
    await expect(app.page.getByRole('list', { name: 'Warnings' })).toContainText('fits the counts far better')
    await expect(app.region('Image').getByRole('note')).toContainText('The counts contradict its model')
    await app.tab('Data fit').click()
    await expect(app.region('Data fit').getByRole('note')).toContainText('Wrong model')
    await app.screenshot('warned')
  })

  await test.step('align', async () => {
    await app.button('Align…').click()
    const before = await app.pixels(app.pane('Transaxial'))
    await app.button('Take the run’s suggestion').click()
    await expect.poll(() => app.pixels(app.pane('Transaxial'))).not.toBe(before)
    expect(Math.abs(Number(await app.field('Shift along x (mm)').inputValue()) + 30)).toBeLessThan(5)
    await app.button('Put it back').click()
    await app.field('Shift along x (mm)').fill('-28')
    await picture('align')
    await app.button('Move toward −x').click()
    await expect(app.field('Shift the μ map (mm) x')).toHaveValue('-30')
  })

  await test.step('sweep', async () => {
    await app.button('Sweep').click()
    await expect(app.page.getByRole('button', { name: 'Use this: Smoothing' })).toHaveCount(5, { timeout: 300_000 })
    await app.runEnds()
    await expect(app.region('Runs').getByRole('img')).toHaveCount(5)
    await picture('sweep')
    await app.button('Use this: Smoothing 0.5').click()
    await expect(app.field('Smoothing')).toHaveValue('0.5')
    await expect(app.region('Image').getByRole('note')).toHaveCount(0)
    const [percent] = numbersIn(await app.region('Run').getByRole('definition').last().innerText())
    expect(Math.abs(percent - 100 * torso.scatterFraction)).toBeLessThan(4)
    await app.tab('Data fit').click()
    await expect(app.region('Data fit').getByRole('note')).toContainText('Good fit')
    await app.tab('Sinograms').click()
    await picture('fit')
  })

  await test.step('measure', async () => {
    await app.tab('Image').click()
    await app.tab('Display').click()
    await app.fillTriple('Cursor (mm)', [0, -8, 0])
    await app.tab('Measure').click()
    await app.button('Add box').click()
    await app.fillTriple('Centre (mm)', [10, 35, 0])
    await app.fillTriple('Size (mm)', [100, 30, 100])
    await app.button('Add threshold').click()
    await app.fillTriple('Centre (mm)', [55, -8, 0])
    await app.field('Diameter (mm)').fill('70')
    await app.field('Threshold (% of max)').fill('50')
    // The body holds 1,000 annihilations a second and mL, and its hot sphere of 33.5 mL holds 4,000.
    expect(Math.abs((await app.regionFigures('Box 1')).mean / (1000 * BQ_PER_ANNIHILATION) - 1)).toBeLessThan(0.08)
    const { peak, volumeMl } = await app.regionFigures('Threshold 2')
    expect(Math.abs(peak / (4000 * BQ_PER_ANNIHILATION) - 1)).toBeLessThan(0.3)
    expect(Math.abs(volumeMl / 33.5 - 1)).toBeLessThan(0.35)
    await picture('measure')
  })

  await app.export('image', file('torso.nii'))
  expect(JSON.parse(readFileSync(file('torso.json'), 'utf8')).Units).toBe('Bq/mL')
  const regions = await app.region('Regions').getByRole('table').innerText()
  await app.saveStudy(file('torso.simplexpet'))
  const saved = readFileSync(file('torso.simplexpet'))
  await app.page.reload()
  await app.open(file('torso.simplexpet'))
  await app.tab('Measure').click()
  await expect(app.region('Regions').getByRole('table')).toHaveText(regions, { useInnerText: true })
  await app.export('image', file('again.nii'))
  expect(readFileSync(file('again.nii')).equals(readFileSync(file('torso.nii')))).toBe(true)
  await app.saveStudy(file('torso.simplexpet'))
  expect(readFileSync(file('torso.simplexpet')).equals(saved)).toBe(true)
})
