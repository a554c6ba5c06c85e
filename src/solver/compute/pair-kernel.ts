/** The functions of two neighbouring voxels that kernels/pairs.ts computes, in the order in which it numbers them. */
export const PAIR_KERNELS = ['quadratic', 'relativeDifference', 'huber'] as const
export const PAIR_PARTS = ['gradient', 'curvature', 'value'] as const

export type PairKernel = (typeof PAIR_KERNELS)[number]

/** A sum over all pairs of neighbours. Its value is returned; its gradient or curvature goes to the accumulator. */
export interface PairJob {
  readonly kernel: PairKernel
  readonly part: (typeof PAIR_PARTS)[number]
  readonly epsilon: number
  readonly scale: number
}
