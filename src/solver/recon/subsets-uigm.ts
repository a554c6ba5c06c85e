// UIGM with a gradient from one subset of the data as its inexact oracle. A full gradient at an anchor takes most of
// the variance out of it, as in SVRG. The paper's theorem does not cover this; the certificate at each anchor does.
import type { ImageArray } from '../compute/image-layout.js'
import { seededRandom } from '../random.js'
import { Schedule } from '../uigm/index.js'
import { Anchor } from './anchor.js'
import { flatLevel, spreadOrder } from './em.js'
import type { UigmParameters } from './full-uigm.js'
import type { Objective } from './objective.js'
import { FLOOR, type RunContext, type SolverState } from './state.js'
import type { WarmStart } from './warm-start.js'

/** Sweeps through the subsets in the first rounds and in all later ones. A far anchor goes stale sooner than a near one. */
const SWEEPS = [1, 2, 3]
/** Momentum needs some steps to build up, so a sweep through few subsets is repeated. */
const LEAST_STEPS = 12
/** The entropy is that of x plus this share of the flat level. A voxel near zero could otherwise hardly rise. */
const SHIFT = 0.1
const LARGEST_EXPONENT = 3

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
  { budget, preview, variables }: RunContext,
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
  const passBudget = budget.passes ?? Infinity
  const run = variables.keep('subsets', {
    y,
    best,
    /** Of the smooth F that the steps descend on, and of F as it is reported. They differ for total variation. */
    bestValue: Infinity,
    reported: Infinity,
    lowerBound: -Infinity,
    L: parameters.initialL,
    rejected: false,
    iteration: 0,
    // With no budget beyond the warm start, the first anchor only scores it.
    passes: start.passes + (passBudget <= start.passes ? 0 : 1),
    oracleCalls: 1,
    switchedAt: null as number | null,
  })

  /** The shift is what most often spoils a round, on lines with no background, so each rejection cuts it tenfold. */
  const shift = (): number => SHIFT * level * 0.1 ** Math.log2(run.L / parameters.initialL)

  /** Takes the image that a round ended on as the best so far, or rejects the round. */
  async function conclude({ value, lowerBound }: { value: number; lowerBound: number }): Promise<SolverState> {
    // A rise within the rounding is no reason to go back, nor to hand the new image on.
    run.rejected = !(value <= run.bestValue + 4 * data.valueError)
    if (run.rejected) run.L *= 2
    else run.lowerBound = Math.max(run.lowerBound, lowerBound)
    if (value <= run.bestValue) {
      run.bestValue = value
      const reported = await objective.reported(y, value)
      if (reported <= run.reported) best.set(y)
      run.reported = Math.min(run.reported, reported)
    }
    const { iteration, passes, oracleCalls, L, switchedAt } = run
    const stepShare = run.rejected ? 0 : Math.min(1, 1 / L)
    return {
      iteration,
      passes,
      oracleCalls,
      image: best,
      objective: run.reported,
      lowerBound: run.lowerBound,
      L,
      switchedAt,
      stepShare,
    }
  }

  /** Steps 8 and 10 of Algorithm 1, with y_k = y_{k−1} + (α_k/A_k)·(z_k − y_{k−1}), and the next step's x. */
  async function step(atAnchor: ImageArray, scale: number): Promise<void> {
    const { L } = run
    const { alpha } = schedule.accept(schedule.choose(L), L)
    const limits = { largestExponent: LARGEST_EXPONENT, shift: shift(), floor: FLOOR * level }
    await space.entropyStep(
      { atAnchor, descent: anchor.descent, inverseWeight: anchor.inverseWeight, x, y, z },
      { scale, alpha, toAverage: alpha / schedule.A, toQuery: 1 / schedule.choose(L).c, ...limits },
    )
  }

  const first = await anchor.takeFullGradient(y)
  if (!variables.resumed) yield await conclude(first)

  for (;;) {
    if (run.rejected) {
      y.set(best)
      await anchor.takeFullGradient(y)
      run.passes++
      run.oracleCalls++
    }
    await anchor.weigh(y, shift())
    schedule.restart()
    z.set(y)
    // The anchor's own gradient pays for the first step.
    await objective.subtractPriorGradient(y)
    await step(anchor.zeros, 1)

    const { steps, valueOnly } = planRound(run.rejected ? 0 : run.iteration, subsets, passBudget - run.passes)
    const random = seededRandom(parameters.seed + 2 ** 32 * run.iteration)
    for (let done = 0, turn = 0; done < steps; done++) {
      // Subsets far apart in angle cancel each other's errors, as a random order does not. Each sweep is turned at random.
      if (done % subsets === 0) turn = Math.floor(random() * subsets)
      const subset = (order[done % subsets] + turn) % subsets
      await data.fit(x, { subset, back: true, value: false })
      await objective.subtractPriorGradient(x, 1 / subsets)
      await step(subsetImages[subset], subsets)
      preview(y, run.passes + (done + 1) / subsets)
    }
    run.iteration++
    run.passes += steps / subsets + (valueOnly ? 0.5 : 1)
    run.oracleCalls += steps + 1
    if (schedule.switched) run.switchedAt ??= run.iteration

    yield await conclude(
      valueOnly
        ? { value: await objective.value(y, await data.fit(y, { back: false, value: true })), lowerBound: -Infinity }
        : await anchor.takeFullGradient(y),
    )
  }
}
