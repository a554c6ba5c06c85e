// UIGM with a gradient from one subset of the data as its inexact oracle. A full gradient at an anchor takes most of
// the variance out of it, as in SVRG. The paper's theorem does not cover this; the certificate at each anchor does.
import type { ImageArray } from '../projector/image-layout.js'
import { seededRandom } from '../random.js'
import { Schedule } from '../uigm/index.js'
import { flatLevel, spreadOrder } from './em.js'
import type { UigmParameters } from './full-uigm.js'
import type { Objective } from './objective.js'
import { smooth } from './smooth.js'
import { FLOOR, type Budget, type Preview, type SolverState } from './state.js'
import type { WarmStart } from './warm-start.js'

/** Sweeps through the subsets in the first rounds and in all later ones. A far anchor goes stale sooner than a near one. */
const SWEEPS = [1, 2, 3]
/** Momentum needs some steps to build up, so a sweep through few subsets is repeated. */
const LEAST_STEPS = 12
/** The share of the prior's curvature in a voxel's weight. */
const CURVATURE_SHARE = 0.8
/** The weight of the subsets' disagreement. Sparse lists diverge without it. */
const SPREAD_SHARE = 4
/** The entropy is that of x plus this share of the flat level. A voxel near zero could otherwise hardly rise. */
const SHIFT = 0.1
const LARGEST_EXPONENT = 3

/** What the steps of a round need to know of their anchor. */
class Anchor {
  /** −∇D. Each subset's b is in the data term's `subsetImages`. */
  readonly descent: ImageArray
  readonly inverseWeight: ImageArray
  readonly zeros: ImageArray
  /** Σ b² over the subsets. */
  private readonly squares: ImageArray
  private readonly scratch: ImageArray

  constructor(private readonly objective: Objective) {
    const { space } = objective.data
    this.descent = space.create()
    this.inverseWeight = space.create()
    this.zeros = space.create()
    this.squares = space.create()
    this.scratch = space.create()
  }

  /** Takes the full gradient, in one pass. */
  async drop(image: ImageArray): Promise<{ value: number; lowerBound: number }> {
    const { objective, descent, squares, scratch } = this
    const { data } = objective
    const { space, sensitivity } = data
    descent.fill(0)
    squares.fill(0)
    let misfit = 0
    for (const [subset, back] of data.subsetImages.entries()) {
      misfit += await data.fit(image, { subset, back: true, value: true })
      await space.collect(back, { sum: descent, squares })
    }
    await objective.subtractPriorGradient(image)
    await space.collect(scratch)
    for (const [begin, end] of space.layout.spans) {
      for (let j = begin; j < end; j++) {
        scratch[j] += descent[j]
        descent[j] -= sensitivity[j]
      }
    }
    const value = await objective.value(image, misfit)
    return { value, lowerBound: objective.lowerBound(image, value, scratch) }
  }

  /**
   * Weights each voxel by its own smoothness constant, so that one L suits them all. That is max(s, b) for the data,
   * plus x̃·h for the prior, where h is the diagonal of βR's Hessian at the smoothed image x̃. To them comes b times
   * its relative variance over the subsets: a voxel that few lines cross gets all its gradient from a few steps.
   */
  async weigh(image: ImageArray, shift: number): Promise<void> {
    const { inverseWeight, descent, squares, scratch: smoothed } = this
    const subsets = this.objective.data.subsetImages.length
    const { data, penalty } = this.objective
    const { space, sensitivity } = data
    if (penalty) {
      smooth(space.layout, image, smoothed, inverseWeight)
      await space.addPrior('curvature', penalty, smoothed, CURVATURE_SHARE * penalty.beta)
    }
    await space.collect(inverseWeight)
    for (const [begin, end] of space.layout.spans) {
      for (let j = begin; j < end; j++) {
        const s = sensitivity[j]
        const back = descent[j] + s
        const spread = back > 1e-3 * s ? Math.max(0, (subsets * squares[j]) / back - back) : 0
        const prior = penalty ? (smoothed[j] + shift) * inverseWeight[j] : 0
        inverseWeight[j] = s > 0 ? 1 / (Math.max(s, back) + SPREAD_SHARE * spread + prior) : 0
      }
    }
  }
}

