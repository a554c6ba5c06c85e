import { describe, expect, test } from 'vitest'
import { powerPolicy, uigm } from '../../../src/solver/uigm/index.js'
import { hasReferenceData } from '../../support/reference-data.js'
import { paperProblem } from './paper-problem.js'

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
})
