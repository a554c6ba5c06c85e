// How much of the simulated scatter the tails really hold. The physics gives the answer where the tails are too few to
// tell, and the tails overrule it where they are many.

export interface TailData {
  readonly counts: Float64Array
  readonly randoms: Float64Array
  /** As a share of the simulated scatter. */
  readonly modelErrors: Float64Array
  /** The same for all groups together. */
  readonly commonError: number
  /** Whether they are counts as measured, whose variance is at least their mean. */
  readonly arePoisson: boolean
}

export interface TailFit {
  /** Multiplies all the simulated scatter. It is 0 if the tails hold none. */
  readonly factor: number
  /** The standard error of the factor from the tails alone. */
  readonly error: number
}

/** How far a group's randoms may be off, apart from the noise of the counts. */
const RANDOMS_ERROR = 0.01
const [FACTOR_STEP, MOST_FACTOR] = [0.0025, 3]
/** Blur leaks a few unscattered counts into the tails. A factor this small is that, and no scatter. */
const LEAST_FACTOR = 0.04

/** −2 log of how likely a factor is beforehand: near 1, but anything where the simulation's assumptions fail. */
function priorCost(factor: number, deviation: number): number {
  return (
    -2 * Math.log((0.9 / deviation) * Math.exp(-0.5 * ((factor - 1) / deviation) ** 2) + 0.1 / (1 + (factor - 1) ** 2))
  )
}

const FACTORS = Array.from({ length: MOST_FACTOR / FACTOR_STEP + 1 }, (_, step) => step * FACTOR_STEP)

/** `deviation` is how far the factor may be from 1 when the simulation's assumptions hold. */
export function fitTails(
  { counts, randoms, modelErrors, commonError, arePoisson }: TailData,
  simulated: Float64Array,
  deviation: number,
): TailFit {
  const groups = [...simulated.keys()].filter((group) => simulated[group] + randoms[group] > 0)
  if (groups.length < 4) return { factor: 1, error: Infinity }

  /** Weighted least squares, with the variances that a guess at the factor gives. */
  function fitFrom(guess: number): { best: number; precision: number; misfit: number } {
    let [precision, product, squares] = [0, 0, 0]
    for (const group of groups) {
      const [net, scatter] = [counts[group] - randoms[group], Math.max(0.2, guess) * simulated[group]]
      const noise = scatter + randoms[group] + Number(arePoisson)
      const variance = noise + (modelErrors[group] * scatter) ** 2 + (RANDOMS_ERROR * randoms[group]) ** 2
      precision += simulated[group] ** 2 / variance
      product += (net * simulated[group]) / variance
      squares += net ** 2 / variance
    }
    const best = product / precision || 0
    return { best, precision, misfit: squares - best * product }
  }

  // What the fit cannot explain counts as more noise.
  const { best, precision, misfit } = fitFrom(Math.min(MOST_FACTOR, fitFrom(1).best))
  const variance = Math.max(arePoisson ? 1 : 1e-12, misfit / (groups.length - 1)) / precision
  const error = Math.sqrt(variance + (commonError * best) ** 2)
  const misfitAt = (factor: number): number => ((factor - best) / error) ** 2
  const costs = FACTORS.map((factor) => misfitAt(factor) + priorCost(factor, deviation))
  const factor = FACTORS[costs.indexOf(Math.min(...costs))]
  const isNone = factor < LEAST_FACTOR || (factor < 0.5 && misfitAt(0) - misfitAt(factor) < 9)
  return { factor: isNone ? 0 : factor, error }
}
