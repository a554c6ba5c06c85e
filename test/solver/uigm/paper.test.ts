import { describe, expect, test } from 'vitest'
import { powerPolicy, switchingPolicy, uigm, withInjectedError } from '../../../src/solver/uigm/index.js'
import { hasReferenceData } from '../../support/reference-data.js'
import { paperProblem } from './paper-problem.js'
import { run } from './problems.js'

describe.skipIf(!hasReferenceData)("the paper's section 7 problem", () => {
  test.each(['1', '1.5', '2'])('printed with p = %s repeats an independent implementation', async (p) => {
    const { oracle, setup, expected } = paperProblem()
    const { epsilon, initialL } = expected
    const rows = [...expected.power[p]]
    const options = { variant: 'printed', policy: powerPolicy(Number(p)), epsilon, initialL } as const
    for await (const { iteration, y, L } of uigm({ oracle, setup }, options)) {
      if (iteration < rows[0].iteration) continue
      const row = rows.shift()
      expect(Math.abs(oracle.value(y) - row.objective)).toBeLessThan(1e-8)
      expect(L).toBe(row.L)
      if (rows.length === 0) break
    }
  })

  describe('with random error in the oracle', () => {
    const epsilon = 1e-4
    const policies = {
      slow: powerPolicy(1),
      middle: powerPolicy(1.5),
      fast: powerPolicy(2),
      switching: switchingPolicy(),
    }

    /** F − F* of each policy's run. */
    async function gaps(oracleError, iterations, names = Object.keys(policies)) {
      const { oracle, setup, expected } = paperProblem()
      const result = {}
      for (const name of names) {
        const problem = {
          oracle: withInjectedError(oracle, { oracleError, kind: 'random', seed: 1 }),
          setup,
          oracleError,
        }
        const { y } = await run(problem, { variant: 'printed', policy: policies[name], epsilon }, iterations)
        result[name] = oracle.value(y) - expected.optimum
      }
      return result
    }

    test('at δ_u = 0.001ε, p = 2 and switching are the fastest', async () => {
      const { slow, middle, fast, switching } = await gaps(0.001 * epsilon, 2000)
      expect(Math.max(fast, switching)).toBeLessThan(middle / 3)
      expect(middle).toBeLessThan(slow / 3)
    })

    test('at δ_u = ε, switching behaves as p = 1', async () => {
      const { slow, fast, switching } = await gaps(epsilon, 1000, ['slow', 'fast', 'switching'])
      expect(switching).toBe(slow)
      expect(fast).toBeLessThan(switching / 10)
    })

    test('at δ_u = 1000ε, the intermediate p = 1.5 beats p = 2', async () => {
      const { middle, fast } = await gaps(1000 * epsilon, 15_000, ['middle', 'fast'])
      expect(middle).toBeLessThan(fast / 2)
    })
  })
})
