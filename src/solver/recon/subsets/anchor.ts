import type { ImageArray, PackedImage } from '../../compute/image-layout.js'
import { clearTask, defineVoxelTask } from '../../compute/voxel-task.js'
import type { Objective } from '../objective.js'
import { addPrior } from '../priors/pair-sum.js'
import { smooth } from '../smooth.js'

/** The weight of the subsets' disagreement. Sparse lists diverge without it. */
const SPREAD_SHARE = 4

/** Turns −β∇R into the ascent, and Σb into −∇D. */
export const completeGradientTask = defineVoxelTask<Record<'ascent' | 'descent' | 'sensitivity', ImageArray>>(
  'completeGradient',
  ({ ascent, descent, sensitivity }, begin, end) => {
    for (let j = begin; j < end; j++) {
      ascent[j] += descent[j]
      descent[j] -= sensitivity[j]
    }
  },
)

export const anchorSlopeTask = defineVoxelTask<Record<'slope' | 'ascent' | 'sensitivity', ImageArray>>(
  'anchorSlope',
  ({ slope, ascent, sensitivity }, begin, end) => {
    for (let j = begin; j < end; j++) slope[j] = sensitivity[j] > 0 ? ascent[j] - sensitivity[j] : 0
  },
)

type Weighing = Record<'inverseWeight' | 'descent' | 'squares' | 'smoothed' | 'sensitivity' | 'image', ImageArray> &
  Record<'subsets' | 'shift' | 'mostLift', number>

/** `inverseWeight` comes with the prior's curvature. Sums the image's mass under the weights. */
export const weighTask = defineVoxelTask<Weighing>('weigh', (weighing, begin, end, { sums }) => {
  const { inverseWeight, descent, squares, smoothed, sensitivity, image, subsets, shift, mostLift } = weighing
  for (let j = begin; j < end; j++) {
    const s = sensitivity[j]
    const back = descent[j] + s
    const spread = back > 1e-3 * s ? Math.max(0, (subsets * squares[j]) / back - back) : 0
    const prior = (smoothed[j] + shift) * inverseWeight[j]
    const lift = Math.max(1, Math.min(mostLift, (smoothed[j] + shift) / (image[j] + shift)))
    inverseWeight[j] = s > 0 ? lift / (Math.max(s, back) + SPREAD_SHARE * spread + prior) : 0
    if (inverseWeight[j] > 0) sums[0] += (image[j] + shift) / inverseWeight[j]
  }
})

/** What the steps of a round need to know of their anchor. */
export class Anchor {
  /** −∇D. */
  readonly descent: ImageArray
  /** −∇F, once the voxels are weighed. */
  readonly slope: ImageArray
  readonly inverseWeight: ImageArray
  readonly zeros: ImageArray

  /** `ascent` and `squares` are needed only from the full gradient to the weighing, so the steps may use them for other things. */
  constructor(
    private readonly objective: Objective,
    /** s − ∇F. */
    readonly ascent: ImageArray,
    /** Σ b² over the subsets. */
    private readonly squares: ImageArray,
  ) {
    const { space } = objective.data
    this.descent = space.create()
    this.slope = space.create()
    this.inverseWeight = space.create()
    this.zeros = space.create()
  }

  /** Takes the full gradient, in one pass, and keeps each subset's b. */
  async takeFullGradient(
    image: ImageArray,
    subsetGradients: readonly (ImageArray | PackedImage)[],
  ): Promise<{ value: number; lowerBound: number }> {
    const { objective, descent, squares, ascent } = this
    const { data } = objective
    const { space, sensitivity } = data
    for (const sum of [descent, squares]) await space.forVoxels(clearTask, { image: sum })
    let misfit = 0
    for (const [subset, back] of subsetGradients.entries()) {
      misfit += await data.fit(image, { subset, back: true, value: true })
      await space.collect(back, { sum: descent, squares })
    }
    await objective.subtractPriorGradient(image)
    await space.collect(ascent)
    await space.forVoxels(completeGradientTask, { ascent, descent, sensitivity })
    const value = await objective.value(image, misfit)
    return { value, lowerBound: await objective.lowerBound(image, value, ascent) }
  }

  /**
   * Weights each voxel by its own smoothness constant, so that one L suits them all. That is max(s, b) for the data,
   * plus x̃·h for the prior, where h is the diagonal of βR's Hessian at the smoothed image x̃. To them comes b times
   * its relative variance over the subsets: a voxel that few lines cross gets all its gradient from a few steps.
   * An entropy step is in proportion to the voxel's own value, so one that lies far below its neighbours, as at an edge,
   * would creep. It steps as if it had their value, but at most `lift` times as far. It gives Σ weight·(image + shift).
   */
  async weigh(image: ImageArray, shift: number, curvatureShare: number, lift: number): Promise<number> {
    const { inverseWeight, descent, squares, ascent: smoothed } = this
    const subsets = this.objective.data.subsetImages.length
    const { data, penalty } = this.objective
    const { space, sensitivity } = data
    await space.forVoxels(anchorSlopeTask, { slope: this.slope, ascent: this.ascent, sensitivity })
    if (penalty) {
      await smooth(space, image, smoothed, inverseWeight)
      await addPrior(space, 'curvature', penalty, smoothed, curvatureShare * penalty.beta)
    }
    await space.collect(inverseWeight)
    const mostLift = penalty ? lift : 1
    const weighing = { inverseWeight, descent, squares, smoothed, sensitivity, image, subsets, shift, mostLift }
    return (await space.forVoxels(weighTask, weighing)).sums[0]
  }
}
