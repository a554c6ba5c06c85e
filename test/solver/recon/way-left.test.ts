import { expect, test } from 'vitest'
import { addWayLeft, curvatureAfter } from '../../../src/solver/recon/way-left.js'

// The last move lay along a slow direction, of curvature 0.01.
const secant = { move: Float32Array.of(2, 0), turn: Float32Array.of(0.02, 0) }

function wayOf(step, curvature, isNoisy) {
  const way = new Float32Array(2)
  addWayLeft(way, Float32Array.from(step), curvature, secant, isNoisy)
  return way
}

test('a move shows its curvature, which may fall at once but rises slowly', () => {
  expect(curvatureAfter(secant, 0.2)).toBeCloseTo(0.01, 6)
  expect(curvatureAfter(secant, 0.001)).toBeLessThan(0.002)
  expect(curvatureAfter({ ...secant, turn: Float32Array.of(-0.02, 0) }, 0.2)).toBeNull()
})

test('the way along the last move is never understated, whatever curvature is on record', () => {
  // A step of 0.03 at the curvature 0.01 leaves a way of 3.
  for (const curvature of [0.001, 0.01, 0.2]) {
    expect(wayOf([0.03, 0], curvature)[0]).toBeGreaterThanOrEqual(3)
    expect(wayOf([0.03, 0], curvature)[0]).toBeLessThan(6)
  }
})

test('a step across the last move, or against it, counts in full unless it may be noise', () => {
  for (const step of [
    [0, 0.03],
    [-0.03, 0],
  ]) {
    expect(Math.hypot(...wayOf(step, 0.01))).toBeCloseTo(3, 5)
    const length = Math.hypot(...wayOf(step, 0.01, true))
    expect(length).toBeLessThan(3)
    expect(length).toBeGreaterThan(1.5)
  }
})
