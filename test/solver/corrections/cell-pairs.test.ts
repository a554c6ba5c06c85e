import { expect, test } from 'vitest'
import { PairModel } from '../../../src/solver/corrections/normalisation/pair-model.js'
import { visitCellPairs } from '../../../src/solver/corrections/scatter/cell-pairs.js'
import { axisOver, cellCount, LorLocator } from '../../../src/solver/corrections/scatter/lor-cells.js'

const [RINGS, PER_RING] = [12, 48]
const positionsMm = Float32Array.from(
  Array.from({ length: RINGS * PER_RING }, (_, crystal) => {
    const angle = (2 * Math.PI * (crystal + 0.3)) / PER_RING
    return [100 * Math.cos(angle), 100 * Math.sin(angle), 10 * Math.floor(crystal / PER_RING) - 55]
  }).flat(),
)
const cells = {
  surface: { centreMm: [0, 0, 0], radiusMm: 100, lengthMm: 110, panels: [] },
  pivotMm: [3, -2],
  angles: 7,
  offset: axisOver(70, 21),
  height: axisOver(56, 23),
  rise: axisOver(111, 75),
}

/** The efficiency that each cell gets, and how many pairs were looked at. */
function summed(detector, perCell) {
  const pairs = new PairModel({ positionsMm, pairs: { minAngleRad: 1.2 }, efficiencies: null, ...detector }, null)
  const [sums, locator] = [new Float64Array(cellCount(cells)), new LorLocator(cells)]
  let visits = 0
  const add = (start, end, pairsEach) => {
    visits++
    if (locator.locate(positionsMm, 3 * start, positionsMm, 3 * end) && locator.isInField)
      sums[locator.cell] += pairsEach * pairs.efficiency(start, end)
  }
  Array.from(visitCellPairs(pairs, cells, perCell, Infinity, add))
  return { sums, visits }
}

test('a small sample of a ring scanner gives each cell exactly its pairs, with a ring of gaps and a largest ring difference', () => {
  const efficiencies = new Float32Array(RINGS * PER_RING).fill(1).fill(0, 5 * PER_RING, 6 * PER_RING)
  const structure = { rings: RINGS, perRing: PER_RING, layers: 1 }
  const sample = summed({ structure, efficiencies, pairs: { minAngleRad: 1.2, maxRingDifference: 7 } }, 1)
  const whole = summed({ structure: null, efficiencies, pairs: { minAngleRad: 1.2, maxAxialMm: 70 } }, Infinity)
  expect(sample.visits).toBeLessThan(whole.visits / 5)
  expect([...sample.sums]).toEqual([...whole.sums].map((sum) => expect.closeTo(sum, 6)))
  expect(Math.max(...whole.sums)).toBeGreaterThan(100)
})

test('a table of crystals gets a sample with the right total', () => {
  const [sample, whole] = [40, Infinity].map((perCell) => summed({ structure: null }, perCell))
  const total = ({ sums }) => sums.reduce((a, b) => a + b)
  expect(sample.visits).toBeLessThan(whole.visits / 3)
  expect(total(sample) / total(whole)).toBeCloseTo(1, 1)
})
