import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from '../../scripts/setup/project.js'
import { expect, test } from './fixtures.js'
import { RATPET, writePointList } from './small-scans.js'

const REFERENCE = join(root, '../shared/data')

async function showsScanner(app) {
  await expect.poll(async () => (await app.ink('Scanner, end on')).coloured).toBeGreaterThan(0.002)
  expect((await app.ink('Scanner, from the side')).coloured).toBeGreaterThan(0.001)
  expect((await app.ink('Sinogram')).dark).toBeGreaterThan(0.005)
}

test('a list with no scanner asks for one: by form, by name or by file', async ({ app, folder }) => {
  const list = writePointList(folder)
  const dialog = app.page.getByRole('dialog', { name: 'The geometry of point.csv' })
  await app.drop(app.page.getByRole('main'), list)
  await app.screenshot('geometry')
  await app.button('Cancel').click()
  await expect(dialog).toHaveCount(0)

  await app.open(list)
  await app.tab('Describe it').click()
  await app.button('Save and use…').click()
  await expect(dialog.getByRole('alert')).toContainText('Fill in “Rings”')
  const labels = {
    rings: 'Rings',
    crystalsPerRing: 'Crystals per ring',
    radiusMm: 'Radius (mm)',
    ringPitchMm: 'Ring pitch (mm)',
  }
  for (const [key, label] of Object.entries(labels)) await app.field(label).fill(String(RATPET[key]))
  await app.screenshot('form')
  await app.isUsable()
  const saved = join(folder, 'mine.json')
  await app.saveWith(app.button('Save and use…'), saved)
  await showsScanner(app)
  expect(JSON.parse(readFileSync(saved, 'utf8'))).toMatchObject({ formatVersion: 1, ...RATPET })
  await app.screenshot('scanner')
  await app.isUsable()

  // The planes go to a source that they would otherwise miss.
  await app.setAdvanced('Passes', '4')
  await app.reconstruct()
  const { x, y } = await app.reading()
  expect(Math.hypot(x - 12, y + 20)).toBeLessThan(3)

  await app.fileRow('Geometry').getByRole('button', { name: 'Remove' }).click()
  await app.tab('Known scanner').click()
  await app.field('Model').fill(saved)
  await app.button('Use this scanner').click()
  await expect(dialog.getByRole('alert')).toContainText('not the name of a known scanner')
  await app.screenshot('known')
  await app.field('Model').fill('ratpet')
  await app.field('Model').press('Enter')
  await expect(app.fileRow('Geometry')).toContainText('RATPET')

  await app.open(list)
  await app.drop(dialog, saved)
  await expect(app.fileRow('Geometry')).toContainText('mine.json')
})

test('scans from other tools open by dialog and by drop (needs the reference data)', async ({ app }) => {
  test.skip(!existsSync(REFERENCE), 'The reference data are absent.')
  const scans = [
    ['open', 'philips_vereos_sim.cdh', 'castor-vereos'],
    ['drop', 'scat_1_MBq.root', 'gate-root/scat_1_MBq.root'],
    ['drop', '7mm_x10y0z0.clm.safir', 'jpet-point'],
    ['open', 'point_5.clm.safir', 'safir-point/point_5.clm.safir'],
    ['drop', 'PET_ACQ_small.l.hdr.STIR', 'mmr-listmode/PET_ACQ_small.l.hdr.STIR'],
  ]
  for (const [way, name, path] of scans) {
    if (way === 'open') await app.open(join(REFERENCE, path))
    else await app.drop(app.page.getByRole('main'), join(REFERENCE, path))
    await expect(app.region('Scan').getByRole('heading', { name })).toBeVisible()
    await showsScanner(app)
    await app.screenshot(name)
  }
})
