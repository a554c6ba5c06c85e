import { requireCount, requireLength } from './checks.js'
import type { ProxSetup } from './problem.js'
import { dot, largest, smallest } from './vectors.js'

/** One number for all coordinates, or one for each. */
export type Limit = number | ArrayLike<number>

/** The unit simplex with d(x) = ‖x − centre‖²/2. The default centre is uniform. */
export function euclideanSimplex(dimension: number, centre?: ArrayLike<number>): ProxSetup {
  requireCount('The dimension', dimension)
  return euclidean('euclidean-simplex', dimension, centre, projectOnSimplex, smallest)
}

/** The box lower ≤ x ≤ upper, whose limits may be infinite. The default centre is its point nearest to 0. */
export function euclideanBox(dimension: number, lower: Limit, upper: Limit, centre?: ArrayLike<number>): ProxSetup {
  requireCount('The dimension', dimension)
  const low = limitReader('The lower limit', lower, dimension)
  const high = limitReader('The upper limit', upper, dimension)
  for (let i = 0; i < dimension; i++) {
    if (!(low(i) <= high(i) && low(i) < Infinity && high(i) > -Infinity)) {
      throw new RangeError(`The box is empty: coordinate ${i} runs from ${low(i)} to ${high(i)}.`)
    }
  }
  const project = (point: Float64Array): void => {
    for (let i = 0; i < dimension; i++) point[i] = Math.min(high(i), Math.max(low(i), point[i]))
  }
  const lowestCorner = (slope: Float64Array): number => {
    let sum = 0
    for (let i = 0; i < dimension; i++) if (slope[i] !== 0) sum += slope[i] * (slope[i] > 0 ? low(i) : high(i))
    return sum
  }
  return euclidean('euclidean-box', dimension, centre, project, lowestCorner)
}

/** All space. The default centre is 0. */
export function euclideanSpace(dimension: number, centre?: ArrayLike<number>): ProxSetup {
  return euclideanBox(dimension, -Infinity, Infinity, centre)
}

/** ω = ‖x‖²/2, whose prox-mapping is the projection on Q. A centre outside Q is projected too. */
function euclidean(
  kind: ProxSetup['kind'],
  dimension: number,
  centre: ArrayLike<number> | undefined,
  project: (point: Float64Array) => void,
  lowestOverSet: (slope: Float64Array) => number,
): ProxSetup {
  if (centre) requireLength('The centre', centre, dimension)
  const start = centre ? Float64Array.from(centre) : new Float64Array(dimension)
  if (!start.every(Number.isFinite)) throw new RangeError('Each entry of the centre must be finite.')
  project(start)
  return {
    kind,
    dimension,
    writeCentre: (out) => out.set(start),
    toDual: (x, out) => out.set(x),
    fromDual(point) {
      project(point)
      return 0
    },
    bregman: (from, to) => squaredDistance(from, to) / 2,
    squaredDistance,
    lowest(slope, distanceBound) {
      if (distanceBound === Infinity) return lowestOverSet(slope)
      const overBall = dot(slope, start) - Math.sqrt(2 * distanceBound * dot(slope, slope))
      return Math.max(lowestOverSet(slope), overBall)
    },
  }
}

function limitReader(name: string, limit: Limit, dimension: number): (index: number) => number {
  if (typeof limit === 'number') return () => limit
  requireLength(name, limit, dimension)
  return (index) => limit[index]
}

function squaredDistance(from: Float64Array, to: Float64Array): number {
  let sum = 0
  for (let i = 0; i < to.length; i++) sum += (to[i] - from[i]) ** 2
  return sum
}

/**
 * The projection is max(v − τ, 0) for the τ that makes its sum 1. Michelot's method raises τ from below, each time to
 * the value that would be right if no further entry dropped out. It needs no sorting and no memory.
 */
function projectOnSimplex(point: Float64Array): void {
  // With the largest entry at 0, τ lies in [−1, 0) however large the entries were, so the sum keeps its digits.
  const top = largest(point)
  for (let i = 0; i < point.length; i++) point[i] -= top
  let threshold = -1
  for (;;) {
    let sum = 0
    let count = 0
    for (let i = 0; i < point.length; i++) {
      if (point[i] > threshold) {
        sum += point[i]
        count++
      }
    }
    const next = (sum - 1) / count
    if (!(next > threshold)) break
    threshold = next
  }
  for (let i = 0; i < point.length; i++) point[i] = Math.max(0, point[i] - threshold)
}
