/** A value now or later: an oracle may work in a pool of threads. */
export type Awaitable<T> = T | Promise<T>

/**
 * The paper's first-order oracle for the convex function f. Points and gradients are the solver's own reused buffers.
 *
 * An oracle whose cost is a linear map of the point (a projection) may keep that map's result for each buffer. The
 * solver reports every write to a point through `moved` or `mixed`, before it next asks about that point.
 */
export interface Oracle {
  /** f_δ(x). It may be +∞. */
  value(x: Float64Array): Awaitable<number>
  /** Writes g_δ(x) into `gradient` and returns f_δ(x). */
  valueAndGradient(x: Float64Array, gradient: Float64Array): Awaitable<number>
  /** `point` now holds values that are no mixture of known points. */
  moved?(point: Float64Array): Awaitable<void>
  /** `point` now holds (1 − weight)·from + weight·to. It may be the same buffer as `from` or `to`. */
  mixed?(point: Float64Array, from: Float64Array, to: Float64Array, weight: number): Awaitable<void>
}
