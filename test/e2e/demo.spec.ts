import { expect, test } from './fixtures.js'

test('the demo reconstructs with one click, in either theme', async ({ app }) => {
  await expect(app.page.getByText('a research tool, not a medical device')).toHaveCount(1)
  await app.screenshot('welcome')
  await app.page.getByRole('button', { name: 'Try the demo' }).click()
  await app.runEnds()
  await app.showsImage()
  await app.showsCurves()
  await expect(app.region('Run')).toContainText(/Noise\smodel:\sPoisson/)
  await expect(app.fileRow('Attenuation')).toContainText('mumap.hv')
  await app.screenshot('light')
  if (process.env.SIMPLEXPET_SCREENSHOT) await app.page.screenshot({ path: process.env.SIMPLEXPET_SCREENSHOT })

  await app.page.emulateMedia({ colorScheme: 'dark' })
  await expect(app.page.locator('body')).toHaveCSS('background-color', 'rgb(20, 24, 29)')
  await app.page.getByText('Advanced', { exact: true }).click()
  await app.field('Voxel size (mm) x').scrollIntoViewIfNeeded()
  await app.screenshot('dark')
})
