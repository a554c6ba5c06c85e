import { expect, test } from 'vitest'
import { seededRandom } from '../../../src/solver/random.js'
import {
  entropySimplex,
  euclideanBox,
  euclideanSimplex,
  euclideanSpace,
  gridPairs,
  l1Norm,
  totalVariation,
} from '../../../src/solver/uigm/index.js'

const closeTo = (values, digits = 12) => values.map((value) => expect.closeTo(value, digits))
function mapped(prox, theta, weight?) {
  const point = Float64Array.from(theta)
  prox.fromDual(point, weight, 1e-13)
  return [...point]
}

test('the setups map hand-computed points', () => {
  expect(mapped(entropySimplex(2), [5000, 5000 + Math.log(3)])).toEqual(closeTo([0.25, 0.75]))
  expect(mapped(euclideanSimplex(4), [0.9, 0.5, 0.1, -3])).toEqual(closeTo([0.7, 0.3, 0, 0]))
  expect(mapped(euclideanSimplex(3), [1e20, 1e20, 0])).toEqual([0.5, 0.5, 0])
  expect(mapped(euclideanBox(3, [0, -1, 2], Infinity), [-1, 7, 1])).toEqual([0, 7, 2])
})

test('ℓ₁ shrinks and then clips, also in a box that does not hold 0', () => {
  const prox = l1Norm(0.5).prox(euclideanBox(4, [-9, -9, -1, 1], 9))
  expect(mapped(prox, [3, -0.5, -5, -4], 2)).toEqual([2, 0, -1, 1])
  expect([...prox.minorant]).toEqual([0.5, -0.25, -0.5, 0.5])
})

test('total variation sums the differences along each axis', () => {
  expect(totalVariation(gridPairs([3, 2], 2)).value(Float64Array.of(0, 1, 3, 0, 0, 0))).toBe(2 * (1 + 2 + 1 + 3))
})

test('total variation lowers a step by its weight over the width of each side', () => {
  const prox = totalVariation(gridPairs([5], 0.3)).prox(euclideanSpace(5))
  expect(mapped(prox, [0, 0, 0, 2, 2], 2)).toEqual(closeTo([0.2, 0.2, 0.2, 1.7, 1.7], 9))
})

test.each([entropySimplex(64), euclideanSimplex(64), euclideanBox(64, 0, 0.5)])(
  'on $kind the measured δ_p bounds the true error, and falls with the inner steps',
  (setup) => {
    const random = seededRandom(2)
    const theta = Float64Array.from({ length: 64 }, random)
    const scale = theta.map(() => 0.5 + random())
    const entropic = setup.kind === 'entropy-simplex'
    const solve = (innerIterations) => {
      const composite = totalVariation(gridPairs([4, 4, 4], 0.02), { scale, innerIterations })
      const x = theta.slice()
      const error = composite.prox(setup).fromDual(x, 3, 0)
      const smoothPart = x.reduce(
        (sum, entry, i) => sum + entry * ((entropic ? Math.log(entry) : entry / 2) - theta[i]),
        0,
      )
      return { x, error, value: smoothPart + 3 * composite.value(x) }
    }
    const best = solve(2000)
    expect(best.error).toBeLessThan(1e-12)
    for (const { x, error, value } of [1, 5, 20].map(solve)) {
      expect(error).toBeGreaterThan(1e-9)
      // Lemma 2.1, at the minimiser. It can hold with equality, so rounding needs room.
      expect(value + setup.bregman(x, best.x) - best.value).toBeLessThanOrEqual(error + 1e-13)
    }
  },
)
