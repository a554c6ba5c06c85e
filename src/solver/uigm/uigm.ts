// D. Kamzolov, P. Dvurechensky and A. Gasnikov, "Universal Intermediate Gradient Method for Convex Problems with
// Inexact Oracle". The numbered steps are those of its Algorithm 1.

import { requireNonNegative, requirePositive } from './checks.js'
import { Model } from './model.js'
import { powerPolicy, type Policy } from './policies.js'
import type { Problem } from './problem.js'
import { restartRule, type Restart } from './restarts.js'
import { Schedule } from './schedule.js'
import { SolverVariables } from './solver-variables.js'
import type { UigmState } from './state.js'
import { combine, dot } from './vectors.js'

export interface UigmOptions {
  /** ε, the accuracy that the line search allows for, in the units of F. */
  readonly epsilon: number
  /**
   * `printed` is Algorithm 1 as it stands. `adaptive`, the default, keeps its theorem and needs fewer steps: it tests
   * against the Bregman distance, and lets L fall.
   */
  readonly variant?: 'printed' | 'adaptive'
  /** The default is the power policy with p = 2. */
  readonly policy?: Policy
  /** L_s, the first guess at L. The default is 1. */
  readonly initialL?: number
  /** The default is never to restart. */
  readonly restart?: Restart
}

/** How `adaptive` lowers L before each step. Halving it costs more in rejected steps than it gains. */
const L_DECAY = 0.9
/** The factor by which L may rise in one step, or fall in a whole run. Where f is linear it would fall to 0. */
const L_RANGE = 2 ** 100

/** Runs UIGM without end, yielding a state after each step from k = 0. The caller decides when to stop. */
export function uigm(problem: Problem, options: UigmOptions): AsyncGenerator<UigmState, never, void> {
  return resumableUigm(problem, options, new SolverVariables())
}

