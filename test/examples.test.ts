import { spawnSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { beforeAll, expect, test } from 'vitest'
import { writeInterfileSinogram } from '../src/formats/interfile/interfile-sinogram.js'
import { createObjective, openScan, readImage, reconstruct } from '../src/index.js'
import { relativeError } from './support/arrays.js'
import { scratchFolder } from './support/scan-files.js'
import { smallScan } from './support/small-scan.js'

const at = scratchFolder()
const { measurement } = smallScan(2e4)
const files = { counts: at('prompts.hs') }

beforeAll(async () => {
  await writeInterfileSinogram(files.counts, measurement.counts)
})

async function runExample(name, ...args) {
  const { status, stderr } = spawnSync(process.execPath, [`examples/${name}`, files.counts, at('own.nii'), ...args])
  expect(status, String(stderr)).toBe(0)
  return readImage(at('own.nii'))
}

test('each example has a test here', () => {
  expect(readdirSync('examples')).toEqual(['mlem.js', 'own-prior.js'])
})

test('MLEM in 15 lines gives the built-in image', async () => {
  expect(readFileSync('examples/mlem.js', 'utf8').trim().split('\n').length).toBeLessThanOrEqual(15)
  const { values } = await runExample('mlem.js')
  const { image } = await reconstruct(await openScan(files), { algorithm: 'mlem', iterations: 30, threads: 1 })
  expect(relativeError(values, image.values)).toBeLessThan(1e-4)
})

test('a prior of one’s own gives a smoother image, at some cost in likelihood', async () => {
  const [weak, strong] = [await runExample('own-prior.js', '0.01'), await runExample('own-prior.js', '1')]
  const roughness = ({ values }) => values.reduce((sum, value, j) => sum + Math.abs(value - (values[j + 1] ?? 0)), 0)
  expect(roughness(strong)).toBeLessThan(0.5 * roughness(weak))
  const { onImages, start, close } = await createObjective(openScan(files), { prior: 'none' })
  const [least, more, most] = await Promise.all([weak, strong, start].map(({ values }) => onImages.value(values)))
  expect(least).toBeLessThan(more)
  expect(least).toBeLessThan(most)
  await close()
})
