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
import { LANDING_IMAGES, pairDirections, type ImageArray, type ImageLayout, type PackedImage } from './image-layout.js'
import type { ImageSpace, Moments } from './image-space.js'
import {
  collectTask,
  PAIR_STRETCH,
  pairTask,
  smoothAlongTask,
  STAGES,
  stepTask,
  STRETCH,
  type ImagePlace,
  type SpacePlan,
} from './image-tasks.js'
import type { PairJob } from './pair-kernel.js'
import { addTotals, clearTask, copyTask, type VoxelTask, type VoxelTotals } from './voxel-task.js'

/** A loop over fewer voxels than these is done sooner than the threads can be told of it. */
const LEAST_POOLED_VOXELS = 2 ** 18

/**
 * Float32 images that the pool's threads share. Each slice has its own accumulator, and they are summed in a fixed order.
 * Images lie in the kernels' memory while it has room, and after that beyond it, which changes no result.
 */
export class PoolSpace implements ImageSpace {
  readonly accumulators: readonly number[]
  readonly accumulator: Float32Array
  private readonly plan: SpacePlan
  private readonly released: Float32Array[] = []
  private readonly landings: Float32Array[] = []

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
      scratch: engine.floatsPerSlice(3 * PAIR_STRETCH),
      stages: engine.floatsPerSlice(STAGES * STRETCH),
    }
  }

  create(isBusy = false): Float32Array {
    const { engine, layout, released } = this
    const reused = released.findIndex((image) => !isBusy || engine.holds(image))
    if (reused >= 0) return released.splice(reused, 1)[0]
    const wanted = 1 + LANDING_IMAGES - this.landings.length + (isBusy ? 0 : 1)
    if (engine.hasRoomFor(wanted * layout.length)) return engine.floats(layout.length)
    return released.pop() ?? new Float32Array(new SharedArrayBuffer(4 * layout.length))
  }

  createPacked(): PackedImage {
    return new Uint16Array(new SharedArrayBuffer(2 * this.layout.length))
  }

  async release(...images: ImageArray[]): Promise<void> {
    for (const image of images) {
      await this.forVoxels(clearTask, { image })
      this.released.push(image as Float32Array)
    }
  }

  async forVoxels<Input extends object>(task: VoxelTask<Input>, input: Input): Promise<VoxelTotals> {
    const { spans, length } = this.layout
    // A thread would work on a copy of such an array, and its changes would be lost.
    if (Object.values(input).some((value) => ArrayBuffer.isView(value) && !(value.buffer instanceof SharedArrayBuffer)))
      throw new Error(`The task ${task.name} was given an array that is no image of its space.`)
    if (length < LEAST_POOLED_VOXELS) return task.overSpans(input, spans)
    return (await this.engine.run(task, { input, spans })).reduce(addTotals)
  }

  /** One of a few images in the kernels' memory, which is good until the next kernel is given an image. */
  landing(index: number): Float32Array {
    while (this.landings.length <= index) this.landings.push(this.engine.floats(this.layout.length))
    return this.landings[index]
  }

  /** For a kernel that needs a whole image: a pointer to it, or to a copy of it in a landing. */
  async pointerTo(image: ImageArray | Int32Array, landing = 0): Promise<number> {
    if (this.engine.holds(image)) return image.byteOffset
    const to = this.landing(landing)
    await this.forVoxels(copyTask, { from: new Float32Array(image.buffer, image.byteOffset, image.length), to })
    return to.byteOffset
  }

  private placeOf(image: ImageArray | PackedImage): ImagePlace {
    return this.engine.holds(image) ? image.byteOffset : (image as Float32Array)
  }

  private placesOf<Name extends string>(
    images: Readonly<Record<Name, ImageArray | PackedImage>>,
  ): Record<Name, ImagePlace> {
    const entries = Object.entries<ImageArray | PackedImage>(images)
    return Object.fromEntries(entries.map(([name, image]) => [name, this.placeOf(image)])) as Record<Name, ImagePlace>
  }

  async collect(out: ImageArray | PackedImage, moments?: Moments): Promise<void> {
    await this.engine.run(collectTask, {
      plan: this.plan,
      out: this.placeOf(out),
      moments: moments && this.placesOf(moments),
    })
  }

  async entropyStep(images: StepImages, sizes: StepSizes): Promise<StepSums> {
    const parts = await this.engine.run(stepTask, {
      plan: this.plan,
      stage: 'entropy',
      images: this.placesOf(images),
      sizes,
    })
    const sums = emptySums()
    for (const part of parts) for (const name of STEP_SUMS) sums[name] += part[name]
    return sums
  }

  async mixPoints(images: MixImages, sizes: MixSizes): Promise<void> {
    await this.engine.run(stepTask, { plan: this.plan, stage: 'mix', images: this.placesOf(images), sizes })
  }

  async runSmoothKernel(source: ImageArray, target: ImageArray, stride: number): Promise<boolean> {
    if (this.layout.length < LEAST_POOLED_VOXELS) return false
    const places = { source: await this.pointerTo(source), target: this.placeOf(target) }
    await this.engine.run(smoothAlongTask, { plan: this.plan, ...places, stride })
    return true
  }

  async runPairKernel({ kappa, links, ...job }: PairJob, image: ImageArray): Promise<number> {
    const pointers = {
      image: await this.pointerTo(image),
      kappa: kappa && (await this.pointerTo(kappa, 1)),
      links: links && (await this.pointerTo(links, 2)),
    }
    return sum(await this.engine.run(pairTask, { plan: this.plan, job, ...pointers }))
  }
}
