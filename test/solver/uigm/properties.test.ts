import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { seededRandom } from '../../../src/solver/random.js'
import { certify, powerPolicy, switchingPolicy, withInjectedError } from '../../../src/solver/uigm/index.js'
import { COMPOSITES, randomProblem, run, SETUPS, VARIANTS } from './problems.js'

const ROUNDING = 1e-9
const LAST_ITERATION = 60

const cases = fc.record({
  seed: fc.nat(),
  dimension: fc.integer({ min: 2, max: 9 }),
  nu: fc.constantFrom(1, 0.5, 0),
  setupName: fc.constantFrom(...SETUPS),
  compositeName: fc.constantFrom(...COMPOSITES),
  innerIterations: fc.constantFrom(1, 30),
  p: fc.oneof(
    fc.constantFrom(1, 2, 'switching'),
    fc.integer({ min: 100, max: 200 }).map((p) => p / 100),
  ),
  epsilon: fc.constantFrom(1e-1, 1e-3, 1e-6),
  initialL: fc.constantFrom(1e-3, 1, 50),
  oracleError: fc.constantFrom(0, 1e-6, 1e-3, 0.3),
  kind: fc.constantFrom('random', 'systematic'),
  proxNoise: fc.constantFrom(0, 1e-4, 0.05),
})

/** Solves each prox-mapping for a disturbed θ + e, and reports the δ_p of Definition 2: the largest ⟨e, u − x⟩ on Q. */
function withProxError(setup, size, seed) {
  const random = seededRandom(seed)
  const negated = new Float64Array(setup.dimension)
  const fromDual = (point) => {
    for (let i = 0; i < point.length; i++) point[i] -= negated[i] = size * (2 * random() - 1)
    setup.fromDual(point)
    const inner = point.reduce((sum, entry, i) => sum + entry * negated[i], 0)
    return (
      -setup.lowest(
        negated.map((entry) => -entry),
        Infinity,
      ) - inner
    )
  }
  return { ...setup, fromDual }
}

/** Errors of a given size can be injected only on a bounded set. */
function build(variant, chosen) {
  const known = randomProblem(chosen)
  const { seed, kind, p, epsilon, initialL } = chosen
  const { oracleError, proxNoise } = chosen.setupName === 'space' ? { oracleError: 0, proxNoise: 0 } : chosen
  const { oracle, setup } = known.problem
  const problem = {
    ...known.problem,
    oracleError,
    oracle: withInjectedError(oracle, { oracleError, kind, seed, diameter: known.diameter }),
    setup: proxNoise > 0 ? withProxError(setup, proxNoise, seed + 1) : setup,
  }
  const policy = p === 'switching' ? switchingPolicy() : powerPolicy(p)
  return { ...known, problem, options: { variant, policy, epsilon, initialL } }
}

const holds = (property) => fc.assert(property, { seed: 20, numRuns: 400 })
/** Cheaper than `expect` for a check at every iteration. */
function atMost(left, right, what) {
  if (!(left <= right)) expect.fail(`${what}: ${left} exceeds ${right}`)
}

describe.each(VARIANTS)('%s, at every iteration of random problems', (variant) => {
  test('0 < α ≤ B ≤ A, B = α²L, and the sums add up', () =>
    holds(
      fc.asyncProperty(cases, fc.constantFrom(undefined, { every: 7 }, 'adaptive'), async (chosen, restart) => {
        const { problem, options } = build(variant, chosen)
        let [sumAlpha, total] = [0, 0]
        await run(problem, { ...options, restart }, LAST_ITERATION, ({ k, alpha, B, A, L, sumB }) => {
          sumAlpha = k === 0 ? alpha : sumAlpha + alpha
          total = k === 0 ? B : total + B
          atMost(Number.MIN_VALUE, alpha, 'α')
          atMost(alpha, B, 'α ≤ B')
          atMost(B, A, 'B ≤ A')
          atMost(Math.abs((alpha * alpha * L) / B - 1), 1e-12, 'B = α²L')
          atMost(Math.abs(sumAlpha / A - 1) + Math.abs(total / sumB - 1), 1e-12, 'the sums')
        })
      }),
    ))

  test('Corollary 3.2 holds, with errors in the oracle and the prox-mapping', () =>
    holds(
      fc.asyncProperty(cases, async (chosen) => {
        const { problem, options, objective, optimum, distance } = build(variant, chosen)
        await run(problem, options, LAST_ITERATION, ({ k, y, A, sumB, proxError, accumulatedError }) => {
          const errors = (2 * problem.oracleError * sumB + (2 * k + 1) * proxError) / A
          atMost(Math.abs(accumulatedError - errors), 1e-12 * errors, 'the accumulated error')
          atMost(objective(y) - optimum, distance / A + errors + options.epsilon / 2 + ROUNDING, 'the gap')
        })
      }),
    ))

  test('no certified gap is below the true gap, across restarts too', () =>
    holds(
      fc.asyncProperty(cases, fc.constantFrom(undefined, { every: 7 }, 'adaptive'), async (chosen, restart) => {
        const { problem, options, objective, optimum } = build(variant, chosen)
        await run(problem, { ...options, restart }, LAST_ITERATION, async (state) => {
          const { gap } = await certify(problem, state, options.epsilon)
          atMost(state.lowerBound, optimum + ROUNDING, 'the lower bound')
          atMost(objective(state.y) - optimum, gap + ROUNDING, 'the true gap')
          atMost(gap, Number.MAX_VALUE, 'the certified gap')
        })
      }),
    ))

  test("the certified gap is within the paper's bound (D + E)/A", () =>
    holds(
      fc.asyncProperty(cases, async (chosen) => {
        const { problem, options, objective } = build(variant, chosen)
        await run(problem, options, LAST_ITERATION, ({ y, A, lowerBound, accumulatedError }) => {
          const bound = problem.distanceBound / A + accumulatedError + options.epsilon / 2
          atMost(objective(y) - lowerBound, bound + ROUNDING, 'the certified gap')
        })
      }),
    ))
})

test('printed calls the oracle N(k) = 2k + 2·log₂(L_k/L_0) times after step 0', () =>
  holds(
    fc.asyncProperty(cases, async (chosen) => {
      const { problem, options } = build('printed', chosen)
      let calls = 0
      const counted = (call) => (x, gradient) => (calls++, call(x, gradient))
      const oracle = {
        value: counted(problem.oracle.value),
        valueAndGradient: counted(problem.oracle.valueAndGradient),
      }
      let first
      await run({ ...problem, oracle }, options, LAST_ITERATION, ({ k, L, oracleCalls }) => {
        first ??= { L, calls }
        const expected = first.calls + 2 * k + 2 * Math.round(Math.log2(L / first.L))
        atMost(Math.abs(calls - expected) + Math.abs(oracleCalls - expected), 0, 'the miscount')
      })
    }),
  ))
