import { expect, test } from 'vitest'
import { cutSlices, maximumProjection, sourceOf } from '../../src/ipc/slices.js'
import { centredGrid } from '../../src/solver/geometry/grid.js'

const volume = { grid: centredGrid([2, 3, 4], [1, 1, 1]), values: Float32Array.from({ length: 24 }, (_, i) => i) }
const image = sourceOf(volume)

test('each plane passes through the cursor, with the lower axis along its rows', () => {
  expect(cutSlices(image, [0.5, -1, 0.5]).planes.map(({ values }) => [...values])).toEqual([
    [1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23],
    [0, 1, 6, 7, 12, 13, 18, 19],
    [12, 13, 14, 15, 16, 17],
  ])
})

test('the cursor starts beside the midline and stays inside the image', () => {
  expect(cutSlices({ grid: centredGrid([95, 95, 47], [3, 3, 3]), valueAt: () => 0 }, null).cursor).toEqual([56, 47, 23])
  expect(cutSlices(image, [-9, 9, 9]).cursor).toEqual([0, 2, 3])
})

test('the projection looks along y, and turns about z', () => {
  const firstRow = (angleDeg) => {
    const { size, values } = maximumProjection(volume, angleDeg)
    return [...values.subarray(0, size[0])]
  }
  expect([0, 90, 180].map(firstRow)).toEqual([
    [4, 5],
    [1, 3, 5],
    [5, 4],
  ])
  expect(maximumProjection(volume, 0).originMm).toEqual([-0.5, -1.5])
})
