import type { ImageArray } from './image-layout.js'

/** The functions of two neighbouring voxels that kernels/pairs.ts computes, in the order in which it numbers them. */
export const PAIR_KERNELS = ['quadratic', 'relativeDifference', 'huber'] as const
export const PAIR_PARTS = ['gradient', 'curvature', 'value'] as const

export type PairKernel = (typeof PAIR_KERNELS)[number]

/** What scales a pair's weight, beside the distance between its voxels. Both are images of the same space. */
export interface PairWeights {
  /** The weight is multiplied by κ·κ′. */
  readonly kappa?: ImageArray
  /** Two bits for each of a voxel's pair directions, the first in the lowest: 0, 1 or 2 halves of the weight. */
  readonly links?: Int32Array
}

/** A sum over all pairs of neighbours. Its value is returned; its gradient or curvature goes to the accumulator. */
export interface PairJob extends PairWeights {
  readonly kernel: PairKernel
  readonly part: (typeof PAIR_PARTS)[number]
  readonly epsilon: number
  readonly gamma: number
  readonly scale: number
}
