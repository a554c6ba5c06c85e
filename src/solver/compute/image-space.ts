import type { MixImages, MixSizes, StepImages, StepSizes, StepSums } from './entropy-step.js'
import type { ImageArray, ImageLayout, PackedImage } from './image-layout.js'
import type { PairJob } from './pair-kernel.js'
import type { VoxelTask, VoxelTotals } from './voxel-task.js'

/** Running sums of images and of their squares. */
export type Moments<Image = ImageArray> = Readonly<Record<'sum' | 'squares', Image>>

/** Images of one layout, and the work on them that costs as much as a projection. Sums gather in an accumulator. */
export interface ImageSpace {
  readonly layout: ImageLayout
  /** The part of the accumulator that the calling thread may add to. */
  readonly accumulator: ImageArray
  /** An image of zeros. One that a kernel will read whole at every step `isBusy`, and gets the best place left. */
  create(isBusy?: boolean): ImageArray
  /** Hands back images that are not needed again, for `create` to give out anew. */
  release(...images: ImageArray[]): Promise<void>
  /** Runs a loop over the voxels in use. The arrays in `input` must be images of this space. */
  forVoxels<Input extends object>(task: VoxelTask<Input>, input: Input): Promise<VoxelTotals>
  /**
   * Moves the accumulator into `out`, leaving it empty, and adds it to the moments if they are given. With a packed
   * image, what its rounding leaves over stays in the accumulator, so that a sum of such images loses nothing.
   */
  collect(out: ImageArray | PackedImage, moments?: Moments): Promise<void>
  /** Empties the accumulator too. */
  entropyStep(images: StepImages, sizes: StepSizes): Promise<StepSums>
  mixPoints(images: MixImages, sizes: MixSizes): Promise<void>
  /** Only a space with SIMD kernels has this. */
  runPairKernel?(job: PairJob, image: ImageArray): Promise<number>
  /** Likewise: one axis of `smooth`. False, with nothing done, for an image so small that a plain loop is quicker. */
  runSmoothKernel?(source: ImageArray, target: ImageArray, stride: number): Promise<boolean>
}
