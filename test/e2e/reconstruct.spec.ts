import { appendFileSync, cpSync, existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { decode } from 'fast-png'
import { readHeader, readImage } from 'nifti-reader-js'
import { readCheckpoint } from '../../src/workflows/run/checkpoints/checkpoint-record.js'
import { expect, launch, simplexpet, test } from './fixtures.js'

function readNifti(path) {
  const { buffer } = new Uint8Array(readFileSync(path))
  const header = readHeader(buffer)
  return { size: header.dims.slice(1, 4), values: new Float32Array(readImage(header, buffer)) }
}

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'))

function relativeDistance(values, reference) {
  const squares = (term) => reference.reduce((sum, value, index) => sum + term(value, values[index]) ** 2, 0)
  return Math.sqrt(squares((a, b) => a - b) / squares((a) => a))
}

async function startLongRun(app, scanFile) {
  await app.open(scanFile('prompts.hs'))
  await app.setAdvanced('Iterations', '100000')
  await app.button('Reconstruct').click()
  await app.showsImage()
  await app.showsCurves()
}

test('a scan goes from the open dialog to exported files', async ({ app, scanFile, folder }) => {
  await app.open(scanFile('prompts.hs'))
  await expect(app.region('What was read')).toContainText('Scanner')
  await expect(app.button('Export image…')).toBeDisabled()
  for (const [row, name] of Object.entries({ Attenuation: 'mumap.hv', Background: 'background.hs' })) {
    await app.pick(app.fileRow(row).getByRole('button'), scanFile(name))
    await expect(app.fileRow(row)).toContainText(name)
  }
  await app.field('Policy').selectOption('Switching')
  await app.field('Noise model').selectOption('Shifted Poisson')
  await app.screenshot('opened')
  await app.setAdvanced('Iterations', '5')
  await app.tab('Image').click()
  expect((await app.ink('Convergence chart')).coloured).toBe(0)
  await app.button('Reconstruct').click()
  await app.runEnds()
  await app.showsImage()
  await app.showsCurves()

  const file = (name) => join(folder, name)
  for (const name of ['a.nii', 'a.nii.gz', 'a.hv', 'a.npy', 'a.png', 'bare']) await app.export('image', file(name))
  await app.export('report', file('a.json'))
  await app.screenshot('exported')

  const report = readJson(file('a.json'))
  expect(report.settings).toMatchObject({ policy: 'switching', noise: 'shifted-poisson' })
  const image = readNifti(file('a.nii'))
  expect(image.size).toEqual(report.grid.size)
  expect(gunzipSync(readFileSync(file('a.nii.gz'))).equals(readFileSync(file('a.nii')))).toBe(true)
  expect(readFileSync(file('bare.nii.gz')).equals(readFileSync(file('a.nii.gz')))).toBe(true)
  expect(JSON.parse(simplexpet('info', file('a.hv'), '--json')).kind).toBe('image')
  expect(readFileSync(file('a.npy'), 'latin1')).toContain(image.size.toReversed().join(', '))
  expect(decode(readFileSync(file('a.png'))).width).toBeGreaterThanOrEqual(image.size[0])

  await app.export('image', file('a.dcm'))
  expect(readdirSync(file('a.dcm'))).toHaveLength(image.size[2])
  await app.export('image', file('a.csv'))
  expect(readFileSync(file('a.csv'), 'utf8').length).toBeGreaterThan(image.values.length)
  await app.export('report', file('history.csv'))
  expect(readFileSync(file('history.csv'), 'utf8').trim().split('\n')).toHaveLength(report.history.length + 1)

  await app.tab('Data fit').click()
  // The crystals' efficiencies were left out.
  await expect(app.region('Data fit').getByRole('note')).not.toContainText('Good fit')
  await expect(app.chart('Counts by plane')).toHaveAccessibleName(/Measured, Modelled/)
  const totals = await app.region('Data fit').locator('b').allInnerTexts()
  const [measured, modelled] = totals.map((text) => Number(text.replaceAll(',', '')))
  expect(modelled / measured).toBeCloseTo(1, 1)
  await app.screenshot('fit')
  await app.tab('Sinograms').click()
  await expect.poll(async () => (await app.ink('Model')).dark).toBeGreaterThan(0.1)
  const summed = await app.pixels(app.page.getByRole('img', { name: 'Residual' }))
  await app.field('Plane').press('Home')
  expect(await app.pixels(app.page.getByRole('img', { name: 'Residual' }))).not.toBe(summed)
  await app.screenshot('sinograms')
  await app.isUsable()
  await app.export('report', file('a.html'))
  for (const part of [report.inputs[0].sha256, 'data:image/png', 'simplexpet reconstruct', 'Counts by plane'])
    expect(readFileSync(file('a.html'), 'utf8')).toContain(part)

  await app.button('Command…').click()
  await app.button('Copy').click()
  await expect(app.button('Copied')).toBeVisible()
  const line = await app.electron.evaluate(({ clipboard }) => clipboard.readText())
  await expect(app.page.getByRole('code')).toHaveText(line)
  await app.screenshot('command')
  await app.isUsable()
  await app.button('Close').click()
  simplexpet(...line.replaceAll("'", '').split(' ').slice(1, -1), file('cli.nii'))
  expect(relativeDistance(image.values, readNifti(file('cli.nii')).values)).toBeLessThan(1e-4)

  await app.save('image', file('a.docx'))
  await expect(app.page.getByRole('alert')).toContainText('a.docx')
  expect(existsSync(file('a.docx'))).toBe(false)
})

test('the image is live during a run, and Stop keeps it', async ({ app, scanFile, folder }) => {
  await startLongRun(app, scanFile)
  await app.pane('Transaxial').press('PageDown')
  await expect(app.pane('Transaxial')).toHaveAccessibleName(/z = 5.0 mm/)
  expect((await app.ink('MIP view')).dark).toBeGreaterThan(0.05)
  await app.screenshot('running')
  await app.button('Stop').click()
  await expect(app.region('Run')).toContainText('it was stopped')
  await app.showsImage()
  await app.export('image', join(folder, 'stopped.nii'))
  await app.export('report', join(folder, 'stopped.json'))
  expect(readJson(join(folder, 'stopped.json')).stopReason).toBe('stopped')
  const { values } = readNifti(join(folder, 'stopped.nii'))
  expect(values.every(Number.isFinite) && values.some((value) => value > 0)).toBe(true)
})

test('a killed run gives a message, and the next run works', async ({ app, scanFile }) => {
  await startLongRun(app, scanFile)
  const killed = await app.electron.evaluate(({ app }) =>
    app
      .getAppMetrics()
      .filter(({ name, serviceName }) => name === 'SimplexPET job' || serviceName === 'node.mojom.NodeService')
      .map(({ pid }) => process.kill(pid, 'SIGKILL')),
  )
  expect(killed.length).toBeGreaterThan(0)
  await expect(app.page.getByRole('alert')).toContainText('ended unexpectedly')
  await app.setAdvanced('Iterations', '2')
  await app.field('Algorithm').selectOption('OSEM')
  await app.button('Reconstruct').click()
  await app.runEnds()
  await app.showsImage()
})

test('after the app is killed, its next start carries on to the same image', async ({ scanFile, folder }) => {
  const checkpoints = () => readdirSync(join(folder, 'checkpoints')).filter((name) => name.endsWith('.checkpoint'))
  const killed = await launch(folder)
  await startLongRun(killed, scanFile)
  await expect.poll(checkpoints).toHaveLength(1)
  const pids = await killed.electron.evaluate(({ app }) => app.getAppMetrics().map(({ pid }) => pid))
  const closed = killed.electron.waitForEvent('close')
  for (const pid of pids) {
    try {
      process.kill(pid, 'SIGKILL')
    } catch {
      // It has gone with its parent.
    }
  }
  await closed

  const app = await launch(folder)
  const [savedAt] = /\d+(?=\.$)/.exec(await app.region('Unfinished run').locator('p').innerText())!
  await expect(app.page.getByRole('navigation', { name: 'Recent files' })).toContainText('prompts.hs')
  await app.screenshot('offer')
  await app.isUsable()
  const before = (await readCheckpoint(join(folder, 'checkpoints', checkpoints()[0])))!.checkpoint.history
  await app.button('Carry on').click()
  const iteration = async () => Number(await app.region('Run').getByRole('definition').first().innerText())
  await expect.poll(iteration, { intervals: [50] }).toBeGreaterThan(Number(savedAt) + 1)
  await app.button('Stop').click()
  await app.runEnds()
  await app.export('image', join(folder, 'resumed.nii'))
  await app.export('report', join(folder, 'resumed.json'))
  await app.close()
  expect(checkpoints()).toEqual([])

  // The rows hold their seconds, so a run that began again would not repeat them.
  const { history } = readJson(join(folder, 'resumed.json'))
  expect(history.slice(0, before.length)).toEqual(before)
  simplexpet(
    'reconstruct',
    scanFile('prompts.hs'),
    '--iterations',
    String(history.at(-1).iteration),
    '-o',
    join(folder, 'whole.nii'),
  )
  const [resumed, whole] = ['resumed.nii', 'whole.nii'].map((name) => readNifti(join(folder, name)).values)
  expect(relativeDistance(resumed, whole)).toBeLessThan(1e-4)
})

test('a setting out of range is named, and blocks the run', async ({ app, scanFile }) => {
  await app.open(scanFile('prompts.hs'))
  await app.field('Power p').fill('3')
  await expect(app.region('Settings')).toContainText('It must be at most 2.')
  await expect(app.button('Reconstruct')).toBeDisabled()
  await app.field('Power p').fill('1,5')
  await expect(app.button('Reconstruct')).toBeEnabled()
})

test('a file that changes on the disk is read again', async ({ app, scanFile, folder }) => {
  cpSync(scanFile('.'), folder, { recursive: true })
  await app.open(join(folder, 'prompts.hs'))
  await app.setAdvanced('Iterations', '1')
  const countsHash = async () => {
    await app.reconstruct()
    await app.export('report', join(folder, 'run.json'))
    return readJson(join(folder, 'run.json')).inputs.find(({ path }) => path.endsWith('prompts.hs')).sha256
  }
  const before = await countsHash()
  appendFileSync(join(folder, 'prompts.hs'), '\n')
  expect(await countsHash()).not.toBe(before)
})
