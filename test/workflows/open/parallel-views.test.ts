import { expect, test } from 'vitest'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { npyBytes } from '../../support/array-files.js'
import { centroid } from '../../support/centroid.js'
import { put, uniform } from '../../support/detector-files.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const BODY = [
  [0, 0, 7, 0.3],
  [7, -10, 1.5, 8],
]

/** Projections of Gaussian blobs, each as x, y, σ and height. Rows run along +y, as an image's do. */
function views(anglesDeg, { bins = 48, blobs = BODY, noise = 0 } = {}) {
  const random = uniform(5)
  return anglesDeg.map((degrees) => {
    const [cos, sin] = [Math.cos, Math.sin].map((wave) => wave((degrees * Math.PI) / 180))
    return Array.from({ length: bins }, (_, bin) => {
      const offset = bin - Math.floor(bins / 2)
      const each = blobs.map(
        ([x, y, σ, height]) => height * σ * Math.exp(-0.5 * ((offset - x * cos - y * sin) / σ) ** 2),
      )
      return each.reduce((sum, value) => sum + value) * (1 + noise * (2 * random() - 1))
    })
  })
}

const steps = (count, stepDeg) => Array.from({ length: count }, (_, view) => view * stepDeg)
const transposed = (rows) => rows[0].map((_, column) => rows.map((row) => row[column]))
const scanOf = (rows) =>
  openScan({ counts: put(at('views.npy'), npyBytes([rows.length, rows[0].length], rows.flat())) })

test.each([
  ['rows over 180°', views(steps(30, 6)), /rows .* over 180°/],
  ['8 rows', views(steps(8, 22.5)), /8 parallel projections over 180°/],
  ['6 rows, which could be end points', views(steps(6, 30)), /6 parallel projections over 180°/],
  ["columns, turning as scikit-image's do", transposed(views(steps(30, -6))), /columns .* over 180°.*scikit-image/],
  ['rows over 360°', views(steps(40, 9), { noise: 0.3 }), /40 parallel projections over 360°/],
  ['an odd number of rows over 360°', views(steps(45, 8), { bins: 47 }), /over 360°/],
  ['rows from 0° to 360° inclusive', views(steps(37, 10)), /over 360°/],
  ['columns over 360°', transposed(views(steps(40, -9))), /columns .* over 360°/],
])('%s put a spot where it is, at its own level', async (_, rows, warning) => {
  const scan = await scanOf(rows)
  expect(scan.summary.warnings).toEqual([expect.stringMatching(warning)])
  const { image } = await reconstruct(scan, { algorithm: 'mlem', iterations: 25, threads: 1 })
  expect(centroid(image, [7, -10, 0], 4).offMm).toBeLessThan(0.25)
  expect(centroid(image).activity / (Math.sqrt(2 * Math.PI) * (0.3 * 49 + 8 * 2.25))).toBeCloseTo(1, 1)
})

test.each([
  ['a round object', [BODY[0]], 0.3],
  ['four spots in a square', [-8, 8].flatMap((x) => [-8, 8].map((y) => [x, y, 2, 1])), 0],
  ['an object with noise', BODY, 0.9],
])('the views of %s over 180° are not taken for 360°', async (_, blobs, noise) => {
  expect((await scanOf(views(steps(40, 4.5), { blobs, noise }))).summary.warnings[0]).toMatch(/over 180°/)
})

test('wide projections get a coarser grid of the same extent, and say so', async () => {
  const { grid, warnings } = (await scanOf(views(steps(12, 15), { bins: 1501 }))).summary
  expect([grid.size, grid.size[0] * grid.voxelMm[0]]).toEqual([[501, 501, 1], expect.closeTo(1501, 6)])
  expect(warnings[1]).toMatch(/501 voxels across.*--voxel 1,1,1/)
})
