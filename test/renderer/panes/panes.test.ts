import { expect, test } from 'vitest'
import { activityRange, anatomyRange } from '../../../src/renderer/panes/auto-range.js'
import { PaneFrame } from '../../../src/renderer/panes/pane-frame.js'
import { panesFor } from '../../../src/renderer/panes/scene.js'
import { FIRST_VIEW } from '../../../src/renderer/panes/view-state.js'
import { centredGrid } from '../../../src/solver/geometry/grid.js'

const grid = centredGrid([50, 50, 10], [2, 2, 5])
const frameOf = (position, normal) =>
  new PaneFrame({ view: FIRST_VIEW, slices: { grid }, cursorMm: [1, 2, 3], position }, normal, [300, 200])

test('a pane has one scale for both axes, and shows the patient’s left at its right however they lie', () => {
  expect(frameOf('HFS', 1).toPx([10, 0, 10])).toEqual([170, 120])
  expect(frameOf('FFS', 1).toPx([10, 0, 10])).toEqual([130, 80])
  expect(frameOf('FFS', 1).toMm([130, 80])).toEqual([10, 2, 10])
})

test('a flat image has one pane, and a profile none', () => {
  const panes = (...size) => panesFor(centredGrid(size, [1, 1, 1]), null)
  expect([panes(9, 9, 9).length, panes(9, 9, 1), panes(9, 1, 9), panes(9, 1, 1)]).toEqual([
    4,
    ['Transaxial'],
    ['Coronal'],
    [],
  ])
})

test('the window ignores a stray voxel, but not a point source', () => {
  const noisy = new Float32Array(100_000).fill(1).fill(50, 0, 1)
  expect(activityRange([noisy]).high).toBeCloseTo(1, 1)
  expect(activityRange([new Float32Array(100_000).fill(50, 0, 1)]).high).toBe(50)
  expect(activityRange([new Float32Array(9)])).toEqual({ low: 0, high: 1 })
  expect(anatomyRange(Float32Array.of(-1000, 40, 3000)).high).toBeLessThan(1000)
})
