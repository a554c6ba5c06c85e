import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from './fixtures.js'
import { writeMatrixScan } from './small-scans.js'

test('a matrix opens with its counts, takes the paper’s errors, and marks the switch', async ({ app, folder }) => {
  const square = writeMatrixScan(folder, 36)
  await app.open(square.counts, square.matrix)
  await expect(app.fileRow('Geometry')).toContainText('a36.csv')
  await app.setAdvanced('Iterations', '300')
  await app.field('Unit simplex').selectOption('On')
  await app.field('Policy').selectOption('Switching')
  await app.field('Oracle error').selectOption('Medium, ε')
  await expect(app.region('Settings')).toContainText('switching falls back to p = 1')
  await expect(app.page.getByText('Changed under Advanced')).toContainText('Unit simplex')
  await app.reconstruct()
  await expect(app.region('Image').getByRole('img')).toHaveCount(1)
  await app.export('report', join(folder, 'run.json'))
  const { settings, switchedAt } = JSON.parse(readFileSync(join(folder, 'run.json'), 'utf8'))
  expect(settings).toMatchObject({ epsilon: 1e-4, oracleError: 1e-4, inject: 'random' })
  await expect(app.chart('Convergence')).toHaveAccessibleName(new RegExp(`Switch at k = ${switchedAt}$`))
  await app.screenshot('matrix')
  await app.isUsable()

  const profile = writeMatrixScan(folder, 30)
  await app.drop(app.page.getByRole('main'), profile.counts)
  await app.pick(app.button('Choose a file…'), profile.matrix)
  // What belonged to the last scan has gone with it.
  await expect(app.fileRow('Geometry')).toContainText('a30.csv')
  await expect(app.field('Unit simplex')).toHaveValue('false')
  await expect(app.field('Oracle error δu')).toHaveCount(0)
  await expect(app.field('Policy')).toHaveValue('switching')
  await app.reconstruct()
  await expect(app.chart('Activity')).toHaveAccessibleName(/30 points/)
  await expect(app.chart('Convergence')).not.toHaveAccessibleName(/Switch/)
  await app.screenshot('profile')
})

test('one click compares the policies on one penalised objective, beside filtered OSEM', async ({ viewing: app }) => {
  await app.button('Compare methods').click()
  await expect(app.field('Name of #6')).toHaveValue(/^OSEM, tuned [\d.]+ mm filter$/)
  const osem = `#6 ${await app.field('Name of #6').inputValue()}`
  await app.runEnds()
  await expect(app.chart('Estimated error')).toHaveAccessibleName(/#5 Switching, #6 OSEM/)
  await expect(app.region('Runs').getByRole('note')).toHaveText('Uncalibrated.')
  await app.field('Chart').selectOption('Objective')
  const methods = '#2 p = 1, #3 p = 1.5, #4 p = 2, #5 Switching'
  await expect(app.chart('Objective')).toHaveAccessibleName(new RegExp(`points of ${methods}; against Passes$`))
  await expect(app.region('Runs').getByRole('img')).toHaveCount(5)
  await expect(app.fileRow(osem)).toContainText('Other prior')
  await expect(app.fileRow(osem)).toContainText(/\d% from the truth/)
  expect(await app.pixels(app.pane('#5 Switching'))).not.toBe(await app.pixels(app.pane(osem)))
  for (const measure of ['Iteration', 'Oracle calls', 'Seconds']) {
    await app.field('Against').selectOption(measure)
    await expect(app.chart('Objective')).toHaveAccessibleName(new RegExp(`against ${measure}`))
  }
  await app.screenshot('compare')
  await app.isUsable()

  await app.button(osem).click()
  await expect(app.chart('Objective')).toHaveAccessibleName(new RegExp(`points of ${osem}; against`))
  await app.button(`Remove ${osem}`).click()
  await expect(app.chart('Objective')).toHaveAccessibleName(new RegExp(methods))
})

test('the menu runs the paper’s experiment, with no scan open', async ({ app, folder }) => {
  await app.menu('experiment')
  await expect(app.region('Experiment').getByText('Shown:', { exact: true })).toHaveCount(3)
  for (const level of ['Small', 'Medium', 'Large']) {
    expect((await app.ink(`${level} oracle error`)).coloured).toBeGreaterThan(0.001)
  }
  await app.screenshot('experiment', process.env.SIMPLEXPET_SCREENSHOTS)
  await app.isUsable()
  await app.pick(app.button('Export figures and data…'), folder)
  await expect(app.page.getByRole('status')).toContainText('Saved')
  expect(readdirSync(folder).filter((name) => name.endsWith('.svg'))).toHaveLength(3)
})
