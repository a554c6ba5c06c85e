// UIGM with a gradient from one subset of the data as its inexact oracle. A full gradient at an anchor takes most of
// the variance out of it, as in SVRG. The paper's theorem does not cover this; the certificate at each anchor does.
import type { StepSums } from '../../compute/entropy-step.js'
import type { ImageArray, PackedImage } from '../../compute/image-layout.js'
import { copyTask } from '../../compute/voxel-task.js'
import { seededRandom } from '../../random.js'
import { flatLevel, spreadOrder } from '../em.js'
import { ErrorGauge } from '../error-gauge.js'
import type { Objective } from '../objective.js'
import { FLOOR, type RunContext, type SolverState } from '../state.js'
import type { Start } from '../warm-start.js'
import { Anchor } from './anchor.js'
import { StepControl, type ControlParameters } from './step-control.js'
import type { Tuning } from './tuning.js'

/** Momentum needs some steps to build up, so a sweep through few subsets is repeated. */
const LEAST_STEPS = 12
/** The entropy is that of x plus this share of the flat level. A voxel near zero could otherwise hardly rise. */
const SHIFT = 0.1
/** How much longer the steps of a voxel below its neighbours may be. With few counts that would make rounds fail. */
const LIFT = 3
/** A round aims this far below the tolerance, since one that just misses it costs another anchor. */
const AIM_BELOW = 1.3
/** With fewer subsets the opening steps would cost too many passes, and a smaller budget would leave too few for a round. */
const OPENING = { steps: 12, leastSubsets: 16, leastPasses: 4 }
/** Subsets of so many views agree so well that half of the opening steps will do. */
const MANY_VIEWS = 6

/** How many subset steps a round takes, and whether it ends with a value alone, so that a budget is met exactly. */
function planRound(sweeps: number, subsets: number, passesLeft: number): { steps: number; valueOnly: boolean } {
  const steps = Math.max(LEAST_STEPS, Math.round(sweeps * Math.ceil(LEAST_STEPS / subsets) * subsets))
  // The round that would leave too little for another takes all that is left.
  if (passesLeft >= steps / subsets + 3) return { steps, valueOnly: false }
  const valueOnly = passesLeft < 2
  return { steps: Math.max(0, Math.ceil((passesLeft - (valueOnly ? 0.5 : 1)) * subsets - 1e-6)), valueOnly }
}

