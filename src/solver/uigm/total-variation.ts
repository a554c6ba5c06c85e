import { requireCount, requireLength, requireNonNegative } from './checks.js'
import type { Composite, CompositeProx, ProxSetup } from './problem.js'

/** Pair e joins the coordinates first[e] and second[e]. */
export interface Pairs {
  readonly first: Int32Array
  readonly second: Int32Array
  readonly weights: Float64Array
}

export interface TotalVariationOptions {
  /** Factors a on the coordinates, for an image a·x that is a rescaling of the solver's point x. The default is ones. */
  readonly scale?: Float64Array
  /** The most steps of the inner solver for one prox-mapping. The default is 200. Fewer show as a larger δ_p. */
  readonly innerIterations?: number
}

/** The neighbours along each axis of an array whose first axis varies fastest, all with one weight. */
export function gridPairs(size: readonly number[], weight: number): Pairs {
  size.forEach((length) => requireCount('Each size of the grid', length))
  const entries = size.reduce((product, length) => product * length, 1)
  const count = size.reduce((sum, length) => sum + entries - entries / length, 0)
  const [first, second] = [new Int32Array(count), new Int32Array(count)]
  let pair = 0
  let stride = 1
  for (const length of size) {
    for (let entry = 0; entry < entries; entry++) {
      if (Math.floor(entry / stride) % length === length - 1) continue
      first[pair] = entry
      second[pair++] = entry + stride
    }
    stride *= length
  }
  return { first, second, weights: new Float64Array(count).fill(weight) }
}

/** h(x) = Σ weight·|aᵢxᵢ − aⱼxⱼ| over pairs (i, j). Its prox-mapping is solved iteratively, on any setup. */
export function totalVariation(pairs: Pairs, options: TotalVariationOptions = {}): Composite {
  const { first, second, weights } = pairs
  const { scale, innerIterations = 200 } = options
  requireLength("The pairs' second list", second, first.length)
  requireLength("The pairs' list of weights", weights, first.length)
  weights.forEach((weight) => requireNonNegative('Each weight of the total variation', weight))
  requireCount('The number of inner iterations', innerIterations)
  return {
    value(x) {
      let sum = 0
      for (let e = 0; e < first.length; e++) {
        const i = first[e]
        const j = second[e]
        sum += weights[e] * Math.abs(scale ? scale[i] * x[i] - scale[j] * x[j] : x[i] - x[j])
      }
      return sum
    },
    prox: (setup) => new DualSolver(setup, pairs, scale ?? new Float64Array(setup.dimension).fill(1), innerIterations),
  }
}

/**
 * With K for the pairs' differences, h(x) is the largest ⟨q, Kx⟩ over flows |q| ≤ weights. Any such flow gives a linear
 * minorant p = Kᵀq of h, and the exact prox-mapping x(q) with p in place of h. Since h(u) ≥ ⟨p, u⟩ everywhere, x(q)
 * satisfies the paper's Lemma 2.1 with δ_p = weight·(h(x) − ⟨p, x⟩), the duality gap. So the error is measured and
 * true wherever this solver stops. It climbs the dual by projected gradient steps with momentum.
 */
class DualSolver implements CompositeProx {
  readonly minorant: Float64Array
  private readonly setup: ProxSetup
  private readonly pairs: Pairs
  private readonly scale: Float64Array
  private readonly maxIterations: number
  private readonly theta: Float64Array
  /** aᵢ² times the number of pairs that hold i. Their sum over a pair bounds the dual's curvature along it. */
  private readonly stiffness: Float64Array
  /** The flow at which x is taken. It is the warm start of the next call. */
  private readonly flow: Float64Array
  /** The last gradient step's result, before momentum. */
  private readonly stepped: Float64Array

  constructor(setup: ProxSetup, pairs: Pairs, scale: Float64Array, maxIterations: number) {
    const { dimension } = setup
    requireLength('The scale', scale, dimension)
    this.setup = setup
    this.pairs = pairs
    this.scale = scale
    this.maxIterations = maxIterations
    this.minorant = new Float64Array(dimension)
    this.theta = new Float64Array(dimension)
    this.stiffness = new Float64Array(dimension)
    this.flow = new Float64Array(pairs.first.length)
    this.stepped = new Float64Array(pairs.first.length)
    for (const ends of [pairs.first, pairs.second]) {
      for (const i of ends) {
        if (i < 0 || i >= dimension) throw new RangeError(`A pair names coordinate ${i} of ${dimension}.`)
        this.stiffness[i] += scale[i] ** 2
      }
    }
  }

  fromDual(x: Float64Array, weight: number, tolerance: number): number {
    const { theta, minorant } = this
    theta.set(x)
    for (let iteration = 0, run = 0; ; iteration++) {
      for (let i = 0; i < x.length; i++) x[i] = theta[i] - weight * minorant[i]
      const error = this.setup.fromDual(x) + weight * this.gap(x)
      if (error <= tolerance || iteration === this.maxIterations) return error
      // Momentum begins again whenever it has carried the flow downhill.
      run = this.step(x, weight, run / (run + 3)) ? run + 1 : 0
    }
  }

  /** h(x) − ⟨q, Kx⟩, as a sum of terms that are not negative. */
  private gap(x: Float64Array): number {
    const { flow, scale } = this
    const { first, second, weights } = this.pairs
    let sum = 0
    for (let e = 0; e < flow.length; e++) {
      const difference = scale[first[e]] * x[first[e]] - scale[second[e]] * x[second[e]]
      sum += weights[e] * Math.abs(difference) - flow[e] * difference
    }
    return sum
  }

  /** Moves the flow and its minorant, and says whether the move was uphill. */
  private step(x: Float64Array, weight: number, momentum: number): boolean {
    const { flow, stepped, scale, stiffness, minorant } = this
    const { first, second, weights } = this.pairs
    // Under the entropy a coordinate answers a push in proportion to its own size.
    const proportional = this.setup.kind === 'entropy-simplex'
    let ascent = 0
    minorant.fill(0)
    for (let e = 0; e < flow.length; e++) {
      const i = first[e]
      const j = second[e]
      const curvature =
        weight * (proportional ? stiffness[i] * x[i] + stiffness[j] * x[j] : stiffness[i] + stiffness[j])
      if (curvature === 0) continue
      const next = clip(flow[e] + (scale[i] * x[i] - scale[j] * x[j]) / curvature, weights[e])
      ascent += curvature * (next - flow[e]) * (next - stepped[e])
      flow[e] = clip(next + momentum * (next - stepped[e]), weights[e])
      stepped[e] = next
      minorant[i] += scale[i] * flow[e]
      minorant[j] -= scale[j] * flow[e]
    }
    return ascent >= 0
  }
}

function clip(value: number, limit: number): number {
  return value > limit ? limit : value < -limit ? -limit : value
}
