import { describe, expect, test } from 'vitest'
import { euclideanSpace, powerPolicy, uigm } from '../../../src/solver/uigm/index.js'
import { holderOracle, run, VARIANTS } from './problems.js'

const DIMENSION = 100
const target = Array.from({ length: DIMENSION }, (_, i) => 1 / Math.sqrt(i + 1))
const setup = euclideanSpace(DIMENSION)
const distance = target.reduce((sum, entry) => sum + entry ** 2 / 2, 0)

describe.each(VARIANTS)('%s', (variant) => {
  /** The steps until A ≥ 2d(x*)/ε, where the theorem promises a gap of ε. The promise is checked. */
  async function stepsToAccuracy(nu, p, epsilon) {
    const weights = target.map((_, i) => 1 / (i + 1) ** 2)
    const oracle = holderOracle(nu, target, weights)
    for await (const { k, y, A } of uigm({ oracle, setup }, { variant, epsilon, policy: powerPolicy(p) })) {
      expect(k).toBeLessThan(50_000)
      if (A < (2 * distance) / epsilon) continue
      expect(oracle.value(y)).toBeLessThanOrEqual(epsilon)
      return k
    }
  }

  // The method is never told ν. Its steps must grow no faster than ε^(−2/(2pν − ν + 1)).
  test.each([
    { nu: 1, p: 1, coarse: 1e-2 },
    { nu: 1, p: 1.5, coarse: 1e-3 },
    { nu: 1, p: 2, coarse: 1e-4 },
    { nu: 0.5, p: 1, coarse: 1e-2 },
    { nu: 0.5, p: 2, coarse: 1e-3 },
    { nu: 0, p: 1, coarse: 1e-1 },
    { nu: 0, p: 2, coarse: 1e-1 },
  ])('ν = $nu, p = $p has the rate of the theorem', async ({ nu, p, coarse }) => {
    const exponent = 2 / (2 * p * nu - nu + 1)
    const growth = (await stepsToAccuracy(nu, p, coarse / 8)) / (await stepsToAccuracy(nu, p, coarse))
    // L moves in factors of 2, which the count inherits to the power (1 + ν)/(2pν − ν + 1).
    expect(growth).toBeLessThan(2 ** (((1 + nu) * exponent) / 2) * 8 ** exponent)
  })

  describe('on a quadratic of condition number 1000', () => {
    const mu = 1e-3
    const weights = target.map((_, i) => mu ** (i / (DIMENSION - 1)))
    const problem = { oracle: holderOracle(1, target, weights), setup }
    const options = { variant, epsilon: 1e-30 }
    const gapAfter = async (iterations, restart) =>
      problem.oracle.value((await run(problem, { ...options, restart }, iterations)).y)

    test('Algorithm 2 restarts at A ≥ 2/μ, and each round at least halves the gap', async () => {
      let [rounds, lastA, lastGap] = [0, 0, NaN]
      await run(problem, { ...options, restart: { strongConvexity: mu } }, 1500, ({ k, restarted, A, valueAtX }) => {
        expect(restarted).toBe(lastA >= 2 / mu)
        if (restarted) expect(valueAtX).toBeLessThan(lastGap / 2)
        if (k === 0) [rounds, lastGap] = [rounds + 1, valueAtX]
        lastA = A
      })
      expect(rounds).toBeGreaterThan(10)
    })

    test.each([{ strongConvexity: mu }, 'adaptive'])('restart %j converges linearly', async (restart) => {
      const gaps = []
      for (const iterations of [500, 1000, 1500, 2000]) gaps.push(await gapAfter(iterations, restart))
      for (let i = 1; i < gaps.length; i++) expect(gaps[i]).toBeLessThan(gaps[i - 1] / 100)
      expect(gaps.at(-1)).toBeLessThan(1e-5 * (await gapAfter(2000, undefined)))
    })
  })
})
