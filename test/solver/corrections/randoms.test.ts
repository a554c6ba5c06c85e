import { expect, test } from 'vitest'
import { binPositions, cylinderDetector } from '../../../src/solver/geometry/detector.js'
import { segmentsForSpan } from '../../../src/solver/geometry/sinogram-layout.js'
import { crystalFinder } from '../../../src/solver/geometry/nearest-crystal.js'
import { PairBins } from '../../../src/solver/geometry/pair-bins.js'
import { PairModel } from '../../../src/solver/corrections/normalisation/pair-model.js'
import { fitRandoms } from '../../../src/solver/corrections/randoms.js'
import { seededRandom } from '../../../src/solver/random.js'
import { relativeError } from '../../support/arrays.js'

const scanner = {
  name: '',
  rings: 8,
  detectorsPerRing: 64,
  radiusMm: 100,
  ringPitchMm: 5,
  viewOffsetRad: 0,
  defaultBinMm: 4,
}
const layout = { scanner, views: 32, bins: 41, arcBinMm: null, segments: segmentsForSpan(8, 1, 5), tof: null }
const model = new PairModel(cylinderDetector(layout), new PairBins(layout))
const pairs = [...Array(512).keys()].flatMap((a) =>
  [...Array(a).keys()].filter((b) => model.isValid(a, b)).map((b) => [a, b]),
)

/** The randoms of each valid pair: the true ones, and those fitted to a draw of so many delayeds. */
async function fit(singles, delayeds) {
  const random = seededRandom(5)
  const fans = new Float64Array(512)
  for (let count = 0; count < delayeds;) {
    const [a, b] = pairs[Math.floor(random() * pairs.length)]
    if (random() >= singles[a] * singles[b]) continue
    fans[a]++
    fans[b]++
    count++
  }
  const fitted = await fitRandoms(model, fans)
  const total = pairs.reduce((sum, [a, b]) => sum + singles[a] * singles[b], 0)
  return {
    silent: fitted.silent,
    truth: pairs.map(([a, b]) => (singles[a] * singles[b] * delayeds) / total),
    randoms: pairs.map(([a, b]) => fitted.singles[a] * fitted.singles[b]),
  }
}

test('many delayeds give each crystal its own rate, and show a dead one', async () => {
  const singles = Array.from({ length: 512 }, seededRandom(2)).map((value, j) =>
    j === 77 ? 0 : (0.5 + value / 2) * (1 - j / 1024),
  )
  const { randoms, truth, silent } = await fit(singles, 500_000)
  expect(relativeError(randoms, truth)).toBeLessThan(0.05)
  expect(silent).toEqual([77])
})

test('43 delayeds give even randoms of the right total', async () => {
  const { randoms, truth, silent } = await fit(Array(512).fill(1), 43)
  expect(randoms.reduce((sum, value) => sum + value)).toBeCloseTo(43, 2)
  expect(relativeError(randoms, truth)).toBeLessThan(0.05)
  expect(silent).toEqual([])
})

test("an mMR's bins join the detectors that STIR says, in either order", () => {
  const mmr = { ...layout, scanner: { ...scanner, detectorsPerRing: 504 }, views: 252, bins: 344 }
  expect(binPositions(mmr, 100, 172 + 37)).toEqual([118, 333])
  expect(binPositions(mmr, 0, 171)).toEqual([503, 252])
  const bins = new PairBins(mmr)
  expect(bins.find(2 * 504 + 417, 336)).toBe(true)
  expect(bins.found).toMatchObject({ view: 251, bin: 343, isReversed: true })
  expect([bins.startRings[bins.found.plane], bins.endRings[bins.found.plane]]).toEqual([0, 2])
  expect(bins.find(0, 10)).toBe(false)
})

test('a point finds its nearest crystal, or none if it is far from all', async () => {
  const { positionsMm } = model.detector
  const nearest = crystalFinder(positionsMm)
  const deep = positionsMm.map((mm, at) => (at % 3 === 2 ? mm + 2 : 1.15 * mm))
  for (let crystal = 0; crystal < 512; crystal++) expect(nearest(deep, 3 * crystal)).toBe(crystal)
  expect(nearest(new Float32Array(3), 0)).toBe(-1)
})
