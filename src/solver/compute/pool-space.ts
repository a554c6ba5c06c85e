import { sum } from '../value-summary.js'
import type { Engine } from './engine.js'
import type { ImageArray, ImageLayout } from './image-layout.js'
import {
  pairDirections,
  type ImageSpace,
  type Moments,
  type Prior,
  type StepImages,
  type StepSizes,
} from './image-space.js'
import { collectTask, PRIOR_STRETCH, priorTask, stepTask, type SpacePlan } from './image-tasks.js'

function pointersTo<Name extends string>(images: Readonly<Record<Name, ImageArray>>): Record<Name, number> {
  return Object.fromEntries(
    Object.entries<ImageArray>(images).map(([name, image]) => [name, image.byteOffset]),
  ) as Record<Name, number>
}

/** Float32 images in the pool's memory. Each slice has its own accumulator, and they are summed in a fixed order. */
export class PoolSpace implements ImageSpace {
  readonly accumulators: readonly number[]
  private readonly plan: SpacePlan

  constructor(
    readonly engine: Engine,
    readonly layout: ImageLayout,
  ) {
    this.accumulators = engine.floatsPerSlice(layout.length)
    this.plan = {
      spans: Int32Array.from(layout.spans.flat()),
      directions: pairDirections(layout),
      accumulators: this.accumulators,
      scratch: engine.floatsPerSlice(PRIOR_STRETCH),
    }
  }

  create(): Float32Array {
    return this.engine.floats(this.layout.length)
  }

  async collect(out: ImageArray, moments?: Moments): Promise<void> {
    await this.engine.run(collectTask, {
      plan: this.plan,
      out: out.byteOffset,
      moments: moments && pointersTo(moments),
    })
  }

  async entropyStep(images: StepImages, sizes: StepSizes): Promise<void> {
    await this.engine.run(stepTask, { plan: this.plan, images: pointersTo(images), sizes })
  }

  async addPrior(part: 'gradient' | 'curvature', prior: Prior, image: ImageArray, scale: number): Promise<void> {
    await this.engine.run(priorTask, { plan: this.plan, part, prior, image: image.byteOffset, scale })
  }

  async priorValue(prior: Prior, image: ImageArray): Promise<number> {
    return sum(
      await this.engine.run(priorTask, { plan: this.plan, part: 'value', prior, image: image.byteOffset, scale: 1 }),
    )
  }
}
