import { seededRandom, type Random } from '../random.js'
import { requireNonNegative, requirePositive } from './checks.js'
import type { Oracle } from './oracle.js'

export interface Injection {
  /** δ_u. Give the problem this `oracleError`, added to any that the oracle had. */
  readonly oracleError: number
  /** Random errors are drawn afresh at each call. Systematic ones are drawn once, as a miscalibration would be. */
  readonly kind: 'random' | 'systematic'
  readonly seed: number
  /** D, the diameter of Q in the ℓ₁ norm. The default is the simplex's, 2. */
  readonly diameter?: number
}

/**
 * Adds uniform errors of at most δ₁ = δ_u/4 to the value and δ₂ = δ_u/4D to each entry of the gradient, so that
 * δ_u = 2δ₁ + 2δ₂D. As in the paper's section 2 the value is then lowered by δ₁ + δ₂D, which keeps each linear model
 * below f, and so each lower bound true.
 */
export function withInjectedError(oracle: Oracle, { oracleError, kind, seed, diameter = 2 }: Injection): Oracle {
  requireNonNegative('The oracle error', oracleError)
  requirePositive('The diameter', diameter)
  const valueError = oracleError / 4
  const gradientError = oracleError / (4 * diameter)
  const stream = seededRandom(seed)
  const errorSource = (): Random => (kind === 'random' ? stream : seededRandom(seed))
  const disturbed = (value: number, random: Random): number => value + valueError * (2 * random() - 1) - oracleError / 2
  return {
    value: async (x) => disturbed(await oracle.value(x), errorSource()),
    async valueAndGradient(x, gradient) {
      const random = errorSource()
      const value = disturbed(await oracle.valueAndGradient(x, gradient), random)
      for (let i = 0; i < gradient.length; i++) gradient[i] += gradientError * (2 * random() - 1)
      return value
    },
    moved: oracle.moved?.bind(oracle),
    mixed: oracle.mixed?.bind(oracle),
  }
}
