// Chooses each step's coefficients from what the steps before it measured: L by a test, and the momentum by the
// oracle's error.
import type { StepSums } from '../../compute/entropy-step.js'
import { powerPolicy, Schedule, switchingPolicy, type Choice, type Policy } from '../../uigm/index.js'

export interface ControlParameters {
  readonly policy: 'power' | 'switching'
  readonly p: number
  /** Each round aims at an accuracy in proportion to what it has gained, but at none finer than this. */
  readonly epsilon: number
  /** The oracle's error as the user states it. It bounds c as the measured one does. */
  readonly oracleError: number
  readonly initialL: number
}

/**
 * A step passes the test if the subset's Bregman gap between the anchor and x is within this share of L·V(anchor, x).
 * The share is below 1 because the way from the anchor is mostly along directions of little curvature.
 */
const TEST_SHARE = 0.4
const L_DECAY = 0.9
/** The voxels' weights put the true constant near 1. The test sees one direction at a time, and would let L fall too far. */
const LEAST_L = { switching: 0.7, power: 1 }
/** With many counts in each voxel the subsets agree better, and the switching policy bears longer steps. */
const LEAST_L_OF_MANY_COUNTS = 0.6
/** The measured error is a running mean over about this many steps. */
const ERROR_MEMORY = 6
/** ε as a multiple of the round's gain so far. */
const ACCURACY_PER_GAIN = 4.2
/** The subsets' errors largely cancel over a sweep, so they never hold c below this. */
const LEAST_LIMIT = 4.5
/** Under the switching policy a round begins with this A, so that its first steps are already long. Later rounds are nearer the optimum, and bear more. */
const HEAD_START = { first: 4, later: 12 }
/** With no anchor the subsets' errors are large, so the opening steps take little momentum. */
const OPENING = { initialL: 0.7, limit: 2 }

export class StepControl {
  L: number
  leastL: number
  /** What `leastL` is while no round has been rejected. */
  readonly usualLeastL: number
  private readonly schedule: Schedule
  private measuredError = 0
  /** ε/12δ_u, which bounds the switching policy's c. */
  private limit = Infinity

  constructor(
    private readonly parameters: ControlParameters,
    private readonly measures: boolean,
    hasManyCounts = false,
  ) {
    const { policy, p, epsilon, oracleError, initialL } = parameters
    // Fast steps take the largest c that keeps B ≤ A.
    const byMeasuredError: Policy = {
      choose: ({ A }, L) => {
        const fast = (1 + Math.sqrt(1 + 4 * A * L)) / 2
        return { c: Math.min(fast, this.limit), switched: fast > this.limit }
      },
    }
    const rule = policy === 'power' ? powerPolicy(p) : measures ? byMeasuredError : switchingPolicy()
    this.schedule = new Schedule(rule, epsilon, oracleError)
    this.L = initialL
    this.leastL = this.usualLeastL = hasManyCounts && policy === 'switching' ? LEAST_L_OF_MANY_COUNTS : LEAST_L[policy]
  }

  /** For steps without an anchor, which have nothing to measure against. No setting of the user's applies to them. */
  static forOpening(): StepControl {
    const control = new StepControl({ policy: 'switching', p: 2, epsilon: 0, oracleError: 0, ...OPENING }, true)
    control.limit = OPENING.limit
    return control
  }

  /** A round that follows a rejected one is not `isTrusted`, and gets no head start. */
  restart(round: number, isTrusted: boolean): void {
    this.schedule.restart()
    if (this.measures && isTrusted && this.parameters.policy === 'switching')
      this.schedule.A = round === 0 ? HEAD_START.first : HEAD_START.later
    this.measuredError = 0
    this.limit = Infinity
  }

  /** The next step's c, and whether the oracle's error has held it back. */
  choose(): Choice {
    return this.schedule.choose(this.L)
  }

  /** Adds a step to the schedule, and gives its α and its share α/A of the average. */
  accept(choice: Choice): { alpha: number; toAverage: number } {
    const { alpha } = this.schedule.accept(choice, this.L)
    return { alpha, toAverage: alpha / this.schedule.A }
  }

  /** Learns from a step that took its gradient from a subset. */
  observe({ disagreement, anchorGain, gain, distance }: StepSums): void {
    if (!this.measures) return
    // Two subsets' gradients differ by twice the variance σ² of each, and a gradient's error of σ costs σ²/2L.
    const steps = Math.min(this.schedule.k - 1, ERROR_MEMORY)
    this.measuredError += (disagreement / (4 * this.L) - this.measuredError) / steps
    // F has fallen by the mean of the slopes at the two ends of the way.
    const epsilon = Math.max(this.parameters.epsilon, (ACCURACY_PER_GAIN * (anchorGain + gain)) / 2)
    const byMeasured = Math.max(LEAST_LIMIT, epsilon / (12 * this.measuredError) || 0)
    this.limit = Math.min(byMeasured, Math.max(1, epsilon / (12 * this.parameters.oracleError)))

    if (!(distance > 0)) return
    const needed = (anchorGain - gain) / (TEST_SHARE * distance)
    if (needed > this.L) this.L = Math.max(2 * this.L, this.leastL)
    else if (2 * needed < this.L && this.L > this.leastL)
      this.L = Math.max(this.leastL, this.L * (this.L > 10 * this.leastL ? 0.5 : L_DECAY))
  }

  /** F rose over a round, which no step's test foresaw. So L is held higher, until rounds that go well let it down. */
  concludeRound(isRejected: boolean): void {
    const usual = this.usualLeastL
    if (!this.measures) this.L *= isRejected ? 2 : 1
    else if (isRejected) this.L = this.leastL = this.L < usual ? usual : 2 * this.leastL
    else this.leastL = Math.max(usual, L_DECAY * this.leastL)
  }
}
