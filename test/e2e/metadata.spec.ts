import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { putCalibratedList } from '../support/calibrated-list.js'
import { put } from '../support/detector-files.js'
import { packedSlice } from '../support/dicom-files.js'
import { expect, test } from './fixtures.js'

test('a compressed CT opens, and the form starts from the scan and goes into the sidecar', async ({ app, folder }) => {
  const file = (...names) => join(folder, ...names)
  await app.open(putCalibratedList(file), put(file('ct', 'slice.dcm'), await packedSlice('JPEG 2000')))
  await app.field('Algorithm').selectOption('MLEM')
  await app.setAdvanced('Iterations', '2')
  await app.field('Scatter').selectOption('None')
  await app.reconstruct()
  await app.tab('Measure').click()
  await app.page.getByText('SUV needs the weight').click()
  await app.page.getByText('Tracer and times').click()
  await expect(app.field('Radionuclide')).toHaveValue('C11')
  await expect(app.field('Half-life (min)')).toHaveValue('20.3633')
  const typed = {
    'Weight (kg)': '70',
    'Dose (MBq)': '370',
    'Delay (min)': '20',
    Tracer: 'DASB',
    'Start of the scan': '9:30:00',
  }
  for (const [label, text] of Object.entries(typed)) await app.field(label).fill(text)
  await app.export('image', file('pet.nii'))
  await expect(app.page.getByRole('status')).toContainText('lacks keys that BIDS requires: Manufacturer, InjectedMass')
  await expect(app.page.getByRole('status')).toContainText('under Measure › Tracer and times')
  await app.field('Scanner model').scrollIntoViewIfNeeded()
  await app.screenshot('metadata')
  await app.isUsable()
  expect(JSON.parse(readFileSync(file('pet.json'), 'utf8'))).toMatchObject({
    TracerName: 'DASB',
    TimeZero: '09:30:00',
    InjectionStart: -1200,
    InjectedRadioactivity: 370,
    AttenuationCorrection: 'attenuation map',
  })
})
