import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { readHeader } from 'nifti-reader-js'
import { expect, test } from './fixtures.js'
import { writePointList } from './small-scans.js'

test('a list is cut into frames, with a slider, curves and a 4D export', async ({ app, folder }) => {
  const file = (name) => join(folder, name)
  // The rate rises in proportion to the time, so four frames of 10 s hold counts as 1 : 3 : 5 : 7.
  await app.open(writePointList(folder, (share) => 40 * Math.sqrt(share)))
  await app.tab('Known scanner').click()
  await app.field('Model').fill('RATPET')
  await app.field('Model').press('Enter')
  await app.field('Algorithm').selectOption('MLEM')
  await app.field('Time frames').fill('../frames.fdef')
  await expect(app.button('Reconstruct')).toBeDisabled()
  await app.field('Time frames').fill('4x10')
  await app.setAdvanced('Iterations', '5')
  await app.reconstruct()
  await app.tab('Measure').click()
  await app.button('Add sphere').click()
  await expect(app.chart('Time-activity curves')).toHaveAccessibleName(/4 points of Sphere 1/)
  const first = (await app.reading()).value
  await app.field('Frame').press('End')
  await expect(app.region('Frames')).toContainText('4 of 4: 30–40 s')
  expect((await app.reading()).value).toBeGreaterThan(4 * first)
  await app.screenshot('frames')
  await app.isUsable()

  await app.saveWith(app.button('Export the regions as CSV'), file('curves.csv'))
  await expect(app.page.getByRole('status')).toContainText('curves.csv')
  const [heading, ...rows] = readFileSync(file('curves.csv'), 'utf8')
    .trim()
    .split('\n')
    .map((row) => row.split(','))
  const means = rows.map((row) => Number(row[heading.indexOf('mean')]))
  for (const [frame, share] of [1, 3, 5, 7].entries()) expect((7 * means[frame]) / means[3] / share).toBeCloseTo(1, 1)
  await app.export('image', file('frames.nii'))
  expect(readHeader(new Uint8Array(readFileSync(file('frames.nii'))).buffer).dims[4]).toBe(4)
  expect(JSON.parse(readFileSync(file('frames.json'), 'utf8')).FrameTimesStart).toEqual([0, 10, 20, 30])

  await app.export('report', file('frames.html'))
  expect(readFileSync(file('frames.html'), 'utf8')).toMatch(/<td>30<\/td><td>10<\/td><td>1,7\d\d</)

  await app.saveStudy(file('frames.simplexpet'))
  await app.page.reload()
  await app.open(file('frames.simplexpet'))
  await app.field('Frame').press('End')
  await expect(app.region('Frames')).toContainText('4 of 4: 30–40 s')
  await app.export('image', file('again.nii'))
  expect(readFileSync(file('again.nii')).equals(readFileSync(file('frames.nii')))).toBe(true)
})
