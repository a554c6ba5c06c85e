import type { ImageArray } from '../../solver/compute/image-layout.js'
import type { ErrorReading } from '../../solver/recon/error-gauge.js'
import type { SolverState, Step } from '../../solver/recon/state.js'

const PASSES_APART = 0.25
/** Later in a run the points are this share of its passes apart, if that is more. */
const SHARE_APART = 0.04

export interface TrailPoint extends Pick<SolverState, 'passes' | 'oracleCalls' | 'L'> {
  readonly seconds: number
  readonly estimatedError: number | null
}

/**
 * The working image on its way between two anchors, kept at a sample of the object's voxels. Once the round has ended
 * and its own error is known, each point's distance from the end gives that point's error.
 */
export class RoundTrail {
  private points: (Omit<TrailPoint, 'estimatedError'> & { values: Float32Array })[] = []
  private sample: Int32Array = new Int32Array()

  /** `lastPasses` are those of the history's last row. */
  constructor(private lastPasses: number) {}

  note(image: ImageArray, { sample, ...point }: Step & Pick<TrailPoint, 'passes' | 'seconds'>): void {
    if (point.passes - this.lastPasses < Math.max(PASSES_APART, SHARE_APART * point.passes) - 1e-9) return
    this.lastPasses = point.passes
    this.sample = sample
    if (sample.length > 0) this.points.push({ ...point, values: Float32Array.from(this.sample, (j) => image[j]) })
  }

  /** Gives the points of the round that has ended in `state`, and begins the next. */
  close({ image, passes, gauge }: SolverState): TrailPoint[] {
    const points = this.points.map(({ values, ...point }) => ({
      ...point,
      estimatedError: this.errorOf(values, image, gauge),
    }))
    this.points = []
    this.lastPasses = passes
    return points
  }

  private errorOf(values: Float32Array, end: ImageArray, gauge: ErrorReading | null): number | null {
    if (gauge?.error == null) return null
    let squares = 0
    for (let at = 0; at < values.length; at++) squares += (values[at] - end[this.sample[at]]) ** 2
    const distance = Math.sqrt(squares / values.length) / gauge.objectMean
    // Between the sum, which holds for a straight way to the optimum, and the sum of squares, which holds for noise.
    const error = Math.sqrt(distance ** 2 + distance * gauge.error + gauge.error ** 2)
    return Number.isFinite(error) ? error : null
  }
}
