import { expect, test } from 'vitest'
import { FWHM_PER_SIGMA, gaussianFilter } from '../../../src/solver/geometry/gaussian-filter.js'
import { centredGrid, voxelCount } from '../../../src/solver/geometry/grid.js'
import { lineProfile, peakWidth } from '../../../src/solver/analysis/profile.js'
import { contrastRecovery, relativeError, showsPhantom } from '../../../src/solver/analysis/quality.js'
import { regionStatistics } from '../../../src/solver/analysis/region.js'
import { coarsened, interpolate, positionOf, resample } from '../../../src/solver/geometry/resample.js'
import { suvPerBqPerMl } from '../../../src/solver/analysis/suv.js'
import { presets, voxelise } from '../../../src/solver/simulation/index.js'

const grid = centredGrid([41, 40, 21], [1.5, 2, 3])

function imageOf(value) {
  const [nx, ny] = grid.size
  const voxel = (index) => [index % nx, Math.floor(index / nx) % ny, Math.floor(index / (nx * ny))]
  return {
    grid,
    values: Float64Array.from({ length: voxelCount(grid) }, (_, i) => value(...positionOf(grid, voxel(i)))),
  }
}

const ramp = imageOf((x, y, z) => 100 + x + 2 * y - z)

test('interpolation is exact on a ramp, and 0 outside', () => {
  expect(interpolate(ramp, [1.3, -7.7, 4.1])).toBeCloseTo(100 + 1.3 - 15.4 - 4.1, 9)
  expect(interpolate(ramp, [30, 39, 30])).toBeCloseTo(178, 9)
  expect(interpolate(ramp, [31, 0, 0])).toBe(0)
})

test('resampling keeps the integral and the place', () => {
  const integral = ({ grid, values }) => values.reduce((a, b) => a + b) * grid.voxelMm.reduce((a, b) => a * b)
  const coarse = resample(ramp, coarsened(grid, 9))
  expect(integral(coarse) / integral(ramp)).toBeCloseTo(1, 5)
  expect(interpolate(coarse, [5, -9, 4])).toBeCloseTo(83, 0)
  expect(integral(resample(ramp, centredGrid([70, 70, 70], [1.3, 1.3, 1.3]))) / integral(ramp)).toBeCloseTo(1, 5)
})

test('a sphere off the voxels has its true volume, and a ramp’s mean and deviation', () => {
  const sphere = { kind: 'sphere', centreMm: [0.4, 3.3, -1.9], diameterMm: 30 }
  const { mean, deviation, volumeMl } = regionStatistics(ramp, sphere)
  expect(volumeMl / ((Math.PI / 6) * 27)).toBeCloseTo(1, 3)
  expect(mean).toBeCloseTo(100 + 0.4 + 6.6 + 1.9, 1)
  // Over a ball of radius r, a ramp of slope g deviates by g·r/√5.
  expect(deviation / ((Math.sqrt(6) * 15) / Math.sqrt(5))).toBeCloseTo(1, 1)
})

test('a box counts parts of voxels, and only what lies inside the image', () => {
  const row = { grid: centredGrid([4, 1, 1], [10, 10, 10]), values: Float32Array.of(1, 2, 4, 50) }
  const statistics = regionStatistics(row, { kind: 'box', centreMm: [1, 0, 0], sizeMm: [22, 99, 99] })
  expect(statistics).toMatchObject({ maximum: 4, mean: expect.closeTo(16 / 2.2, 9), volumeMl: expect.closeTo(2.2, 9) })
  expect(regionStatistics(row, { kind: 'box', centreMm: [40, 0, 0], sizeMm: [10, 10, 10] })).toBeNull()
  expect(regionStatistics(row, { kind: 'sphere', centreMm: [5, 0, 0], diameterMm: 3 }).maximum).toBe(4)
})

test('a Gaussian on a warm background has its FWHM along any line', () => {
  const blob = imageOf((x, y, z) => 3 + Math.exp(-(x * x + (y - 1) ** 2 + z * z) / (2 * (14 / FWHM_PER_SIGMA) ** 2)))
  const width = (startMm, endMm) => peakWidth(lineProfile(blob, { startMm, endMm }))?.fwhmMm
  expect(width([-99, 1, 0], [99, 1, 0])).toBeCloseTo(14, 1)
  expect(width([-24, -23, 0], [24, 25, 0])).toBeCloseTo(14, 0)
  expect(width([0, 1, 0], [25, 1, 0])).toBeUndefined()
  expect(width([0, 0, 99], [9, 0, 99])).toBeUndefined()
})

test('a dose spread evenly through the body has an SUV of 1', () => {
  const perBqPerMl = suvPerBqPerMl({ weightKg: 70, doseMBq: 350, delayMinutes: 110, halfLifeMinutes: 110 })
  expect((175e6 / 70_000) * perBqPerMl).toBeCloseTo(1, 12)
})

test('the truth has no error, and blur costs the small spheres most contrast', () => {
  const { phantom, grid } = presets.body
  const { truth } = voxelise(phantom, grid)
  expect([showsPhantom(truth, phantom), showsPhantom(truth, presets.brain.phantom)]).toEqual([true, false])
  expect(relativeError(truth, truth)).toBeCloseTo(0, 6)
  expect(relativeError({ grid, values: truth.values.map((value) => 1.1 * value) }, truth)).toBeCloseTo(0.1, 5)
  const sharp = contrastRecovery(truth, phantom)
  expect(sharp.at(-1)).toMatchObject({ contrast: expect.closeTo(1, 6), backgroundVariability: expect.closeTo(0, 3) })
  expect(sharp[5].contrast).toBeGreaterThan(0.9)
  const blurred = contrastRecovery(gaussianFilter(truth, 10), phantom).map(({ contrast }) => contrast)
  expect(blurred).toEqual(blurred.toSorted())
  expect(blurred[0]).toBeLessThan(sharp[0].contrast / 2)
})
