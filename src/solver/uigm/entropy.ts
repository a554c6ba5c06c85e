import { requireCount, requireLength, requireNonNegative, requirePositive } from './checks.js'
import type { ProxSetup } from './problem.js'
import { largest, smallest } from './vectors.js'

/**
 * The least entry of a point. The solver sums gradients in the logarithms, so an entry at this floor can still rise.
 * It is far below the rounding of Σx = 1, and above the denormals of float32, in which an oracle may work.
 */
const FLOOR = 1e-30
const LOG_FLOOR = Math.log(FLOOR)

/**
 * The unit simplex with the ℓ₁ norm and ω = Σ x log x, so that d(x) = KL(x‖centre). The default centre is uniform,
 * which gives the paper's d(x) = log n + Σ x log x. Another centre is scaled to sum to 1.
 */
export function entropySimplex(dimension: number, centre?: ArrayLike<number>): ProxSetup {
  requireCount('The dimension', dimension)
  const centreSum = centre ? checkedSum(centre, dimension) : dimension
  return {
    kind: 'entropy-simplex',
    dimension,
    writeCentre(out) {
      for (let i = 0; i < dimension; i++) out[i] = Math.max(FLOOR, (centre ? centre[i] : 1) / centreSum)
    },
    toDual(x, out) {
      for (let i = 0; i < dimension; i++) out[i] = Math.log(x[i])
    },
    fromDual: softmax,
    bregman: relativeEntropy,
    squaredDistance: squaredL1Distance,
    lowest: smallest,
  }
}

function checkedSum(centre: ArrayLike<number>, dimension: number): number {
  requireLength('The centre', centre, dimension)
  let sum = 0
  for (let i = 0; i < dimension; i++) {
    requireNonNegative('Each entry of the centre', centre[i])
    sum += centre[i]
  }
  requirePositive('The sum of the centre', sum)
  return sum
}

function softmax(point: Float64Array): number {
  const top = largest(point)
  let sum = 0
  for (let i = 0; i < point.length; i++) {
    const exponent = point[i] - top
    point[i] = exponent < LOG_FLOOR ? 0 : Math.exp(exponent)
    sum += point[i]
  }
  const scale = 1 / sum
  for (let i = 0; i < point.length; i++) point[i] = Math.max(FLOOR, point[i] * scale)
  return 0
}

/** The terms from − to sum to 0. They make each summand non-negative, so that near points lose no digits. */
function relativeEntropy(from: Float64Array, to: Float64Array): number {
  let sum = 0
  for (let i = 0; i < to.length; i++) {
    if (to[i] !== from[i]) sum += to[i] * Math.log(to[i] / from[i]) + (from[i] - to[i])
  }
  return Math.max(0, sum)
}

function squaredL1Distance(from: Float64Array, to: Float64Array): number {
  let sum = 0
  for (let i = 0; i < to.length; i++) sum += Math.abs(to[i] - from[i])
  return sum * sum
}
