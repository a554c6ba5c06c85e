import { appendFileSync, cpSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from '../../scripts/setup/project.js'
import { openStudy, saveStudy } from '../../src/workflows/study/study-file.js'
import { expect, test } from './fixtures.js'

test('a study comes back whole, and its moved or changed files are noticed', async ({ app, scanFile, folder }) => {
  const file = (name) => join(folder, name)
  cpSync(scanFile('.'), file('scan'), { recursive: true })
  await app.open(file('scan'))
  await app.field('Algorithm').selectOption('OSEM')
  await app.setAdvanced('Iterations', '2')
  await app.reconstruct()
  await app.tab('Display').click()
  await app.field('Colour map').selectOption('Hot')
  await app.fillTriple('Cursor (mm)', [30, 40, 0])
  await app.tab('Measure').click()
  await app.button('Add sphere').click()
  const regions = await app.region('Regions').getByRole('table').innerText()
  await app.saveWith(app.button('Export the regions as CSV'), file('regions.csv'))
  await expect(app.page.getByRole('status')).toContainText('regions.csv')
  expect(readFileSync(file('regions.csv'), 'utf8')).toMatch(/\n"Sphere 1","sphere",30,40,/)
  await app.saveStudy(file('a.simplexpet'))

  await app.page.reload()
  await app.button('a.simplexpet').click()
  await app.runEnds()
  await expect(app.field('Algorithm')).toHaveValue('osem')
  await expect(app.field('Iterations')).toHaveValue('2')
  await app.tab('Display').click()
  await expect(app.field('Colour map')).toHaveValue('Hot')
  await app.tab('Measure').click()
  await expect(app.region('Regions').getByRole('table')).toHaveText(regions, { useInnerText: true })

  mkdirSync(file('elsewhere'))
  renameSync(file('scan'), file('elsewhere/scan'))
  await app.drop(app.page.getByRole('main'), file('a.simplexpet'))
  await expect(app.fileRow('Lost files')).toContainText('prompts.hs is missing')
  await expect(app.button('Reconstruct')).toBeDisabled()
  await expect(app.region('Regions').getByRole('table')).toHaveText(regions, { useInnerText: true })
  await app.screenshot('lost')
  await app.isUsable()
  await app.pick(app.button('Locate…'), file('elsewhere/scan/prompts.hs'))
  await expect(app.fileRow('Lost files')).toHaveCount(0)
  await app.button('Reconstruct').click()
  await expect(app.field('Run on show')).toHaveValue('2')
  await app.runEnds()
  await app.saveStudy(file('a.simplexpet'))
  expect((await openStudy(file('a.simplexpet'))).runs).toHaveLength(2)

  appendFileSync(file('elsewhere/scan/mumap.hv'), '\n')
  await app.menu('openRecent')
  await app.screenshot('recent')
  await app.button('a.simplexpet').click()
  await expect(app.fileRow('Lost files')).toContainText('mumap.hv has changed')
  expect(await app.questions()).toEqual([])
})

test('the studies of earlier releases open with their runs, names and regions', async ({ app }) => {
  await app.open(join(root, 'test/fixtures/version-1/study.simplexpet'))
  await app.tab('Measure').click()
  await expect(app.region('Regions').getByRole('rowheader')).toHaveText(['Hot', 'SUV', 'Cold', 'SUV'])
  await expect(app.chart('Line profile')).toBeVisible()
  await expect(app.field('Window top')).toHaveValue('9')
  await expect(app.field('Run on show')).toHaveValue('2')
  // That release estimated no scatter, so the command that repeats its run must not.
  await app.button('Command…').click()
  await expect(app.page.getByRole('code')).toContainText('--scatter none')
  await app.button('Close').click()
  await app.tab('Compare').click()
  expect(await app.runNames()).toEqual(['p = 2', 'MLEM'])
  await app.open(join(root, 'test/fixtures/version-2/study.simplexpet'))
  await expect(app.region('Frames')).toContainText('1 of 2')
  await app.tab('Measure').click()
  expect((await app.regionFigures('Source')).mean).toBeGreaterThan(0)
  await app.tab('Compare').click()
  expect(await app.runNames()).toEqual(['Whole scan', 'UIGM, frames 2x20'])
})

test('closing or opening another scan asks about unsaved runs', async ({ viewing: app, scanFile, folder }) => {
  await app.answer('Cancel')
  await app.electron.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].close())
  await expect.poll(() => app.questions()).toEqual([expect.stringContaining('#1 UIGM')])
  await app.open(scanFile('background.hs'))
  await expect.poll(() => app.questions()).toHaveLength(2)
  await app.runEnds()

  await app.answer('Save Study')
  await app.pick(app.tab('Image'), scanFile('background.hs'))
  await app.saveWith(app.button('Open scan data…'), join(folder, 'left.simplexpet'))
  await expect(app.region('Scan').getByRole('heading')).toHaveText('background.hs')
  expect((await openStudy(join(folder, 'left.simplexpet'))).runs).toHaveLength(1)
})

test('a newer study is left alone, and no study reaches past its inputs', async ({
  viewing: app,
  scanFile,
  folder,
}) => {
  const file = (name) => join(folder, name)
  await app.saveStudy(file('a.simplexpet'))
  writeFileSync(file('newer.simplexpet'), 'SimplexPET study 3\nto come')
  await app.open(file('newer.simplexpet'))
  await expect(app.page.getByRole('alert')).toContainText('newer')
  await app.saveWith(app.button('Dismiss'), file('newer.simplexpet'))
  await app.menu('saveStudyAs')
  await expect(app.page.getByRole('alert')).toContainText('newer')
  expect(readFileSync(file('newer.simplexpet'), 'utf8')).toBe('SimplexPET study 3\nto come')

  const study = await openStudy(file('a.simplexpet'))
  const files = { ...study.files, attenuation: scanFile('truth.hv') }
  await saveStudy(file('prying.simplexpet'), { ...study, files, runs: [{ ...study.runs[0], files }] })
  await app.open(file('prying.simplexpet'))
  await expect(app.region('Scan')).toContainText('truth.hv, which is not among its inputs')
  const outcomes = await app.page.evaluate(() =>
    Promise.all([
      window.simplexpet.request('scan:anatomy', {}),
      window.simplexpet.request('scan:remove', { role: 'background' }),
      window.simplexpet.request('run:fit', { runId: 1 }),
      window.simplexpet.request('run:start', { runs: [{ runId: 2, name: '', settings: {} }], cursorMm: null }),
    ]),
  )
  expect(outcomes.map(({ ok }) => ok)).toEqual([false, false, false, false])
})
