import { expect, test } from 'vitest'
import { centredGrid, voxelCount } from '../../../src/solver/geometry/grid.js'
import { createSinogram } from '../../../src/solver/geometry/sinogram.js'
import { projectLine, referenceBack, referenceForward } from '../../../src/solver/projectors/reference-projector.js'
import { seededRandom } from '../../../src/solver/random.js'
import { allValues, smallLayout, sum } from '../simulation/small-layout.js'

// Voxel centres are at x = −2, 0, 2; y = −2, 0, 2; z = −2, 2. A voxel's value is its index plus 1.
const volume = { grid: centredGrid([3, 3, 2], [2, 2, 4]), values: Float64Array.from({ length: 18 }, (_, i) => i + 1) }

test.each([
  ['along a row', [-9, -2, -2], [9, -2, -2], 2 * (1 + 2 + 3)],
  ['down a column, backwards', [2, 9, 2], [2, -9, 2], 2 * (12 + 15 + 18)],
  ['between rows and planes', [-9, -1.5, 0], [9, -1.5, 0], 2 * (6 + 0.25 * 9 + 0.5 * 27)],
  ['half a voxel outside', [-9, -3, -2], [9, -3, -2], 6],
  ['a whole voxel outside', [-9, 4, -2], [9, 4, -2], 0],
  ['along a diagonal', [-9, -9, -2], [9, 9, -2], 2 * Math.SQRT2 * (1 + 5 + 9)],
  ['rising along z', [-9, 0, -9], [9, 0, 9], 2 * Math.SQRT2 * (4 + (5 + 14) / 2 + 15)],
  ['ending inside', [-9, -2, -2], [1, -2, -2], 2 * (1 + 2)],
  ['of no length', [0, 0, 2], [0, 0, 2], 0],
])('a line %s', (_, start, end, integral) => {
  expect(projectLine(start, end, volume)).toBeCloseTo(integral, 12)
})

test("a TOF bin takes the Gaussian's integral, with positive positions toward the start", () => {
  const point = { grid: { size: [1, 1, 1], voxelMm: [1, 1, 1], originMm: [-30, 0, 0] }, values: Float64Array.of(1) }
  const weight = (centreMm) =>
    projectLine([-99, 0, 0], [99, 0, 0], point, { centreMm, widthMm: 10, fwhmMm: 5 * Math.sqrt(8 * Math.LN2) })
  expect(weight(30)).toBeCloseTo(0.682689492137, 10)
  expect(weight(20)).toBeCloseTo(0.1573053559, 10)
  expect(weight(-30)).toBe(0)
})

test.each([null, { count: 3, widthMm: 80, fwhmMm: 70 }])('back is the transpose of forward, TOF %j', (tof) => {
  const random = seededRandom(1)
  const layout = smallLayout({ bins: 21, arcBinMm: 9, tof })
  const grid = { size: [12, 9, 7], voxelMm: [13, 17, 8], originMm: [-60, -80, -20] }
  const image = Float64Array.from({ length: voxelCount(grid) }, random)
  const sinogram = createSinogram(layout)
  for (const view of sinogram.views) view.set(view.map(random))
  const weights = allValues(sinogram)
  const forward = sum(
    allValues(referenceForward({ grid, values: image }, layout)).map((value, i) => value * weights[i]),
  )
  const back = sum(referenceBack(sinogram, grid).values.map((value, i) => value * image[i]))
  expect(forward / back).toBeCloseTo(1, 8)
})