/** The same, with its state in a memory. Restarts by an estimate of μ, and an inner solver, are not remembered. */
export async function* resumableUigm(
  problem: Problem,
  options: UigmOptions,
  variables: SolverVariables,
): AsyncGenerator<UigmState, never, void> {
  const { oracle, setup, composite, oracleError = 0, distanceBound = 0 } = problem
  const { epsilon, variant = 'adaptive', policy = powerPolicy(2), initialL = 1 } = options
  requirePositive('The accuracy epsilon', epsilon)
  requirePositive('The initial L', initialL)
  requireNonNegative('The oracle error', oracleError)
  requireNonNegative('The distance bound', distanceBound)
  if (variant !== 'printed' && variant !== 'adaptive') throw new RangeError(`There is no variant ${variant}.`)
  const printed = variant === 'printed'
  const schedule = new Schedule(policy, epsilon, oracleError)
  const restartIsDue = restartRule(options.restart)

  const vector = (): Float64Array => new Float64Array(setup.dimension)
  const [x, y, w, gradient] = [vector(), vector(), vector(), vector()]
  let nextZ = vector()
  const run = {
    y,
    z: vector(),
    steps: 0,
    L: initialL,
    /** By how much the last trial passed the test of step 9. */
    margin: -Infinity,
    oracleCalls: 0,
    proxError: 0,
    lowerBound: -Infinity,
    startObjective: NaN,
    switchedAt: null as number | null,
  }
  const mix = async (point: Float64Array, from: Float64Array, to: Float64Array, weight: number): Promise<void> => {
    combine(point, 1 - weight, from, weight, to)
    await oracle.mixed?.(point, from, to, weight)
  }

  // Step 1. Steps 2 to 5 are then the loop's own at k = 0, where c = 1 and so x is the centre and y = w = z_0.
  // The paper prints z_0 = x_0, but its proof needs z_0 to minimise Ψ_0, as y_0 does.
  setup.writeCentre(run.z)
  const model = new Model(problem, run.z)
  variables.keep('uigm', run)
  variables.keep('uigm', model, ['dualCentre', 'slope', 'offset'])
  variables.keep('uigm', schedule, ['k', 'A', 'sumB', 'switched'])
  await oracle.moved?.(run.z)
  await (variables.resumed ? oracle.moved?.(y) : mix(y, run.z, run.z, 0))

  for (;;) {
    const iteration = run.steps++
    // Algorithm 2. L carries over as the next L_s.
    if (iteration > 0 && restartIsDue(schedule, run.startObjective)) {
      schedule.restart()
      model.restart(y)
      await mix(run.z, y, y, 0)
      run.proxError = 0
    }

    const { k } = schedule
    let { L } = run
    // A pass that the oracle's error could explain is no sign that L is too large. If L fell then too, it would fall
    // until every step spent the whole allowance δ_u, and the run would stall about δ_u from the optimum.
    if (!printed && run.margin >= 2 * oracleError) L = Math.max(L_DECAY * L, initialL / L_RANGE)
    const firstL = L
    let choice = schedule.choose(L)
    let valueAtX = NaN
    let intercept = NaN
    let stepProxError: number

    for (; ; L *= 2) {
      if (L > firstL * L_RANGE) throw lineSearchError(iteration, 'no L passes the test, so the oracle is inconsistent')

      // Step 8. `adaptive` keeps its c after a rejection, and with it x and the gradient.
      if (L === firstL || (printed && k > 0)) {
        choice = schedule.choose(L)
        await mix(x, y, run.z, 1 / choice.c)
        valueAtX = await oracle.valueAndGradient(x, gradient)
        run.oracleCalls++
        intercept = valueAtX - dot(gradient, x)
        if (!Number.isFinite(intercept))
          throw lineSearchError(iteration, "the oracle's value or gradient is not finite", NotFiniteError)
      }
      const alpha = choice.c / L
      const B = choice.c * alpha
      const delta = epsilon / (4 * choice.c) + oracleError
      const A = schedule.A + alpha
      // The tolerance is section 6's share of the error for the prox-mapping: (2k + 1)·δ_p/A ≤ ε/6.
      stepProxError = model.minimiseWith(alpha, gradient, A, (epsilon * A) / (6 * (2 * k + 1)), nextZ)
      await oracle.moved?.(nextZ)
      await mix(w, y, nextZ, 1 / choice.c)

      // Step 9. The proof needs only V(z_{k−1}, z_k)/B, which it then weakens to L‖w − x‖²/2.
      const valueAtW = await oracle.value(w)
      run.oracleCalls++
      if (Number.isNaN(valueAtW)) throw lineSearchError(iteration, "the oracle's value is NaN", NotFiniteError)
      const curvature = printed ? (L / 2) * setup.squaredDistance(x, w) : setup.bregman(run.z, nextZ) / B
      run.margin = valueAtX + slopeAlong(gradient, x, w) + curvature + delta - valueAtW
      if (run.margin >= 0) break
    }

    // Step 10.
    const { alpha, B } = schedule.accept(choice, L)
    const { A, sumB } = schedule
    model.add(alpha, intercept, gradient)
    await mix(y, y, w, B / A)
    run.proxError = Math.max(run.proxError, stepProxError)
    // Until the next step writes it, w is free as scratch space.
    run.lowerBound = Math.max(
      run.lowerBound,
      model.boundFromTangent(intercept, gradient, w),
      model.boundFromAverage(A, nextZ, stepProxError, w),
    )
    ;[run.z, nextZ] = [nextZ, run.z]
    run.L = L

    if (choice.switched) run.switchedAt ??= iteration
    if (k === 0) run.startObjective = valueAtX + (composite?.value(x) ?? 0)
    yield {
      iteration,
      k,
      restarted: k === 0 && iteration > 0,
      y,
      L,
      alpha,
      B,
      A,
      sumB,
      proxError: run.proxError,
      accumulatedError: (2 * oracleError * sumB + (2 * k + 1) * run.proxError) / A,
      oracleCalls: run.oracleCalls,
      switchedAt: run.switchedAt,
      x,
      valueAtX,
      gradient,
      lowerBound: run.lowerBound,
    }
  }
}

/** ⟨gradient, to − from⟩, without the cancellation of two inner products. */
function slopeAlong(gradient: Float64Array, from: Float64Array, to: Float64Array): number {
  let sum = 0
  for (let i = 0; i < gradient.length; i++) sum += gradient[i] * (to[i] - from[i])
  return sum
}

export class LineSearchError extends Error {}

/** The oracle gave no number to search with. */
export class NotFiniteError extends LineSearchError {}

function lineSearchError(iteration: number, cause: string, Kind = LineSearchError): Error {
  return new Kind(`UIGM's line search failed at iteration ${iteration}: ${cause}.`)
}
