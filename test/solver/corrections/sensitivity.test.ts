import { describe, expect, test } from 'vitest'
import { cylinderDetector } from '../../../src/solver/geometry/detector.js'
import { gaussianFilter } from '../../../src/solver/geometry/gaussian-filter.js'
import { centredGrid } from '../../../src/solver/geometry/grid.js'
import { segmentsForSpan } from '../../../src/solver/geometry/sinogram-layout.js'
import { PairBins } from '../../../src/solver/geometry/pair-bins.js'
import { PairModel } from '../../../src/solver/corrections/normalisation/pair-model.js'
import { addPrismSensitivity, findPrism } from '../../../src/solver/corrections/sensitivity/prism-sensitivity.js'
import { pairSensitivity } from '../../../src/solver/corrections/sensitivity/sensitivity.js'
import { withProjectors } from '../../../src/solver/projectors/projectors.js'
import { seededRandom } from '../../../src/solver/random.js'
import { relativeError, sampleVolume } from '../../support/arrays.js'

const scanner = {
  name: '',
  rings: 16,
  detectorsPerRing: 128,
  radiusMm: 100,
  ringPitchMm: 5,
  viewOffsetRad: 0.1,
  defaultBinMm: 4,
}
const layout = { scanner, views: 64, bins: 81, arcBinMm: null, segments: segmentsForSpan(16, 1, 12), tof: null }
const grid = centredGrid([28, 27, 15], [5, 5, 5])
const RADIUS_MM = 68
const water = sampleVolume(centredGrid([20, 20, 9], [7, 7, 11]), (x, y) => (Math.hypot(x - 10, y) < 50 ? 0.096 : 0))

const table = { ...cylinderDetector(layout), cylinder: null }
const uneven = Float32Array.from({ length: 2048 }, seededRandom(3)).map((value, j) =>
  j % 8 === 0 ? 0 : 0.8 + 0.4 * value,
)
const moved = (shiftOf) => ({
  ...table,
  positionsMm: table.positionsMm.map((mm, at) => mm + shiftOf(Math.floor(at / 3), at % 3, mm)),
})

const sensitivity = async (model, mu = null, maxPairs = 2 ** 24) =>
  (
    await withProjectors({ threads: 2 }, (projectors) =>
      pairSensitivity(projectors.space(grid, RADIUS_MM), model, mu, maxPairs),
    )
  ).values

test('a cylinder through the sinogram operator equals its pairs traced one by one', async () => {
  const exact = await sensitivity(new PairModel({ ...table, efficiencies: uneven }, null), water)
  const model = new PairModel(cylinderDetector(layout, uneven), new PairBins(layout))
  expect(relativeError(await sensitivity(model, water), exact)).toBeLessThan(0.002)
})

test.each([
  ['rings with gaps', { ...table, efficiencies: uneven.map(Math.sign) }],
  ['sectors shifted along z', moved((crystal, axis) => (axis === 2 && crystal % 32 < 16 ? 1.7 : 0))],
  ['two layers', moved((crystal, axis, mm) => (axis < 2 && crystal % 2 ? 0.1 * mm : 0))],
  ['a rule of angle and length', { ...table, pairs: { minAngleRad: 2, maxAxialMm: 31 } }],
  ['an unbroken cylinder', { ...table, isContinuous: true }],
])('rows of crystals, summed path by path, match every pair: %s', async (_, detector) => {
  const model = new PairModel(detector, null)
  const { values } = await withProjectors({ threads: 2 }, async (projectors) => {
    const space = projectors.space(grid, RADIUS_MM)
    await addPrismSensitivity(space, model, findPrism(model))
    return space.collectVolume()
  })
  expect(relativeError(values, await sensitivity(model))).toBeLessThan(0.004)
})

describe('a sample of half the pairs', () => {
  test('gives the attenuation of rows of crystals', async () => {
    const model = new PairModel(table, null)
    expect(relativeError(await sensitivity(model, water, 2 ** 20), await sensitivity(model, water))).toBeLessThan(0.01)
  })

  test('gives all but the fine pattern of a barrel, whose crystals are in no rows', async () => {
    const model = new PairModel(
      moved((crystal, axis, mm) => (axis < 2 ? -0.002 * mm * (Math.floor(crystal / 128) - 7.3) ** 2 : 0)),
      null,
    )
    const smooth = async (maxPairs) =>
      gaussianFilter({ grid, values: await sensitivity(model, null, maxPairs) }, 12).values
    expect(relativeError(await smooth(2 ** 18), await smooth(2 ** 24))).toBeLessThan(0.01)
  })
})
