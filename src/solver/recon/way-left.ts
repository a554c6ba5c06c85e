// The way that is left to the converged image, in one band of detail, from the step P·g and the solver's last move.
import { dot } from '../value-summary.js'

/** The solver's last move, and how far the step P·g fell over it. Near the optimum the turn is P·H·move. */
export interface Secant {
  readonly move: Float32Array
  readonly turn: Float32Array
}

/**
 * A move that is mostly noise shows too high a μ, so μ may rise by no more than this from one look to the next. So does
 * the first move, which is mostly along the fast directions, and is believed up to `FIRST_CURVATURE` only.
 */
const CURVATURE_RISE = 1.2
const FIRST_CURVATURE = 0.2
export const UNMEASURED_CURVATURE = FIRST_CURVATURE / CURVATURE_RISE
/** The slow part of the way is flatter than the last move, by about this factor. */
const FLATTENING = 1.5
/** After fast steps on subsets, the rest is partly their noise. That lies along steep directions, so it stands for less of a way. */
const NOISY_SHARE = 0.7

/** μ after a move, or null if the move showed no curvature. */
export function curvatureAfter({ move, turn }: Secant, before: number): number | null {
  const bend = dot(move, turn)
  return bend > 0 ? Math.min(CURVATURE_RISE * before, bend / dot(move, move)) : null
}

/**
 * The part of the step that repeats the last turn is undone by as much more of the last move, whatever μ is. Only the
 * rest is divided by μ.
 */
export function addWayLeft(
  way: Float32Array,
  step: Float32Array,
  curvature: number,
  secant?: Secant,
  isNoisy = false,
): void {
  if (!secant) {
    for (let at = 0; at < way.length; at++) way[at] += (FLATTENING * step[at]) / curvature
    return
  }
  const { move, turn } = secant
  const share = isNoisy ? NOISY_SHARE : 1
  const repeats = Math.max(0, dot(step, turn) / dot(turn, turn))
  for (let at = 0; at < way.length; at++)
    way[at] += FLATTENING * repeats * move[at] + (share * (step[at] - repeats * turn[at])) / curvature
}
