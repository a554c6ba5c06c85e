import { spawnSync } from 'node:child_process'
import { describe, expect, test } from 'vitest'
import { createProjector, InputError, reconstruct } from '../../../src/index.js'
import { centredGrid, voxelCount } from '../../../src/solver/geometry/grid.js'
import { seededRandom } from '../../../src/solver/random.js'
import { asList, matrixScan, smallScan } from '../../support/small-scan.js'

const sinogram = smallScan(2e5)
const SCANS = {
  sinogram,
  'TOF sinogram': smallScan(2e5, { count: 5, widthMm: 90, fwhmMm: 75 }),
  list: asList(sinogram),
  matrix: matrixScan(),
}
const CASES = Object.keys(SCANS).flatMap((name) => [0, 20].map((psf) => [name, psf]))

const dot = (first, second) => first.reduce((sum, value, i) => sum + value * second[i], 0)
const distance = (first, second) =>
  Math.sqrt(first.reduce((sum, value, i) => sum + (value - second[i]) ** 2, 0) / dot(second, second))

async function withProjector(scan, settings, work) {
  const projector = await createProjector(scan, { threads: 1, ...settings })
  try {
    return await work(projector)
  } finally {
    await projector.close()
  }
}

test.each(CASES)('back is the transpose of forward for a %s, with a point spread of %d mm', (name, psf) =>
  withProjector(SCANS[name], { psf, threads: 2 }, async ({ forward, back, grid, counts }) => {
    const random = seededRandom(3)
    const image = Float32Array.from({ length: voxelCount(grid) }, () => random() - 0.3)
    const data = Float64Array.from(counts, () => random() - 0.3)
    // Calls that overlap must not disturb each other.
    const [integrals, spread, again] = await Promise.all([forward(image), back(data), back(data)])
    expect(dot(integrals, data) / dot(image, spread)).toBeCloseTo(1, 5)
    expect(again).toEqual(spread)
  }),
)

test.each([...Object.keys(SCANS).map((name) => [name, 0]), ['sinogram', 8]])(
  'MLEM written on the projector of a %s, with a point spread of %d mm, gives the built-in image',
  (name, psf) =>
    withProjector(SCANS[name], { psf }, async ({ forward, back, counts, factors, background, sensitivity }) => {
      const run = (iterations) => reconstruct(SCANS[name], { algorithm: 'mlem', iterations, psf, threads: 1 })
      let { values } = (await run(1)).image
      expect(sensitivity.map((s) => Number(s > 0))).toEqual(values.map((value) => Number(value > 0)))
      for (let iteration = 0; iteration < 3; iteration++) {
        const means = (await forward(values)).map((integral, i) => factors[i] * integral + background[i])
        const update = await back(means.map((mean, i) => (mean > 0 ? (factors[i] * counts[i]) / mean : 0)))
        values = values.map((value, j) => (value > 0 ? (value * update[j]) / sensitivity[j] : 0))
      }
      expect(distance(values, (await run(4)).image.values)).toBeLessThan(1e-4)
    }),
)

test('x is fastest in an image, and the tangential bin in a sinogram', () =>
  withProjector(sinogram, { grid: centredGrid([21, 11, 5], [13, 13, 12]) }, async ({ forward, shape }) => {
    expect(shape).toEqual([5, 48, 29])
    // The voxel at x = 39, y = −26, z = 12 mm. The bins are 13.1 mm wide, and view 24 lies at 90°.
    const image = new Float32Array(21 * 11 * 5)
    image[13 + 21 * (3 + 11 * 3)] = 1
    const integrals = await forward(image)
    const at = (plane, view, bin) => integrals[(plane * 48 + view) * 29 + bin]
    expect(at(3, 0, 14 + 3)).toBeCloseTo(13, 0)
    expect(at(3, 24, 14 - 2)).toBeCloseTo(13, 0)
    expect([at(1, 0, 14 + 3), at(3, 0, 14 - 3), at(3, 24, 14 + 2)]).toEqual([0, 0, 0])
  }))

test('the settings of the model apply: without TOF, the bins are summed', async () => {
  const scan = SCANS['TOF sinogram']
  const total = ({ shape, counts }) => ({ shape, counts: counts.reduce((sum, count) => sum + count, 0) })
  const withTof = await withProjector(scan, {}, total)
  expect(withTof.shape).toEqual([5, 5, 48, 29])
  expect(await withProjector(scan, { tof: 'off' }, total)).toEqual({ shape: [5, 48, 29], counts: withTof.counts })
})

