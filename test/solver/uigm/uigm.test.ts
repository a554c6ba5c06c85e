import { describe, expect, test } from 'vitest'
import {
  entropySimplex,
  euclideanBox,
  euclideanSpace,
  minimise,
  powerPolicy,
  switchingPolicy,
  uigmConstrained,
  withInjectedError,
} from '../../../src/solver/uigm/index.js'
import { COMPOSITES, oracleOf, randomProblem, run, SETUPS, VARIANTS } from './problems.js'

const smooth = (setupName, compositeName = 'none') =>
  randomProblem({ seed: 3, dimension: 12, nu: 1, setupName, compositeName })
const linear = (slope) =>
  oracleOf((x, gradient?) => (gradient?.set(slope), slope.reduce((sum, s, i) => sum + s * x[i], 0)))

describe.each(VARIANTS)('%s', (variant) => {
  test.each(SETUPS.flatMap((setup) => COMPOSITES.map((composite) => [setup, composite])))(
    'stops by the primal-dual rule at the known optimum: %s, %s',
    async (setupName, compositeName) => {
      const { problem, objective, optimum } = smooth(setupName, compositeName)
      const { converged, point, gap } = await minimise(problem, { variant, epsilon: 1e-3, maxIterations: 2000 })
      expect(converged).toBe(true)
      expect(objective(point) - optimum).toBeLessThanOrEqual(gap)
      // The inner solver's share of the error is ε/6.
      expect(gap).toBeLessThanOrEqual((7 / 6) * 1e-3)
    },
  )

  test('reports every write to a point, moves only new z, and uses five buffers', async () => {
    const { problem } = smooth('entropy')
    const copies = new Map()
    const calls = { moved: 0, value: 0, gradient: 0 }
    const known = (point) => {
      expect(copies.get(point)).toEqual(point)
      return point
    }
    const oracle = withInjectedError(
      {
        value: (x) => (calls.value++, problem.oracle.value(known(x))),
        valueAndGradient: (x, gradient) => (calls.gradient++, problem.oracle.valueAndGradient(known(x), gradient)),
        moved: (point) => void (calls.moved++, copies.set(point, point.slice())),
        mixed(point, from, to, weight) {
          const other = copies.get(to)
          copies.set(
            point,
            copies.get(from).map((entry, i) => (1 - weight) * entry + weight * other[i]),
          )
        },
      },
      { oracleError: 1e-9, kind: 'random', seed: 1 },
    )
    const options = { variant, epsilon: 1e-6, initialL: 0.01, restart: { every: 8 } }
    await run({ ...problem, oracle, oracleError: 1e-9 }, options, 39, ({ iteration, restarted, x, y }) => {
      expect(restarted).toBe(iteration > 0 && iteration % 8 === 0)
      ;[x, y].forEach(known)
    })
    expect(copies.size).toBe(5)
    expect(calls.value).toBeGreaterThan(40)
    expect(calls.moved).toBe(calls.value + 1)
    if (variant === 'adaptive') expect(calls.gradient).toBe(40)
  })

  test('stays finite and off zero through a long run on a linear function', async () => {
    const problem = { oracle: linear([3, 1, 2]), setup: entropySimplex(3, [1, 0, 1]) }
    const { y, lowerBound } = await run(problem, { variant, epsilon: 1e-6, restart: { every: 500 } }, 8000)
    expect(y[1]).toBeCloseTo(1, 12)
    expect(Math.fround(y[0])).toBeGreaterThan(2 ** -126)
    expect(lowerBound).toBeCloseTo(1, 9)
  })

  test('gets far nearer than δ_u when the error is random', async () => {
    const { problem, objective, optimum } = smooth('entropy')
    const oracleError = 0.01
    const oracle = withInjectedError(problem.oracle, { oracleError, kind: 'random', seed: 1 })
    const options = { variant, epsilon: 1e-6, policy: powerPolicy(1.5) }
    const { y } = await run({ ...problem, oracle, oracleError }, options, 2000)
    expect(objective(y) - optimum).toBeLessThan(oracleError / 20)
  })

  test('backs off from an infinite value', async () => {
    const oracle = oracleOf(([x], gradient?) => {
      gradient?.set([4 - 1 / x])
      return x > 0 ? 4 * x - Math.log(x) : Infinity
    })
    const options = { variant, epsilon: 1e-9, policy: powerPolicy(1) }
    const { y } = await run({ oracle, setup: euclideanBox(1, 0, 1, [1]) }, options, 2000)
    expect(y[0]).toBeCloseTo(0.25, 2)
  })

  test.each([
    ['value is NaN', { ...linear([1, 2]), value: () => NaN }],
    ['gradient is not finite', linear([1, NaN])],
    ['oracle is inconsistent', { ...linear([1, 2]), value: () => Infinity }],
  ])('ends with an error when the %s', async (cause, oracle) => {
    await expect(run({ oracle, setup: entropySimplex(2) }, { variant, epsilon: 1e-3 }, 5)).rejects.toThrow(cause)
  })

  test('recovers the primal solution of a problem with linear constraints', async () => {
    // The point nearest to 0 with u₀ + u₁ + u₂ = 3 and u₀ − u₁ = 2 is (2, 0, 1), with φ = 2.5 and multipliers (−1, −1).
    const phi = (u) => (u[0] ** 2 + u[1] ** 2 + u[2] ** 2) / 2
    const residualOf = (u) => [u[0] + u[1] + u[2] - 3, u[0] - u[1] - 2]
    const respond = ([first, second], u, residual) => {
      u.set([-first - second, second - first, -first])
      residual.set(residualOf(u))
      return phi(u)
    }
    const epsilon = 1e-8
    const states = uigmConstrained({ dimension: 3, constraintCount: 2, respond }, { variant, epsilon })
    for await (const { primal, residual, dual } of states) {
      residualOf(primal).forEach((entry, i) => expect(residual[i]).toBeCloseTo(entry, 10))
      expect(Math.hypot(...residual)).toBeLessThanOrEqual((2 * Math.SQRT2) / dual.A + Math.sqrt(epsilon / dual.A))
      expect(phi(primal)).toBeLessThanOrEqual(2.5 + epsilon / 2)
      if (dual.k < 300) continue
      ;[2, 0, 1].forEach((entry, i) => expect(primal[i]).toBeCloseTo(entry, 3))
      break
    }
  })
})

