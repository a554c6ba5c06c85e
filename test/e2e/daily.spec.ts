// The daily questions: are my corrections right, which run was which, and how does it compare?
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { openStudy } from '../../src/workflows/study/study-file.js'
import { expect, test } from './fixtures.js'

test('corrections have switches, and runs are named by them, renamed, removed and brought back', async ({
  viewing: app,
  folder,
}) => {
  const caveat = app.region('Image').getByRole('note')
  await expect(caveat).toHaveText('Uncalibrated.')
  await expect(app.chart('Convergence')).toHaveAccessibleName(/Estimated error, Tolerance, 1%; against Passes$/)
  const { value } = await app.reading()
  for (const name of ['scatter', 'attenuation']) {
    await expect(app.correction(name)).toContainText('Supplied')
    await app.correction(name).getByRole('switch').click()
    await expect(app.correction(name)).toContainText('Off')
  }
  await app.reconstruct()
  await expect(caveat).toHaveText('Uncorrected for attenuation, randoms and scatter. Uncalibrated.')
  expect((await app.reading()).value).toBeLessThan(0.6 * value)
  await app.screenshot('uncorrected')
  await app.correction('attenuation').getByRole('switch').click()
  await expect(app.correction('attenuation')).toContainText('Supplied')

  await app.tab('Compare').click()
  const second = 'UIGM, no scatter correction, no attenuation, no background'
  expect(await app.runNames()).toEqual(['UIGM', second])
  await app.field('Name of #1').fill('All corrections')
  await app.field('Name of #1').press('Enter')
  await app.field('Smoothing').fill('3')
  await app.button('Remove #1 All corrections').click()
  await expect.poll(() => app.runNames()).toEqual(['UIGM'])
  // The last act is undone, and not the last typing.
  await app.page.keyboard.press('ControlOrMeta+z')
  await expect.poll(() => app.runNames()).toEqual(['All corrections', second])
  await expect(app.field('Smoothing')).toHaveValue('3')
  await app.menu('undo')
  await expect(app.field('Smoothing')).toHaveValue('')
  await app.menu('redo')
  await expect(app.field('Smoothing')).toHaveValue('3')
  await app.screenshot('table')
  await app.isUsable()

  await app.saveStudy(join(folder, 'a.simplexpet'))
  expect((await openStudy(join(folder, 'a.simplexpet'))).runs.map(({ name }) => name)).toEqual([
    'All corrections',
    second,
  ])
  await app.export('report', join(folder, 'a.pdf'))
  const pdf = readFileSync(join(folder, 'a.pdf'), 'latin1')
  expect([pdf.slice(0, 5), pdf.includes('/Subtype /Image')]).toEqual(['%PDF-', true])
})

test('an image with no prior fits its counts, and is called overfitted until it is filtered', async ({
  app,
  scanFile,
}) => {
  await app.open(scanFile('.'))
  await app.setAdvanced('Passes', '12')
  await app.field('Prior').selectOption('None')
  await app.reconstruct()
  await app.tab('Data fit').click()
  await expect(app.region('Data fit').getByRole('note')).toContainText('Overfitted')
  await app.screenshot('overfitted')
  await app.tab('Image').click()
  await app.tab('Display').click()
  await app.field('Post-filter FWHM (mm)').fill('8')
  await app.tab('Data fit').click()
  await expect(app.region('Data fit').getByRole('note')).toContainText('The model explains the counts')
})

test('an opened image is compared by difference, region and profile, and stays in the study', async ({
  viewing: app,
  folder,
}) => {
  await app.tab('Display').click()
  await app.fillTriple('Cursor (mm)', [30, 45, 0])
  const run = (await app.reading()).value
  await app.field('Post-filter FWHM (mm)').fill('12')
  await app.export('image', join(folder, 'smooth.nii.gz'))
  await app.field('Post-filter FWHM (mm)').fill('')
  await app.tab('Reference').click()
  await app.pick(app.button('Open image…'), join(folder, 'smooth.nii.gz'))
  await expect(app.region('Image').getByRole('note')).toHaveText('This is smooth.nii.gz.')
  const smooth = (await app.reading()).value
  expect(smooth).toBeLessThan(0.9 * run)
  await app.button('Difference').click()
  expect((await app.reading()).value).toBeCloseTo(run - smooth, 1)
  await app.screenshot('difference')
  await app.isUsable()

  await app.tab('Measure').click()
  await app.button('Add sphere').click()
  const [own, other] = [await app.regionFigures('Sphere 1'), await app.regionFigures('Ref.')]
  expect(other.maximum).toBeLessThan(0.9 * own.maximum)
  await app.button('Delete').click()
  await app.page.keyboard.press('ControlOrMeta+z')
  expect(await app.regionFigures('Sphere 1')).toEqual(own)
  await app.button('Along x').click()
  await expect(app.chart('Line profile')).toHaveAccessibleName(/Reference/)
  await app.page.getByText('Resolution at a point source').click()
  await expect(app.page.getByRole('row', { name: 'FWHM' })).toContainText(/\d/)
  await app.screenshot('measured')

  await app.saveStudy(join(folder, 'a.simplexpet'))
  await app.page.reload()
  await app.open(join(folder, 'a.simplexpet'))
  await app.tab('Measure').click()
  expect(await app.regionFigures('Ref.')).toEqual(other)
})