test('a list’s events say which LOR each value belongs to', () =>
  withProjector(SCANS.list, { grid: centredGrid([90, 90, 9], [10, 10, 12]) }, async ({ forward, events }) => {
    // Every LOR lies wholly inside this image, so the integral of z + 100 follows from its ends.
    const integrals = await forward(Float32Array.from({ length: 8100 * 9 }, (_, j) => 52 + 12 * Math.floor(j / 8100)))
    const expected = integrals.map((_, event) => {
      const [x, y, z, endX, endY, endZ] = events.endsMm.subarray(6 * event)
      return Math.hypot(endX - x, endY - y, endZ - z) * (100 + (z + endZ) / 2)
    })
    expect(distance(integrals, expected)).toBeLessThan(0.01)
  }))

test.each(['list', 'matrix', 'sinogram'])('using the projector of a %s leaves the scan as it was', async (name) => {
  const arrays = ({ counts, factors, background }) => [counts, factors, background]
  const before = await withProjector(SCANS[name], {}, async (projector) => {
    const copies = arrays(projector).map((values) => values.slice())
    for (const values of arrays(projector)) await projector.back(values.fill(7))
    return copies
  })
  expect(await withProjector(SCANS[name], {}, arrays)).toEqual(before)
})

describe('a mistake', () => {
  test('in an array is refused by name, and leaves the projector working', () =>
    withProjector(sinogram, {}, async ({ forward, back, sensitivity, counts, grid }) => {
      await expect(forward(counts)).rejects.toThrow(/forward\(\) has 6,960 values, but needs 3,645.* 27 × 27 × 5 grid/)
      await expect(back(sensitivity)).rejects.toThrow(/back\(\) has 3,645 values, but needs 6,960.* 5 × 48 × 29/)
      await expect(back(counts.with(4, NaN))).rejects.toThrow('NaN at index 4')
      await expect(back(forward(sensitivity))).rejects.toThrow('await it first')
      await expect(forward({ grid, values: sensitivity })).rejects.toThrow('pass its `values`')
      await expect(forward()).rejects.toThrow(InputError)
      expect(await forward([...sensitivity])).toEqual(await forward(sensitivity))
    }))

  test('in the scan or the settings is refused by name', async () => {
    await expect(createProjector('prompts.hs')).rejects.toThrow('needs a scan')
    await expect(createProjector(sinogram, { pfs: 4 })).rejects.toThrow('pfs')
    await expect(createProjector(sinogram, { grid: { size: [4, 4, 4] } })).rejects.toThrow('voxelMm')
    await expect(createProjector(SCANS.matrix, { grid: sinogram.summary.grid })).rejects.toThrow('24 columns')
  })
})

test('closing waits for the calls under way, refuses later ones, and may be repeated', async () => {
  const { forward, close, sensitivity } = await createProjector(sinogram, { threads: 1 })
  const expected = await forward(sensitivity)
  const [late] = await Promise.all([forward(sensitivity), close(), close()])
  expect(late).toEqual(expected)
  await expect(forward(sensitivity)).rejects.toThrow('The projector has been closed.')
})

test.skipIf(process.platform !== 'linux')(
  'projectors left open give their threads back, and let the program end',
  () => {
    const program = `
    import { readdirSync } from 'node:fs'
    import { setTimeout } from 'node:timers/promises'
    import { createProjector, openScan } from 'simplexpet'
    const scan = await openScan({ counts: 'test/fixtures/checkpoint-1/scan.hs' })
    const threads = () => readdirSync('/proc/self/task').length
    const { forward, sensitivity } = await createProjector(scan, { threads: 1 })
    const before = threads()
    await (async () => void (await createProjector(scan, { threads: 2 })))()
    console.log(threads() > before)
    while (threads() > before) await setTimeout(50, gc())
    console.log((await forward(sensitivity)).some((value) => value > 0))`
    const flags = ['--expose-gc', '--input-type=module', '-e', program]
    expect(spawnSync(process.execPath, flags, { encoding: 'utf8', timeout: 100_000 })).toMatchObject({
      status: 0,
      stdout: 'true\ntrue\n',
    })
  },
)

test('the background holds the estimated scatter, unless the settings leave it out', async () => {
  const { measurement, truth } = sinogram
  const muPerCm = { ...truth, values: truth.values.map((value) => (value > 0 ? 0.096 : 0)) }
  const scan = { ...sinogram, measurement: { ...measurement, background: null, muPerCm } }
  const share = ({ background, counts }) => background.reduce((sum, r) => sum + r) / counts.reduce((sum, y) => sum + y)
  expect(await withProjector(scan, { scatter: 'none' }, share)).toBe(0)
  expect(await withProjector(scan, { scatter: 'estimate' }, share)).toBeGreaterThan(0.01)
})
