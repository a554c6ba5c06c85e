import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from './fixtures.js'

test('a bad file is named, and leaves the app as it was', async ({ app, scanFile, folder }) => {
  const bad = join(folder, 'shopping.hs')
  writeFileSync(bad, 'eggs\nmilk\n')
  await app.open(bad)
  await expect(app.page.getByRole('alert')).toContainText('shopping.hs')
  await app.screenshot('bad-file')
  await app.open(scanFile('prompts.hs'))
  await expect(app.region('Scan')).toContainText('prompts.hs')
  await expect(app.page.getByRole('alert')).toHaveCount(0)
  await app.pick(app.fileRow('Attenuation').getByRole('button'), bad)
  await expect(app.page.getByRole('alert')).toContainText('shopping.hs')
  await expect(app.fileRow('Attenuation')).toContainText('None')
  await app.open()
  await expect(app.button('Reconstruct')).toBeEnabled()
  await expect(app.region('Scan')).toContainText('prompts.hs')
})

test('a dropped data file opens its header, and dropped corrections join the scan', async ({ app, scanFile }) => {
  const [, dataName] = /name of data file *:= *(.*)/i.exec(readFileSync(scanFile('prompts.hs'), 'utf8'))!
  await app.drop(app.page.getByRole('main'), scanFile(dataName))
  await expect(app.region('Scan').getByRole('heading', { name: 'prompts.hs' })).toBeVisible()
  await app.drop(app.page.getByRole('main'), scanFile('mumap.hv'), scanFile('background.hs'))
  await expect(app.fileRow('Attenuation')).toContainText('mumap.hv')
  await expect(app.fileRow('Background')).toContainText('background.hs')
  await app.drop(app.page.getByRole('main'), scanFile('efficiency.hs'))
  await expect(app.fileRow('Efficiency')).toContainText('efficiency.hs')

  // The row that takes a drop decides the role, whatever the file is called.
  await app.page.getByText('Advanced', { exact: true }).click()
  await app.drop(app.fileRow('Additive term'), scanFile('background.hs'))
  await expect(app.region('Scan').getByRole('group', { name: 'Additive term' })).toContainText('background.hs')
})

test('a whole folder is sorted into roles, and a removed correction leaves the run', async ({
  app,
  scanFile,
  folder,
}) => {
  await app.drop(app.page.getByRole('main'), scanFile('.'))
  await expect(app.fileRow('Efficiency')).toContainText('efficiency.hs')
  await expect(app.region('Scan')).not.toContainText('truth.hv')
  await app.fileRow('Efficiency').getByRole('button', { name: 'Remove' }).click()
  await expect(app.fileRow('Efficiency')).toContainText('None')
  await app.setAdvanced('Iterations', '1')
  await app.reconstruct()
  await app.export('report', join(folder, 'run.json'))
  const paths = JSON.parse(readFileSync(join(folder, 'run.json'), 'utf8')).inputs.map(({ path }) => path)
  expect(paths).toEqual(expect.arrayContaining(['prompts.hs', 'mumap.hv', 'background.hs'].map(scanFile)))
  expect(paths).not.toContain(scanFile('efficiency.hs'))
})
