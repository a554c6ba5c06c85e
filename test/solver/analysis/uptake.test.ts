import { expect, test } from 'vitest'
import { regionPeak } from '../../../src/solver/analysis/peak.js'
import { measurePointSource } from '../../../src/solver/analysis/point-source.js'
import { regionStatistics, voxelAt } from '../../../src/solver/analysis/region.js'
import { centredGrid, voxelCount } from '../../../src/solver/geometry/grid.js'
import { positionOf } from '../../../src/solver/geometry/resample.js'

function imageOf(valueAt, grid = centredGrid([41, 41, 31], [1, 1, 1.5])) {
  const at = (_, index) => valueAt(...positionOf(grid, voxelAt(grid, index)))
  return { grid, values: Float32Array.from({ length: voxelCount(grid) }, at) }
}

const blob =
  ([x0, y0, z0], [wx, wy, wz]) =>
  (x, y, z) =>
    2 ** (-4 * (((x - x0) / wx) ** 2 + ((y - y0) / wy) ** 2 + ((z - z0) / wz) ** 2))

test('a threshold region is the lesion’s own isosurface, without a neighbour in the same sphere', () => {
  const [lesion, neighbour] = [blob([-6, 0, 0], [12, 12, 12]), blob([12, 0, 0], [5, 5, 5])]
  const image = imageOf((...mm) => 10 * lesion(...mm) + 8 * neighbour(...mm))
  const shape = { kind: 'threshold', centreMm: [0, 0, 0], diameterMm: 36, percent: 50 }
  const { volumeMl, maximum, mean } = regionStatistics(image, shape)
  expect(Math.abs(volumeMl / ((Math.PI / 6) * 1.2 ** 3) - 1)).toBeLessThan(0.04)
  expect(maximum).toBeCloseTo(10, 5)
  expect(mean).toBeGreaterThan(5)
  expect(
    regionStatistics(
      imageOf(() => 0),
      shape,
    ),
  ).toBeNull()
  expect(regionStatistics(image, { ...shape, centreMm: [500, 0, 0] })).toBeNull()
})

test('the peak is the mean of the best 1 mL sphere, which need not hold the hottest voxel', () => {
  // Over a sphere of radius R, the mean of r² is 3R²/5.
  const dome = (x, y, z) => Math.max(0, 100 - (x + 8) ** 2 - y ** 2 - z ** 2)
  const image = imageOf((x, y, z) => (x === 12 && y === 0 && z === 0 ? 900 : dome(x, y, z)))
  const all = { kind: 'box', centreMm: [0, 0, 0], sizeMm: [30, 10, 10] }
  expect(Math.abs(regionPeak(image, all) - (100 - 0.6 * 6.2035 ** 2))).toBeLessThan(0.5)
  expect(
    regionPeak(
      imageOf(() => 1, centredGrid([41, 41, 1], [1, 1, 2])),
      all,
    ),
  ).toBeNull()
})

test('a point source gives its three widths, wherever it lies between voxels', () => {
  const widthsMm = [4, 5, 7]
  const image = imageOf(blob([3.4, -2.2, 0.6], widthsMm))
  const { fwhmMm, fwtmMm, centreMm } = measurePointSource(image, [0, 0, 0])
  expect(centreMm).toEqual([3, -2, 0])
  for (const [axis, mm] of widthsMm.entries()) {
    expect(Math.abs(fwhmMm[axis] / mm - 1)).toBeLessThan(0.02)
    expect(Math.abs(fwtmMm[axis] / (mm * Math.sqrt(Math.log2(10))) - 1)).toBeLessThan(0.03)
  }
  expect(measurePointSource(imageOf(blob([0, 0, 0], [4, 4, 1e9])), [0, 0, 0]).fwhmMm[2]).toBeNull()
})
