import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, expect, test } from 'vitest'
import { readImage, regionStatistics, writeImage } from '../../../src/index.js'

const folder = mkdtempSync(join(tmpdir(), 'simplexpet-images-'))
afterAll(() => rmSync(folder, { recursive: true }))

const grid = { size: [5, 4, 3], voxelMm: [2, 3, 4], originMm: [-4, -6, -4] }
const image = { grid, values: Float32Array.from({ length: 60 }, (_, j) => j) }

test.each([
  ['image.nii.gz', 'HFS'],
  ['feet-first.nii', 'FFP'],
  ['image.hv', undefined],
])('%s comes back with its values in order, on its grid', async (name, patientPosition) => {
  await writeImage(join(folder, name), image, { patientPosition })
  expect(await readImage(join(folder, name), { patientPosition })).toMatchObject(image)
})

test('a box over two voxels has their statistics', () => {
  const statistics = regionStatistics(image, { kind: 'box', centreMm: [1, 0, 0], sizeMm: [4, 3, 4] })
  expect(statistics).toEqual({ mean: 32.5, maximum: 33, deviation: 0.5, volumeMl: 0.048 })
  expect(regionStatistics(image, { kind: 'sphere', centreMm: [90, 0, 0], diameterMm: 10 })).toBeNull()
})

test('mistakes are refused by name', async () => {
  await expect(readImage('test/fixtures/checkpoint-1/scan.hs')).rejects.toThrow('is a sinogram')
  await expect(readImage(join(folder, 'absent.nii'))).rejects.toThrow('absent.nii does not exist')
  await expect(writeImage(join(folder, 'a.nii'), { grid, values: [1] })).rejects.toThrow('has 1 value, but needs 60')
  await expect(writeImage(join(folder, 'a.nii'), image, { patientPosition: 'up' })).rejects.toThrow('HFS')
  expect(() => regionStatistics(image, { kind: 'sphere', centreMm: [0, 0, 0], radiusMm: 5 })).toThrow('diameterMm')
  expect(() => regionStatistics(image.values, { kind: 'sphere', centreMm: [0, 0, 0], diameterMm: 5 })).toThrow('grid')
})
