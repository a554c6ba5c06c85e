// The demo, with which docs/guide.md opens. With SIMPLEXPET_SCREENSHOTS set, it leaves the guide's pictures there.
import { expect, test } from './fixtures.js'

const pictures = process.env.SIMPLEXPET_SCREENSHOTS

test('the demo reconstructs with one click', async ({ app }) => {
  const picture = async (name) => {
    await app.page.getByRole('heading', { name: 'SimplexPET' }).click()
    await app.screenshot(name, pictures)
  }
  await expect(app.page.getByText('a research tool, not a medical device')).toHaveCount(1)
  await picture('welcome')
  await app.page.getByRole('button', { name: 'Try the demo' }).click()
  await app.runEnds()
  await app.showsImage()
  await app.showsCurves()
  await expect(app.region('Run')).toContainText(/Noise\smodel:\sPoisson/)
  await expect(app.fileRow('Attenuation')).toContainText('mumap.hv')
  await expect(app.correction('scatter')).toContainText('Estimated')
  await expect(app.fileRow('Colour bar')).toContainText('Bq/mL')
  await picture('app')

  await app.tab('Scanner').click()
  await expect(app.page.getByRole('img', { name: 'Sinogram' })).toBeVisible()
  await picture('scanner')

  await app.menu('dark')
  await app.tab('Image').click()
  await app.tab('Display').click()
  await app.fillTriple('Cursor (mm)', [31, 43, 0])
  await app.field('Fusion').check()
  await app.tab('Measure').click()
  await app.button('Add sphere').click()
  await app.button('Sphere 1').click()
  await app.button('Along x').click()
  await expect(app.region('Against the truth')).toContainText('Lesion')
  await app.screenshot('truth')
  await app.isUsable()
  await app.menu('system')

  // Other tests compare methods on a smaller scan.
  if (!pictures) return
  await app.tab('Display').click()
  await app.field('Fusion').uncheck()
  await app.field('Colour map').selectOption('Inverted grey')
  await app.button('Compare methods').click()
  await expect(app.fileRow('#5 Switching')).toContainText('from the truth', { timeout: 300_000 })
  await app.runEnds()
  await picture('compare')
})