describe('the switching policy', () => {
  const epsilon = 1e-3
  const history = async (policy, oracleError) => {
    const rows = []
    const problem = { ...smooth('entropy').problem, oracleError }
    await run(problem, { variant: 'printed', policy, epsilon }, 100, ({ alpha, B, A, sumB, switchedAt }) => {
      rows.push({ c: B / alpha, A, sumB, switchedAt })
    })
    return rows
  }

  test.each([0, 1e-9])('takes only fast steps when δ_u = %d', async (oracleError) => {
    expect(await history(switchingPolicy(), oracleError)).toEqual(await history(powerPolicy(2), oracleError))
  })

  test('takes only dual gradient steps when δ_u is large', async () => {
    const slow = await history(powerPolicy(1), epsilon)
    expect(await history(switchingPolicy(), epsilon)).toEqual(slow.map((row) => ({ ...row, switchedAt: 0 })))
  })

  test('otherwise switches at the step that would take the accumulated error past ε/6', async () => {
    const oracleError = epsilon / 60
    const isWithinShare = ({ A, sumB }) => (2 * oracleError * sumB) / A <= (epsilon / 6) * (1 + 1e-12)
    const moment = (await history(powerPolicy(2), oracleError)).findIndex((row) => !isWithinShare(row))
    const rows = await history(switchingPolicy(), oracleError)
    expect(moment).toBeGreaterThan(10)
    expect(rows.map((row) => row.switchedAt)).toEqual(rows.map((_, k) => (k < moment ? null : moment)))
    expect(rows.every(isWithinShare)).toBe(true)
    expect(rows.at(-1).c).toBeCloseTo(5, 12)
  })
})

test('minimise says when it ran out of iterations with nothing proved', async () => {
  const problem = { ...smooth('space').problem, distanceBound: undefined }
  expect(await minimise(problem, { epsilon: 1e-3, maxIterations: 7 })).toMatchObject({
    converged: false,
    iterations: 7,
    gap: Infinity,
  })
})

test.each(['random', 'systematic'] as const)('%s error fills its bounds, and is seeded', async (kind) => {
  const answers = async (seed) => {
    const oracle = withInjectedError(linear(Array(200).fill(0)), { oracleError: 8, kind, seed })
    const call = async (gradient) => ({
      value: await oracle.valueAndGradient(new Float64Array(200), gradient),
      gradient,
    })
    return [await call(new Float64Array(200)), await call(new Float64Array(200))]
  }
  const [first, second] = await answers(1)
  expect(Math.abs(first.value + 4)).toBeLessThanOrEqual(2)
  const largestError = Math.max(...first.gradient.map(Math.abs))
  expect(largestError).toBeLessThanOrEqual(1)
  expect(largestError).toBeGreaterThan(0.95)
  expect(first.value === second.value && first.gradient[0] === second.gradient[0]).toBe(kind === 'systematic')
  expect(await answers(1)).toEqual([first, second])
  expect(await answers(2)).not.toEqual([first, second])
})

test.each([
  ['power p', () => powerPolicy(2.5)],
  ['dimension', () => entropySimplex(0)],
  ['sum of the centre', () => entropySimplex(2, [0, 0])],
  ['centre has 1 entries', () => euclideanSpace(2, [0])],
  ['box is empty', () => euclideanBox(2, [0, 2], 1)],
  ['epsilon', () => minimise(smooth('box').problem, { epsilon: 0 })],
  ['between restarts', () => minimise(smooth('box').problem, { epsilon: 1, restart: { every: 0 } })],
])('refuses a bad argument: %s', async (subject, call) => {
  await expect(async () => call()).rejects.toThrow(subject)
})
