import { writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { createProjector, createScan, openScan, readImage, reconstruct } from '../../../src/index.js'
import { relativeError } from '../../support/arrays.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const fixture = (name) => `test/fixtures/release-0.1.0/${name}`
const quick = { algorithm: 'mlem', iterations: 3, threads: 1 }
const imageOf = async (scan, settings) => (await reconstruct(await scan, { ...quick, ...settings })).image
const scanner = { rings: 2, crystalsPerRing: 24, radiusMm: 60, ringPitchMm: 8, bins: 9, span: 3 }

test('a sinogram and its corrections give the image of their files, and are left as they were', async () => {
  const files = {
    counts: 'test/fixtures/checkpoint-1/scan.hs',
    attenuation: fixture('mu.hv'),
    gridLike: fixture('mu.hv'),
    norm: fixture('factors.hs'),
    additive: fixture('background.hs'),
  }
  const { counts, shape, close } = await createProjector(openScan({ counts: files.counts }))
  await close()
  const attenuation = await readImage(files.attenuation)
  const [norm, additive] = [0.8, 0.02].map((value) => counts.map(() => value))
  const arrays = {
    counts: { values: counts, shape },
    geometry: scanner,
    attenuation,
    norm,
    additive,
    grid: attenuation.grid,
  }
  const before = structuredClone(arrays)
  const scan = await createScan(arrays)
  expect(arrays).toEqual(before)
  for (const values of [counts, norm, additive, attenuation.values]) values.fill(0)

  const [own, expected] = [await imageOf(scan), await imageOf(openScan(files))]
  expect(own.grid).toEqual(expected.grid)
  expect(relativeError(own.values, expected.values)).toBeLessThan(1e-5)
})

test('what a projector gives, with TOF, comes back in the same order and reconstructs to its source', async () => {
  const geometry = { ...scanner, tofFwhmPs: 200, tofBins: 3, tofBinPs: 250 }
  const { forward, grid, shape, close } = await createProjector(createScan({ counts: Array(972).fill(1), geometry }))
  expect(shape).toEqual([3, 3, 12, 9])
  const source = new Float32Array(9 * 9 * 3)
  const voxel = 6 + 9 * (3 + 9 * 2)
  source[voxel] = 100
  const counts = await forward(source)
  await close()
  const scan = await createScan({ counts, geometry, grid })
  expect((await createProjector(scan, { threads: 1 })).counts).toEqual(counts)
  const { values } = await imageOf(scan, { iterations: 30, noise: 'poisson' })
  expect(values[voxel] / 100).toBeCloseTo(1, 1)
})

test('events give the image of their table, with TOF and randoms', async () => {
  const rows = Array.from({ length: 300 }, (_, i) => [
    i % 24,
    ((i + 11 + (i % 5)) % 24) + 24 * (i % 2),
    (i % 17) - 6,
    +(i % 7 === 0),
  ])
  writeFileSync(at('list.csv'), ['crystal1,crystal2,tof_mm,delayed', ...rows].join('\n'))
  const counts = {
    crystals: rows.flatMap((row) => row.slice(0, 2)),
    tofMm: rows.map((row) => row[2]),
    delayed: rows.map((row) => row[3]),
  }
  const geometry = fixture('scanner.json')
  const scan = await createScan({ counts, geometry })
  expect(scan.summary.corrections.map(({ label }) => label)).toEqual(expect.arrayContaining(['TOF model', 'Randoms']))
  expect(await imageOf(scan)).toEqual(await imageOf(openScan({ counts: at('list.csv'), geometry })))

  const { events } = await createProjector(scan, { threads: 1 })
  const plain = { randoms: 'none' }
  const again = await imageOf(createScan({ counts: events, geometry }), plain)
  expect(relativeError(again.values, (await imageOf(scan, plain)).values)).toBeLessThan(1e-5)
})

test('a system matrix is taken row by row', async () => {
  const scan = await createScan({
    counts: [5, 8, 3],
    geometry: { values: [1, 2, 0, 4, 3, 0], shape: [3, 2] },
    background: [0, 1, 0],
  })
  const { forward, background } = await createProjector(scan)
  expect([...(await forward([1, 10]))]).toEqual([21, 40, 3])
  expect([...background]).toEqual([0, 1, 0])
})

test.each([
  [{}, 'arrays.counts must be a flat array'],
  [{ counts: [[1, 2]] }, 'arrays.counts must be a flat array'],
  [{ counts: [] }, 'arrays.counts'],
  [{ counts: [1, 2, 3], geometry: scanner }, "arrays.counts is 3 numbers, but the geometry's sinogram has 3 planes"],
  [{ counts: { values: [1, 2, 3], shape: [2, 2] } }, 'arrays.counts has 3 values, but needs 4'],
  [{ counts: Array(324).fill(1), geometry: scanner, norm: [1] }, 'arrays.norm is 1 numbers'],
  [{ counts: Array(324).fill(1), geometry: { ...scanner, rings: 0 } }, /arrays\.geometry.*rings/],
  [{ counts: Array(324).fill(1), geometry: scanner, attenuation: [1] }, 'arrays.attenuation must be an image'],
  [{ counts: Array(324).fill(1), geometry: scanner, mumap: [1] }, 'the key mumap'],
  [{ counts: { crystals: [0, 12, 1] }, geometry: scanner }, 'arrays.counts.crystals has 3 values'],
  [{ counts: { crystals: [0, -12] }, geometry: scanner }, '-12 at index 1'],
  [{ counts: { crystals: [0, 12], tofMm: [1, 2] }, geometry: scanner }, 'arrays.counts.tofMm has 2 values'],
  [{ counts: { crystals: [0, 12], tofPs: [1] }, geometry: scanner }, 'the key tofPs'],
  [{ counts: { crystals: [0, 12] } }, 'arrays.counts needs a scanner'],
])('mistake %# is refused by name', async (arrays, message) => {
  await expect(createScan(arrays)).rejects.toThrow(message)
})
