import { describe, expect, test } from 'vitest'
import { centredGrid, mapAxes } from '../../../src/solver/geometry/grid.js'
import { planeCount, segmentsForSpan } from '../../../src/solver/geometry/sinogram-layout.js'
import { InputError } from '../../../src/solver/input-error.js'
import { referenceForward } from '../../../src/solver/projectors/reference-projector.js'
import { seededRandom } from '../../../src/solver/random.js'
import {
  bodyPhantom,
  brainPhantom,
  cylinder,
  ellipsoid,
  lineIntegrals,
  samplePoisson,
  simulateScan,
  voxelise,
} from '../../../src/solver/simulation/index.js'
import { LineTracer } from '../../../src/solver/simulation/line-tracer.js'
import { normalCdf } from '../../../src/solver/simulation/normal-distribution.js'
import { allValues, smallLayout, sum } from './small-layout.js'

const phantoms = [
  { name: 'body', phantom: bodyPhantom },
  { name: 'brain', phantom: brainPhantom },
]
const phantomOf = (...parts) => ({ parts, regions: [], backgroundRegions: [] })
const tof = { count: 9, widthMm: 60, fwhmMm: 60 }

/** The definition of a phantom, point by point. */
function activityAt({ parts }, point) {
  const holds = ({ kind, centreMm, axes }) => {
    const q = axes.map((axis) => sum(axis.map((entry, i) => entry * (point[i] - centreMm[i]))))
    return kind === 'ellipsoid' ? Math.hypot(...q) <= 1 : Math.hypot(q[0], q[1]) <= 1 && Math.abs(q[2]) <= 1
  }
  return parts.findLast(({ solid, within }) => holds(solid) && (!within || holds(within)))?.activity ?? 0
}

test('Φ has its tabulated values', () => {
  expect(normalCdf(0.3)).toBeCloseTo(0.6179114221889526, 11)
  expect(normalCdf(-1.959963984540054)).toBeCloseTo(0.025, 11)
  expect([normalCdf(-9), normalCdf(9)]).toEqual([0, 1])
})

test.each([0.3, 9.9, 10, 47, 500])('Poisson draws of mean %d pass a χ² test', (mean) => {
  const random = seededRandom(5)
  const draws = 200_000
  const seen = Array(1000).fill(0)
  for (let draw = 0; draw < draws; draw++) seen[samplePoisson(mean, random)]++
  let [chiSquare, cells] = [0, 0]
  for (let count = 0, expected = draws * Math.exp(-mean); count < 1000; expected *= mean / ++count) {
    if (expected < 10) continue
    chiSquare += (seen[count] - expected) ** 2 / expected
    cells++
  }
  expect(chiSquare).toBeLessThan(cells + 4 * Math.sqrt(2 * cells))
})

test('a later part replaces an earlier one along a hand-computed line', () => {
  const layout = smallLayout({
    views: 1,
    bins: 1,
    segments: [{ minRingDifference: 0, maxRingDifference: 0, planes: 1 }],
  })
  const phantom = phantomOf(
    { solid: cylinder([0, 0, 0], [50, 50, 9]), activity: 1, muPerCm: 0.1 },
    { solid: ellipsoid([0, 0, 6], [10, 10, 10]), activity: 4, muPerCm: 0 },
  )
  const { emission, transmission } = lineIntegrals(layout, phantom)
  expect(emission.views[0][0]).toBeCloseTo(84 + 4 * 16, 4)
  expect(transmission.views[0][0]).toBeCloseTo(Math.exp(-0.84), 6)
})

