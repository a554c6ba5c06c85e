import { blurTask, type BlurPlan } from '../compute/blur-task.js'
import type { ImageArray } from '../compute/image-layout.js'
import type { PoolSpace } from '../compute/pool-space.js'
import { copyTask } from '../compute/voxel-task.js'
import { gaussianTaps } from '../geometry/gaussian-filter.js'

/** A Gaussian blur of a space's images, one axis after another. What spreads beyond the voxels in use is lost. */
export class ImageBlur {
  private readonly plan: BlurPlan

  constructor(
    private readonly space: PoolSpace,
    fwhmMm: number,
  ) {
    const { engine, layout } = space
    const { size, voxelMm } = layout.grid
    // An axis of one voxel stands for an object that goes on along it.
    const taps = size.map((voxels, axis) => Float32Array.from(gaussianTaps(fwhmMm / voxelMm[axis], voxels - 1)))
    this.plan = {
      layout,
      taps: taps.map((weights) => ({ pointer: engine.store(weights), reach: weights.length - 1 })),
      columns: engine.floatsPerSlice(3 * layout.columnLength),
    }
  }

  private async along(axes: readonly number[], source: number, target: number): Promise<void> {
    const images = [source, this.space.landing(1).byteOffset, this.space.landing(2).byteOffset, target]
    for (const [turn, axis] of axes.entries()) {
      await this.space.engine.run(blurTask, { plan: this.plan, axis, source: images[turn], target: images[turn + 1] })
    }
  }

  async apply(image: ImageArray, out: ImageArray): Promise<void> {
    const { space } = this
    const target = space.engine.holds(out) ? out : space.landing(0)
    await this.along([0, 1, 2], await space.pointerTo(image), target.byteOffset)
    if (target !== out) await space.forVoxels(copyTask, { from: target, to: out })
  }

  /** The accumulator must be empty. */
  async transposeToAccumulator(image: ImageArray): Promise<void> {
    await this.along([2, 1, 0], await this.space.pointerTo(image), this.space.accumulators[0])
  }
}
