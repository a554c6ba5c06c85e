import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { decode } from 'fast-png'
import { numbersIn } from './driver.js'
import { expect, simplexpet, test } from './fixtures.js'

const cellsOf = async (row) => (await row.getByRole('cell').allInnerTexts()).flatMap(numbersIn)

test('the planes are linked, and follow the mouse and the keys', async ({ viewing: app }) => {
  const { page } = app
  const transaxial = app.pane('Transaxial')
  const start = await app.reading()
  expect(start).toMatchObject({ x: 25, y: 0, z: 0 })

  await test.step('cursor', async () => {
    await app.drag(transaxial, [0, 0], [-40, 30])
    const { x, y } = await app.reading()
    expect([x < -30, y > 20]).toEqual([true, true])
    await expect(app.pane('Sagittal')).toHaveAccessibleName(new RegExp(`x = −${-x}.0 mm`))
    await expect(app.pane('Coronal')).toHaveAccessibleName(new RegExp(`y = ${y}.0 mm`))
    await page.mouse.wheel(0, 100)
    await expect(transaxial).toHaveAccessibleName(/z = 5.0 mm/)
    for (const key of ['ArrowRight', 'ArrowUp', 'PageUp', 'PageUp']) await transaxial.press(key)
    expect(await app.reading()).toMatchObject({ x: x + 5, y: y - 5, z: -5 })
    await app.field('Transaxial slice').press('End')
    await expect(transaxial).toHaveAccessibleName(/z = 45.0 mm/)
    await app.field('Transaxial slice').fill('8')
  })

  const placeUnderMouse = async () => {
    await transaxial.hover({ position: { x: 60, y: 60 } })
    const { x, y } = await app.reading()
    return { x, y }
  }
  await test.step('zoom and pan', async () => {
    const whole = await placeUnderMouse()
    await page.keyboard.down('Control')
    for (let step = 0; step < 3; step++) await page.mouse.wheel(0, -100)
    await page.keyboard.up('Control')
    await transaxial.hover()
    await expect.poll(async () => (await app.reading()).x).toBeLessThan(-20)
    expect(await placeUnderMouse()).toEqual(whole)
    await app.drag(transaxial, [0, 0], [-60, 0], 'middle')
    expect((await placeUnderMouse()).x).toBeGreaterThan(whole.x + 20)
    await transaxial.press('0')
    expect(await placeUnderMouse()).toEqual(whole)
    await transaxial.press('+')
    expect(await placeUnderMouse()).not.toEqual(whole)
    await app.menu('resetView')
    await expect.poll(placeUnderMouse).toEqual(whole)
  })

  await test.step('window and level', async () => {
    const top = Number(await app.field('Window top').inputValue())
    const { dark } = await app.ink('Transaxial view')
    await app.drag(transaxial, [0, 0], [0, -100], 'right')
    expect(Number(await app.field('Window bottom').inputValue())).toBeCloseTo(top / 2, 1)
    expect((await app.ink('Transaxial view')).dark).toBeLessThan(dark / 2)
    await app.field('Window top').fill('-1')
    await expect(app.field('Window top')).toHaveAttribute('aria-invalid', 'true')
    await app.button('Auto').click()
    await expect(app.field('Window top')).toHaveValue(String(top))
  })

  await test.step('projection and layout', async () => {
    const front = await app.pixels(app.pane('MIP'))
    await app.drag(app.pane('MIP'), [0, 0], [90, 0])
    await expect(app.pane('MIP')).toHaveAccessibleName(/90°/)
    expect(await app.pixels(app.pane('MIP'))).not.toBe(front)
    await app.pane('Coronal').press('Enter')
    await expect(app.region('Image').getByRole('img')).toHaveCount(1)
    await app.pane('Coronal').dblclick()
    await expect(app.region('Image').getByRole('img')).toHaveCount(4)
  })
  await app.isUsable()
})