/** How many subset steps a round takes, and whether it ends with a value alone, so that a budget is met exactly. */
function planRound(round: number, subsets: number, passesLeft: number): { steps: number; valueOnly: boolean } {
  const usual = SWEEPS[Math.min(round, SWEEPS.length - 1)] * Math.ceil(LEAST_STEPS / subsets)
  // The round that would leave too little for another takes all that is left.
  if (passesLeft >= usual + 3) return { steps: usual * subsets, valueOnly: false }
  const valueOnly = passesLeft < 2
  return { steps: Math.max(0, Math.ceil((passesLeft - (valueOnly ? 0.5 : 1)) * subsets - 1e-6)), valueOnly }
}

/** An iteration is a round from one anchor to the next. Its state is the best anchor so far. */
export async function* subsetsUigm(
  objective: Objective,
  start: WarmStart,
  parameters: UigmParameters,
  budget: Budget,
  preview: Preview,
): AsyncGenerator<SolverState> {
  const { data } = objective
  const { space, subsetImages } = data
  const y = start.image
  const subsets = subsetImages.length
  const [x, z, best] = [space.create(), space.create(), space.create()]
  const level = flatLevel(data)
  const anchor = new Anchor(objective)
  const schedule = new Schedule(parameters.policy, parameters.epsilon, parameters.oracleError + data.valueError)
  const order = spreadOrder(subsets)
  const random = seededRandom(parameters.seed)
  const passBudget = budget.passes ?? Infinity

  let L = parameters.initialL
  let switchedAt: number | null = null
  let { value: bestValue, lowerBound } = await anchor.drop(y)
  let reported = await objective.reported(y, bestValue)
  best.set(y)
  // With no budget beyond the warm start, the anchor only scores it.
  let passes = start.passes + (passBudget <= start.passes ? 0 : 1)
  let oracleCalls = 1
  let stalled = false

  /** Steps 8 and 10 of Algorithm 1, with y_k = y_{k−1} + (α_k/A_k)·(z_k − y_{k−1}), and the next step's x. */
  const step = async (atAnchor: ImageArray, scale: number): Promise<void> => {
    const { alpha } = schedule.accept(schedule.choose(L), L)
    await space.entropyStep(
      { atAnchor, descent: anchor.descent, inverseWeight: anchor.inverseWeight, x, y, z },
      {
        scale,
        alpha,
        largestExponent: LARGEST_EXPONENT,
        shift: SHIFT * level,
        floor: FLOOR * level,
        toAverage: alpha / schedule.A,
        toQuery: 1 / schedule.choose(L).c,
      },
    )
  }

  for (let iteration = 0; ; iteration++) {
    yield {
      iteration,
      passes,
      oracleCalls,
      image: best,
      objective: reported,
      lowerBound,
      L,
      switchedAt,
      pace: stalled ? 0 : Math.min(1, 1 / L),
    }

    if (stalled) {
      y.set(best)
      await anchor.drop(y)
      passes++
      oracleCalls++
    }
    await anchor.weigh(y, SHIFT * level)
    schedule.restart()
    z.set(y)
    // The anchor's own gradient pays for the first step.
    await objective.subtractPriorGradient(y)
    await step(anchor.zeros, 1)

    const { steps, valueOnly } = planRound(stalled ? 0 : iteration, subsets, passBudget - passes)
    for (let done = 0, turn = 0; done < steps; done++) {
      // Subsets far apart in angle cancel each other's errors, which a random order does not. Each sweep is turned at random.
      if (done % subsets === 0) turn = Math.floor(random() * subsets)
      const subset = (order[done % subsets] + turn) % subsets
      await data.fit(x, { subset, back: true, value: false })
      await objective.subtractPriorGradient(x, 1 / subsets)
      await step(subsetImages[subset], subsets)
      preview(y, passes + (done + 1) / subsets)
    }
    if (schedule.switched) switchedAt ??= iteration + 1
    passes += steps / subsets + (valueOnly ? 0.5 : 1)
    oracleCalls += steps + 1

    const next = valueOnly
      ? { value: await objective.value(y, await data.fit(y, { back: false, value: true })), lowerBound }
      : await anchor.drop(y)
    // A rise within the rounding is no reason to go back, nor to hand the new image on.
    stalled = !(next.value <= bestValue + 4 * data.valueError)
    if (stalled) L *= 2
    else lowerBound = Math.max(lowerBound, next.lowerBound)
    if (next.value <= bestValue) {
      bestValue = next.value
      const exact = await objective.reported(y, bestValue)
      if (exact <= reported) {
        reported = exact
        best.set(y)
      }
    }
  }
}
