import { requireCount, requirePositive } from './checks.js'
import type { Sums } from './policies.js'

/**
 * When to begin again with the prox-function centred at y: after a fixed number of steps, by Algorithm 2 for a known
 * strong convexity μ of F, or by an estimate of μ that the run corrects.
 */
export type Restart = { readonly every: number } | { readonly strongConvexity: number } | 'adaptive'

/** Says after each step whether to restart. `startObjective` is F at the present centre. */
export type RestartRule = (sums: Sums, startObjective: number) => boolean

export function restartRule(restart: Restart | undefined): RestartRule {
  if (restart === undefined) return () => false
  if (restart === 'adaptive') return adaptiveRule()
  if ('every' in restart) {
    requireCount('The number of steps between restarts', restart.every)
    return ({ k }) => k >= restart.every
  }
  requirePositive('The strong convexity', restart.strongConvexity)
  // Step 3 of Algorithm 2, with Ω = 1 as for the Euclidean setups.
  return ({ A }) => restart.strongConvexity * A >= 2
}

/**
 * A round that runs until A ≥ 4/μ leaves at most a quarter of the gap, so it gains at most a third of what the round
 * before it gained. A round that gains more shows that the estimate of μ is too large, and halves it. The first
 * estimate is L_0.
 */
function adaptiveRule(): RestartRule {
  let estimate = NaN
  let lastObjective = NaN
  let lastGain = NaN
  return ({ k, A }, startObjective) => {
    if (k === 1) {
      const gain = lastObjective - startObjective
      if (Number.isNaN(estimate)) estimate = 1 / A
      else if (gain > lastGain / 3) estimate /= 2
      lastObjective = startObjective
      lastGain = gain
    }
    return estimate * A >= 4
  }
}
