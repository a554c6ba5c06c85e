import type { ImageArray } from '../../compute/image-layout.js'
import type { Objective } from '../objective.js'
import { addPrior } from '../priors/pair-sum.js'
import { smooth } from '../smooth.js'

/** The weight of the subsets' disagreement. Sparse lists diverge without it. */
const SPREAD_SHARE = 4

/** What the steps of a round need to know of their anchor. */
export class Anchor {
  /** −∇D. Each subset's b is in the data term's `subsetImages`. */
  readonly descent: ImageArray
  /** s − ∇F, until the voxels are weighed. */
  readonly ascent: ImageArray
  readonly inverseWeight: ImageArray
  readonly zeros: ImageArray
  /** Σ b² over the subsets. */
  private readonly squares: ImageArray

  constructor(private readonly objective: Objective) {
    const { space } = objective.data
    this.descent = space.create()
    this.inverseWeight = space.create()
    this.zeros = space.create()
    this.squares = space.create()
    this.ascent = space.create()
  }

  /** Takes the full gradient, in one pass. */
  async takeFullGradient(image: ImageArray): Promise<{ value: number; lowerBound: number }> {
    const { objective, descent, squares, ascent } = this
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
    await space.collect(ascent)
    for (const [begin, end] of space.layout.spans) {
      for (let j = begin; j < end; j++) {
        ascent[j] += descent[j]
        descent[j] -= sensitivity[j]
      }
    }
    const value = await objective.value(image, misfit)
    return { value, lowerBound: objective.lowerBound(image, value, ascent) }
  }

  /**
   * Weights each voxel by its own smoothness constant, so that one L suits them all. That is max(s, b) for the data,
   * plus x̃·h for the prior, where h is the diagonal of βR's Hessian at the smoothed image x̃. To them comes b times
   * its relative variance over the subsets: a voxel that few lines cross gets all its gradient from a few steps.
   */
  async weigh(image: ImageArray, shift: number, curvatureShare: number): Promise<void> {
    const { inverseWeight, descent, squares, ascent: smoothed } = this
    const subsets = this.objective.data.subsetImages.length
    const { data, penalty } = this.objective
    const { space, sensitivity } = data
    if (penalty) {
      smooth(space.layout, image, smoothed, inverseWeight)
      await addPrior(space, 'curvature', penalty, smoothed, curvatureShare * penalty.beta)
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
