import { expect, test } from 'vitest'
import { cutSlices, sourceOf } from '../../src/ipc/slices.js'
import { centredGrid } from '../../src/solver/geometry/grid.js'

const image = sourceOf({
  grid: centredGrid([2, 3, 4], [1, 1, 1]),
  values: Float32Array.from({ length: 24 }, (_, i) => i),
})

test('each plane passes through the cursor, with the lower axis along its rows', () => {
  expect(cutSlices(image, [1, 0, 2]).planes.map((plane) => [...plane])).toEqual([
    [1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23],
    [0, 1, 6, 7, 12, 13, 18, 19],
    [12, 13, 14, 15, 16, 17],
  ])
})

test('the cursor starts in the middle and stays inside the image', () => {
  expect(cutSlices(image, null).cursor).toEqual([1, 1, 2])
  expect(cutSlices(image, [-1, 9, 4]).cursor).toEqual([0, 2, 3])
})
