// The work on each voxel in one step of the subsets variant. Voxels whose `inverseWeight` is 0 are not in use.
import type { ImageArray, PackedImage } from './image-layout.js'

/**
 * The first half of a step. With `slope` for minus the gradient at x:
 *
 *     slope = descent + scale·(accumulator − atAnchor),   which replaces lastSlope
 *     z ← (z + shift)·exp(α·slope·inverseWeight) − shift, with the exponent capped, but not below z/2 or the floor
 */
export type StepImages<Image = ImageArray> = Readonly<
  Record<'descent' | 'inverseWeight' | 'anchor' | 'anchorSlope' | 'lastSlope' | 'x' | 'z', Image> & {
    atAnchor: Image | PackedImage
  }
>
export type StepSizes = Readonly<Record<'scale' | 'alpha' | 'largestExponent' | 'shift' | 'floor', number>>

/**
 * What the first half sums on its way. The entropy's metric there is P = (z + shift)·inverseWeight, with the old z.
 *
 *     mass           Σ (z + shift)/inverseWeight, with the new z
 *     disagreement   Σ P·(slope − lastSlope)²
 *     anchorGain     ⟨anchorSlope, x − anchor⟩
 *     gain           ⟨slope, x − anchor⟩
 *     distance       Σ (x − anchor)²/P
 */
export const STEP_SUMS = ['mass', 'disagreement', 'anchorGain', 'gain', 'distance'] as const
export type StepSums = Record<(typeof STEP_SUMS)[number], number>

export const emptySums = (): StepSums => ({ mass: 0, disagreement: 0, anchorGain: 0, gain: 0, distance: 0 })

/**
 * The second half, which brings z back onto the simplex and mixes the other two points:
 *
 *     z ← (z + shift)·rescale − shift, but not below z/2 or the floor
 *     y ← y + toAverage·(z − y),   x ← y + toQuery·(z − y)
 */
export type MixImages<Image = ImageArray> = Readonly<Record<'x' | 'y' | 'z', Image>>
export type MixSizes = Readonly<Record<'rescale' | 'shift' | 'floor' | 'toAverage' | 'toQuery', number>>