test('maps, fusion and the post-filter need no new run, and exports follow them', async ({
  viewing: app,
  scanFile,
  folder,
}) => {
  const file = (name) => join(folder, name)
  const colourShare = async () => (await app.ink('Transaxial view')).coloured
  await app.exportPicture('Convergence chart', file('chart.png'))
  await app.tab('Display').click()
  expect(await colourShare()).toBeLessThan(0.02)
  await app.field('Colour map').selectOption('Viridis')
  expect(await colourShare()).toBeGreaterThan(0.3)
  await app.field('Colour map').selectOption('Inverted grey')
  await app.field('Fusion').check()
  await expect(app.field('Colour map')).toHaveValue('Hot')
  expect(await colourShare()).toBeGreaterThan(0.1)
  await app.field('Opacity').fill('0')
  await expect.poll(colourShare).toBeLessThan(0.02)
  await app.field('Opacity').fill('0.6')
  await app.screenshot('display')
  await app.isUsable()

  await app.button('Go to the maximum').click()
  const sharp = await app.reading()
  await app.field('Post-filter FWHM (mm)').fill('12')
  await expect.poll(async () => (await app.reading()).value).toBeLessThan(0.9 * sharp.value)
  await app.exportPicture('view', file('view.png'))
  for (const name of ['view.png', 'chart.png']) {
    const { width, data } = decode(readFileSync(file(name)))
    expect([width, new Set(data).size > 100]).toEqual([1440, true])
  }
  await app.export('image', file('app.npy'))
  await app.export('report', file('app.json'))
  expect(JSON.parse(readFileSync(file('app.json'), 'utf8')).settings.postFilter).toBe(12)
  simplexpet(
    ...['reconstruct', scanFile('prompts.hs'), '--passes', '5', '--post-filter', '12', '-o', file('cli.npy')],
    ...[
      '--attenuation',
      scanFile('mumap.hv'),
      '--efficiency',
      scanFile('efficiency.hs'),
      '--background',
      scanFile('background.hs'),
    ],
  )
  expect(readFileSync(file('app.npy')).equals(readFileSync(file('cli.npy')))).toBe(true)
  await app.saveWith(app.button('Export the view as PNG'), scanFile('prompts.hs'))
  await expect(app.page.getByRole('alert')).toContainText('does not end in .png')
})

test('regions, SUVs, a profile and the truth are measured', async ({ viewing: app }) => {
  const rowOf = (name) => app.region('Regions').getByRole('row', { name })
  await app.button('Sphere').click()
  await app.drag(app.pane('Transaxial'), [0, 0], [20, 0])
  expect(Number(await app.field('Diameter (mm)').inputValue())).toBeGreaterThan(30)
  await app.drag(app.pane('Transaxial'), [0, 0], [0, 20])
  expect(Number(await app.field('Centre (mm) y').inputValue())).toBeGreaterThan(15)
  // In the white matter, whose activity is 1.
  await app.fillTriple('Centre (mm)', [28, 10, -18])
  await app.field('Diameter (mm)').fill('10')
  const { mean, maximum, deviation, volumeMl } = await app.regionFigures('Sphere 1')
  expect(Math.abs(mean - 1)).toBeLessThan(0.25)
  expect([maximum > mean, deviation > 0]).toEqual([true, true])
  expect(volumeMl).toBeCloseTo(Math.PI / 6, 2)

  await app.pane('Transaxial').press('b')
  await app.drag(app.pane('Transaxial'), [-50, -50], [-20, -30])
  await app.fillTriple('Size (mm)', [20, 10, 15])
  expect((await app.regionFigures('Box 2')).volumeMl).toBe(3)
  await app.button('Delete').click()
  await expect(rowOf('Box 2')).toHaveCount(0)

  await app.page.getByText('SUV needs the weight').click()
  const dosing = { 'Weight (kg)': '70', 'Dose (MBq)': '140', 'Delay (min)': '109,77', 'Bq/mL per unit': '3000' }
  for (const [label, text] of Object.entries(dosing)) await app.field(label).fill(text)
  expect((await cellsOf(rowOf('SUV')))[0]).toBeCloseTo(3 * mean, 1)

  const top = Number(await app.field('Window top').inputValue())
  await app.field('Unit of the colour bar').selectOption('SUV')
  expect(Number(await app.field('Window top').inputValue()) / top).toBeCloseTo(3, 2)

  await app.button('Line').click()
  await app.drag(app.pane('Transaxial'), [-60, 0], [60, 0])
  await expect(app.chart('Line profile')).toBeVisible()
  // Through three voxels of the lesion, whose values give the width.
  await app.page.getByText('Ends', { exact: true }).click()
  await app.fillTriple('Start (mm)', [30, 45, -5])
  await app.fillTriple('End (mm)', [30, 45, 5])
  const [fwhmMm] = numbersIn(
    await app
      .region('Line')
      .getByText(/^\s*FWHM/)
      .innerText(),
  )
  await app.tab('Display').click()
  const values = []
  for (const zMm of [-5, 0, 5]) {
    await app.fillTriple('Cursor (mm)', [30, 45, zMm])
    values.push((await app.reading()).value)
  }
  const [before, peak, after] = values
  const drop = (peak - Math.min(before, after)) / 2
  expect(Math.abs(fwhmMm - 5 * (drop / (peak - before) + drop / (peak - after)))).toBeLessThan(0.1)
  await app.tab('Measure').click()

  const truth = app.region('Against the truth')
  const [, errorPercent] = numbersIn(await truth.getByText('Relative L2 error').innerText())
  expect([errorPercent > 1, errorPercent < 35]).toEqual([true, true])
  const [contrastPercent] = await cellsOf(truth.getByRole('row', { name: 'Lesion' }))
  expect([contrastPercent > 30, contrastPercent < 100]).toEqual([true, true])
  await app.isUsable()
})
