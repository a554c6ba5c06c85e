import type { ImageArray, ImageLayout } from '../compute/image-layout.js'
import { defineVoxelTask } from '../compute/voxel-task.js'
import type { DataTerm } from './data-terms/data-term.js'
import { addPrior, priorValue, type Penalty } from './priors/pair-sum.js'

export function innerProduct({ spans }: ImageLayout, first: ImageArray, second: ImageArray): number {
  let sum = 0
  for (const [begin, end] of spans) for (let j = begin; j < end; j++) sum += first[j] * second[j]
  return sum
}

/** Sums ⟨∇F, x⟩ and the size of its terms. The most is that of −∇F/s. */
export const slopeTask = defineVoxelTask<Record<'image' | 'ascent' | 'sensitivity', ImageArray>>(
  'slope',
  ({ image, ascent, sensitivity }, begin, end, totals) => {
    const { sums } = totals
    for (let j = begin; j < end; j++) {
      const s = sensitivity[j]
      const gradient = s - ascent[j]
      sums[0] += gradient * image[j]
      sums[1] += (s + Math.abs(ascent[j])) * image[j]
      if (-gradient > totals.most * s && s > 0) totals.most = -gradient / s
    }
  },
)

/** An ε so small that the smoothed total variation is the true one. */
const NO_SMOOTHING = 1e-30

/**
 * F(x) = D(x) + β·R(x) over x ≥ 0, and the certificate. The solvers descend on a total variation whose corner is
 * rounded from below. So their bounds hold for the true one, which is what `reported` gives.
 */
export class Objective {
  constructor(
    readonly data: DataTerm,
    readonly penalty: Penalty | null,
  ) {}

  /** F, given the data term's misfit at the image. */
  async value(image: ImageArray, misfit: number): Promise<number> {
    const { data, penalty } = this
    const linear = data.linearShare * innerProduct(data.space.layout, data.sensitivity, image)
    return (
      data.constant + linear + misfit + (penalty ? penalty.beta * (await priorValue(data.space, penalty, image)) : 0)
    )
  }

  async reported(image: ImageArray, value: number): Promise<number> {
    const { data, penalty } = this
    if (!penalty?.potential.roundsCorner) return value
    const exact = await priorValue(data.space, { ...penalty, epsilon: NO_SMOOTHING }, image)
    return value + penalty.beta * (exact - (await priorValue(data.space, penalty, image)))
  }

  /** Takes β∇R off the accumulator. If that held b, it then holds the ascent s − ∇F. */
  async subtractPriorGradient(image: ImageArray, scale = 1): Promise<void> {
    if (this.penalty) await addPrior(this.data.space, 'gradient', this.penalty, image, -scale * this.penalty.beta)
  }

  /**
   * A proved lower bound on F*, from any image's value and its ascent s − ∇F. By convexity F* ≥ F + ⟨∇F, x* − x⟩,
   * and ⟨s, x*⟩ is within the radius, so ⟨∇F, x*⟩ ≥ radius·min(0, min ∇F/s).
   */
  async lowerBound(image: ImageArray, value: number, ascent: ImageArray): Promise<number> {
    const { sensitivity, space, radius } = this.data
    const { sums, most } = await space.forVoxels(slopeTask, { image, ascent, sensitivity })
    const [[slope, size], steepest] = [sums, -most]
    // Far from the optimum the terms can be huge, and their rounding with them.
    const excess = Math.max(0, size - 2 * radius) - radius * steepest
    return value - slope + radius * steepest - this.roundingAllowance - this.data.gradientError * excess
  }

  /** What rounding may have added to a lower bound. No gap below it can be certified. */
  get roundingAllowance(): number {
    return 2 * this.data.valueError + 2 * this.data.gradientError * this.data.radius
  }
}
