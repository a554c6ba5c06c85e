import type { MixImages, MixSizes, StepImages, StepSizes, StepSums } from './entropy-step.js'
import type { ImageArray, ImageLayout } from './image-layout.js'
import type { PairJob } from './pair-kernel.js'

/** Running sums of images and of their squares. */
export type Moments<Image = ImageArray> = Readonly<Record<'sum' | 'squares', Image>>

/** Images of one layout, and the work on them that costs as much as a projection. Sums gather in an accumulator. */
export interface ImageSpace {
  readonly layout: ImageLayout
  /** The part of the accumulator that the calling thread may add to. */
  readonly accumulator: ImageArray
  /** An image of zeros. */
  create(): ImageArray
  /** Moves the accumulator into `out`, leaving it empty, and adds it to the moments if they are given. */
  collect(out: ImageArray, moments?: Moments): Promise<void>
  /** Empties the accumulator too. */
  entropyStep(images: StepImages, sizes: StepSizes): Promise<StepSums>
  mixPoints(images: MixImages, sizes: MixSizes): Promise<void>
  /** Only a space with SIMD kernels has this. */
  runPairKernel?(job: PairJob, image: ImageArray): Promise<number>
}
