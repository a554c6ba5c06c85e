import { sum } from '../value-summary.js'
import type { Engine } from './engine.js'
import {
  emptySums,
  STEP_SUMS,
  type MixImages,
  type MixSizes,
  type StepImages,
  type StepSizes,
  type StepSums,
} from './entropy-step.js'
import { pairDirections, type ImageArray, type ImageLayout } from './image-layout.js'
import type { ImageSpace, Moments } from './image-space.js'
import { collectTask, PAIR_STRETCH, pairTask, stepTask, type SpacePlan } from './image-tasks.js'
import type { PairJob } from './pair-kernel.js'

function pointersTo<Name extends string>(images: Readonly<Record<Name, ImageArray>>): Record<Name, number> {
  return Object.fromEntries(
    Object.entries<ImageArray>(images).map(([name, image]) => [name, image.byteOffset]),
  ) as Record<Name, number>
}

/** Float32 images in the pool's memory. Each slice has its own accumulator, and they are summed in a fixed order. */
export class PoolSpace implements ImageSpace {
  readonly accumulators: readonly number[]
  readonly accumulator: Float32Array
  private readonly plan: SpacePlan

  constructor(
    readonly engine: Engine,
    readonly layout: ImageLayout,
  ) {
    this.accumulators = engine.floatsPerSlice(layout.length)
    this.accumulator = new Float32Array(engine.floats(0).buffer, this.accumulators[0], layout.length)
    this.plan = {
      spans: Int32Array.from(layout.spans.flat()),
      directions: pairDirections(layout),
      accumulators: this.accumulators,
      scratch: engine.floatsPerSlice(PAIR_STRETCH),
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

  async entropyStep(images: StepImages, sizes: StepSizes): Promise<StepSums> {
    const parts = await this.engine.run(stepTask, {
      plan: this.plan,
      stage: 'entropy',
      images: pointersTo(images),
      sizes,
    })
    const sums = emptySums()
    for (const part of parts) for (const name of STEP_SUMS) sums[name] += part[name]
    return sums
  }

  async mixPoints(images: MixImages, sizes: MixSizes): Promise<void> {
    await this.engine.run(stepTask, { plan: this.plan, stage: 'mix', images: pointersTo(images), sizes })
  }

  async runPairKernel({ kappa, links, ...job }: PairJob, image: ImageArray): Promise<number> {
    const pointers = { image: image.byteOffset, kappa: kappa?.byteOffset, links: links?.byteOffset }
    return sum(await this.engine.run(pairTask, { plan: this.plan, job, ...pointers }))
  }
}