/** An iteration is a round from one anchor to the next. Its state is the best anchor so far. */
export async function* subsetsUigm(
  objective: Objective,
  start: Start,
  parameters: ControlParameters & { readonly seed: number },
  tuning: Tuning,
  { budget, preview, variables }: RunContext,
): AsyncGenerator<SolverState> {
  const { data } = objective
  const { space, subsetImages } = data
  const y = start.image
  const subsets = subsetImages.length
  const passBudget = budget.passes ?? Infinity
  const hasManyCounts = (start.countsPerVoxel ?? 0) >= tuning.manyCounts
  const opens =
    hasManyCounts && !variables.resumed && subsets >= OPENING.leastSubsets && passBudget >= OPENING.leastPasses
  // The gradients take the place of the subsets' shares of the sensitivity, which only the opening steps still need.
  const room = opens ? undefined : await data.roomForGradients?.()
  // These four are needed only by the steps of a round, so between rounds the anchor and the gauge work in them.
  const [x, z, centre, lastSlope] = Array.from({ length: 4 }, () => space.create())
  const best = space.create()
  const level = flatLevel(data)
  const anchor = new Anchor(objective, x, z)
  const anchorSlope = anchor.slope
  const isNoisy = parameters.policy === 'switching'
  const gauge = new ErrorGauge(objective, level, variables, { isNoisy, spare: [centre, lastSlope] })
  const control = new StepControl(
    { ...parameters, oracleError: parameters.oracleError + (tuning.measures ? 0 : data.valueError) },
    tuning.measures,
    hasManyCounts,
  )
  const order = spreadOrder(subsets)
  const run = variables.keep('subsets', {
    y,
    best,
    /** Of the smooth F that the steps descend on, and of F as it is reported. They differ for total variation. */
    bestValue: Infinity,
    reported: Infinity,
    lowerBound: -Infinity,
    rejected: false,
    iteration: 0,
    // With no budget for a step after it, the first anchor only scores the start.
    passes: passBudget < start.passes + 1.5 ? Math.max(start.passes, passBudget) : start.passes + 1,
    oracleCalls: 1,
    switchedAt: null as number | null,
  })
  variables.keep('subsets', control, ['L'])
  variables.keepIfSaved('subsets', control, ['leastL'])
  /** The simplex on which a round stays: Σ weight·(z + shift) + slack = radius. */
  const simplex = { shift: 0, slack: 0, radius: 0 }

  /** Takes the image that a round ended on as the best so far, or rejects the round. */
  async function conclude({ value, lowerBound }: { value: number; lowerBound: number }): Promise<SolverState> {
    // A rise within the rounding is no reason to go back, nor to hand the new image on.
    run.rejected = !(value <= run.bestValue + 4 * data.valueError)
    control.concludeRound(run.rejected)
    if (!run.rejected) run.lowerBound = Math.max(run.lowerBound, lowerBound)
    if (value <= run.bestValue) {
      run.bestValue = value
      const reported = await objective.reported(y, value)
      if (reported <= run.reported) await space.forVoxels(copyTask, { from: y, to: best })
      run.reported = Math.min(run.reported, reported)
    }
    if (!run.rejected && lowerBound > -Infinity) await gauge.look(y, anchor.ascent, run.passes)
    const { iteration, passes, oracleCalls, switchedAt } = run
    const { L } = control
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
      gauge,
      stepShare,
    }
  }

  /** Restarts UIGM with its prox-function centred on the anchor. */
  async function restart(): Promise<void> {
    // The shift is what most often spoils a round, on LORs with no background, so each rejection cuts it tenfold.
    const raised = tuning.measures ? control.leastL / control.usualLeastL : control.L / parameters.initialL
    simplex.shift = SHIFT * level * 0.1 ** Math.min(8, Math.log2(raised))
    const lift = hasManyCounts && raised <= 1 ? LIFT : 1
    const mass = await anchor.weigh(y, simplex.shift, tuning.curvatureShare, lift)
    simplex.slack = tuning.slack * mass
    simplex.radius = simplex.slack + mass
    control.restart(run.iteration, !run.rejected)
    for (const point of [x, z, centre]) await space.forVoxels(copyTask, { from: y, to: point })
  }

  /** Steps 8 to 10 of Algorithm 1, with y_k = y_{k−1} + (α_k/A_k)·(z_k − y_{k−1}), and the next step's x. */
  async function step(
    by: StepControl,
    descent: ImageArray,
    atAnchor: ImageArray | PackedImage,
    observe?: (sums: StepSums) => void,
  ): Promise<void> {
    const choice = by.choose()
    if (choice.switched && by === control) run.switchedAt ??= run.iteration + 1
    const { alpha, toAverage } = by.accept(choice)
    const limits = { shift: simplex.shift, floor: FLOOR * level }
    const sums = await space.entropyStep(
      { atAnchor, descent, inverseWeight: anchor.inverseWeight, anchor: centre, anchorSlope, lastSlope, x, z },
      { scale: subsets, alpha, largestExponent: tuning.largestExponent, ...limits },
    )
    observe?.(sums)
    const rescale = simplex.slack < Infinity ? simplex.radius / (simplex.slack + sums.mass) : 1
    simplex.slack *= rescale
    await space.mixPoints({ x, y, z }, { rescale, toAverage, toQuery: 1 / by.choose().c, ...limits })
  }

  function sweepsOfRound(): number {
    const usual = tuning.sweeps[Math.min(run.rejected ? 0 : run.iteration, tuning.sweeps.length - 1)]
    if (!gauge.isMeasured || !budget.tolerance) return usual
    const needed = tuning.sweepsPerFactor * Math.log(Math.max(AIM_BELOW, (AIM_BELOW * gauge.error!) / budget.tolerance))
    // A run that needs a third round is a slow one, which gains half as much in a sweep.
    return Math.min(usual, run.iteration === 1 ? needed : 2 * needed)
  }

  /** Leaves b − β∇R/subsets at x in the accumulator. */
  async function askOracle(subset: number): Promise<void> {
    await data.fit(x, { subset, back: true, value: false })
    await objective.subtractPriorGradient(x, 1 / subsets)
  }

  /**
   * The nearer the first anchor is to the optimum, the less noisy is its round. So the warm start, which knows no prior,
   * is improved by steps on the bare gradients of the subsets that it has not seen.
   */
  async function open(): Promise<void> {
    const steps = (data.viewsPerSubset ?? 0) >= MANY_VIEWS ? OPENING.steps / 2 : OPENING.steps
    await restart()
    const [opening, seen] = [StepControl.forOpening(), Math.round(start.passes * subsets)]
    for (let done = 0; done < steps; done++) {
      const subset = order[(seen + done) % subsets]
      await askOracle(subset)
      await step(opening, anchor.zeros, subsetImages[subset])
      preview(y, start.passes + (done + 1) / subsets)
    }
    run.passes += steps / subsets
    run.oracleCalls += steps
  }

  /**
   * A resumed run estimates its corrections anew, and another release's estimate gives F another level. Every round
   * would then seem to raise F, or the old bound to prove too much.
   */
  async function adoptLevel(valueAtY: number): Promise<void> {
    const value = run.rejected
      ? await objective.value(best, await data.fit(best, { back: false, value: true }))
      : valueAtY
    const reported = await objective.reported(run.rejected ? best : y, value)
    const moved = Math.min(Math.abs(value - run.bestValue), Math.abs(reported - run.reported))
    if (moved > 4 * data.valueError) Object.assign(run, { bestValue: value, reported, lowerBound: -Infinity })
  }

  if (opens) await open()
  const subsetGradients = room ?? (await data.roomForGradients?.()) ?? subsetImages
  const first = await anchor.takeFullGradient(y, subsetGradients)
  if (variables.resumed) await adoptLevel(first.value)
  if (!variables.resumed) yield await conclude(first)
  else if (gauge.error !== null) await gauge.findSampleAgain()
  else if (!run.rejected) await gauge.look(y, anchor.ascent, run.passes)

  for (;;) {
    if (run.rejected) {
      await space.forVoxels(copyTask, { from: best, to: y })
      await anchor.takeFullGradient(y, subsetGradients)
      run.passes++
      run.oracleCalls++
    }
    await restart()
    // The anchor's own gradient pays for the first step.
    await step(control, anchorSlope, anchor.zeros)

    const { steps, valueOnly } = planRound(sweepsOfRound(), subsets, passBudget - run.passes)
    const random = seededRandom(parameters.seed + 2 ** 32 * run.iteration)
    for (let done = 0, turn = 0; done < steps; done++) {
      // Subsets far apart in angle cancel each other's errors, as a random order does not. Each sweep is turned at random.
      if (done % subsets === 0) turn = Math.floor(random() * subsets)
      const subset = (order[done % subsets] + turn) % subsets
      await askOracle(subset)
      await step(control, anchor.descent, subsetGradients[subset], (sums) => control.observe(sums))
      const point = { oracleCalls: run.oracleCalls + done + 1, L: control.L, sample: gauge.sample }
      preview(y, run.passes + (done + 1) / subsets, tuning.measures ? point : undefined)
    }
    run.iteration++
    run.passes += steps / subsets + (valueOnly ? 0.5 : 1)
    run.oracleCalls += steps + 1

    yield await conclude(
      valueOnly
        ? { value: await objective.value(y, await data.fit(y, { back: false, value: true })), lowerBound: -Infinity }
        : await anchor.takeFullGradient(y, subsetGradients),
    )
  }
}
