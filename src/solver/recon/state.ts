import type { ImageArray } from '../compute/image-layout.js'
import type { SolverVariables } from '../uigm/solver-variables.js'
import type { ErrorReading } from './error-gauge.js'

/** A solver's state after an iteration. The next one overwrites its image. */
export interface SolverState {
  readonly iteration: number
  readonly passes: number
  readonly oracleCalls: number
  readonly image: ImageArray
  readonly objective: number
  /** The best proved lower bound on the optimum so far, or −∞. */
  readonly lowerBound: number
  readonly L: number | null
  /** The iteration at which the switching policy first left its fast steps. */
  readonly switchedAt?: number | null
  /** The right side of the paper's primal-dual rule: ε and the error accumulated so far. */
  readonly allowedGap?: number
  /** How far the image is from the converged one. Null for a solver that does not converge. */
  readonly gauge: ErrorReading | null
  /** The iteration's steps as a share of full ones, if less than 1. It is 0 if it was rejected. See first-release.ts. */
  readonly stepShare?: number
}

/** A step between two states, and the voxels at which its image can be compared with the next state's. */
export type Step = Pick<SolverState, 'oracleCalls' | 'L'> & Pick<ErrorReading, 'sample'>

/** Shows work in progress between states: an image whose objective is not known. */
export type Preview = (image: ImageArray, passes: number, step?: Step) => void

/** When the caller will stop, for solvers that plan for it. */
export interface Budget {
  readonly iterations?: number
  readonly passes?: number
  /** The estimated error at which the image counts as converged. */
  readonly tolerance?: number
}

/** What a solver gets from whoever drives it. */
export interface RunContext {
  readonly budget: Budget
  readonly preview: Preview
  readonly variables: SolverVariables
}

/** Each voxel in use stays above this share of the image's level: zero marks the others, and denormals are slow. */
export const FLOOR = 1e-12