describe.each(phantoms)('the $name phantom', ({ phantom }) => {
  test('each piece of a traced line has the activity of the points in it', () => {
    const random = seededRandom(1)
    const tracer = new LineTracer(phantom)
    let active = 0
    for (let line = 0; line < 60; line++) {
      const [start, end] = [0, 1].map(() => mapAxes(() => 240 * (random() - 0.5)))
      tracer.aim([start[0], start[1], end[0], end[1]])
      tracer.tilt(end[2] - start[2])
      tracer.trace(start[2])
      for (let t = 0.01; t < 1; t += 0.02) {
        const { activity } = tracer.tissue(tracer.edges.findIndex((edge) => edge > t) - 1)
        expect(activity).toBe(
          activityAt(
            phantom,
            mapAxes((axis) => start[axis] + t * (end[axis] - start[axis])),
          ),
        )
        if (activity > 0) active++
      }
    }
    expect(active).toBeGreaterThan(500)
  })

  test('its regions have the activity that they state', () => {
    const random = seededRandom(1)
    for (const { name, centreMm, radiusMm, activity } of [...phantom.regions, ...phantom.backgroundRegions]) {
      for (let sample = 0; sample < 200; sample++) {
        const direction = mapAxes(() => random() - 0.5)
        const point = mapAxes(
          (axis) => centreMm[axis] + (0.999 * radiusMm * direction[axis]) / Math.hypot(...direction),
        )
        expect(activityAt(phantom, point), name).toBe(activity)
      }
    }
  })

  test.each([null, tof])('its exact integrals agree with the projection of its voxels, TOF %j', (tof) => {
    const layout = smallLayout({ views: 3, bins: 41, arcBinMm: 7, tof })
    const { truth } = voxelise(phantom, centredGrid([204, 160, 60], [1.5, 1.5, 1.5]))
    const exact = allValues(lineIntegrals(layout, phantom).emission)
    const projected = allValues(referenceForward(truth, layout))
    const squaredError = sum(exact.map((value, i) => (value - projected[i]) ** 2))
    expect(Math.sqrt(squaredError / sum(exact.map((value) => value ** 2)))).toBeLessThan(0.03)
  })
})

test("voxels hold a ball's volume about its centre, on an even grid", () => {
  const ball = phantomOf({ solid: ellipsoid([5, -3, 2], [9, 9, 9]), activity: 2, muPerCm: 0.1 })
  const grid = centredGrid([10, 10, 10], [4, 3, 3])
  const { truth, muMap } = voxelise(ball, grid)
  expect((sum(truth.values) * 36) / (2 * (4 / 3) * Math.PI * 9 ** 3)).toBeCloseTo(1, 2)
  expect(sum(muMap.values) / sum(truth.values)).toBeCloseTo(0.05, 6)
  const positionMm = (voxel, axis) => grid.originMm[axis] + (Math.floor(voxel / 10 ** axis) % 10) * grid.voxelMm[axis]
  const centre = mapAxes((axis) => sum(truth.values.map((value, i) => value * positionMm(i, axis))) / sum(truth.values))
  expect(centre).toEqual([5, -3, 2].map((mm) => expect.closeTo(mm, 1)))
})

describe('a simulated scan', () => {
  const recipe = {
    layout: smallLayout(),
    grid: centredGrid([2, 2, 2], [9, 9, 9]),
    phantom: bodyPhantom,
    counts: 2e6,
    seed: 1,
  }

  test.each([
    smallLayout(),
    smallLayout({ tof, segments: segmentsForSpan(6, 1, 5) }),
    smallLayout({ arcBinMm: 8 }), // Its outer bins lie outside the ring.
  ])('has Poisson counts of mean efficiency · line integral + background, layout %#', (layout) => {
    const { counts, efficiency, background } = simulateScan({ ...recipe, layout }).measurement
    const [planes, tofBins] = [planeCount(layout), layout.tof?.count ?? 1]
    const [factors, offsets] = [allValues(efficiency), allValues(background)]
    const means = allValues(lineIntegrals(layout, bodyPhantom).emission).map(
      (integral, i) => factors[Math.floor(i / planes / tofBins) * planes + (i % planes)] * integral + offsets[i],
    )
    expect(sum(means) / recipe.counts).toBeCloseTo(1, 5)
    const prompts = allValues(counts)
    expect(prompts.every(Number.isInteger)).toBe(true)
    expect(sum(prompts.map((count, i) => (count - means[i]) ** 2 / means[i])) / means.length).toBeCloseTo(1, 1)
  })

  test('repeats for a seed and differs for another', () => {
    const prompts = (seed) => allValues(simulateScan({ ...recipe, seed }).measurement.counts)
    expect(prompts(4)).toEqual(prompts(4))
    expect(prompts(4)).not.toEqual(prompts(5))
  })

  test.each([{ counts: 0 }, { counts: NaN }, { counts: 1e40 }, { seed: 0.5 }, { phantom: phantomOf() }])(
    'refuses %j',
    (change) => expect(() => simulateScan({ ...recipe, ...change })).toThrow(InputError),
  )
})
