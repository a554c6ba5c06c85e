// The one door to the threads and the kernels. Corrections, solvers and workflows know nothing of what lies behind it.
import { Engine } from '../compute/engine.js'
import {
  addToImage,
  imageLayout,
  imageToVolume,
  loadImage,
  type ImageArray,
  type ImageLayout,
  type PackedImage,
} from '../compute/image-layout.js'
import type { ImageSpace } from '../compute/image-space.js'
import { PoolSpace } from '../compute/pool-space.js'
import type { SinogramPlan } from '../compute/sinogram/sinogram-plan.js'
import type { Task } from '../compute/task.js'
import type { ComputeOptions } from '../compute/threads.js'
import type { Grid, Volume } from '../geometry/grid.js'
import type { SinogramLayout } from '../geometry/sinogram-layout.js'
import { ImageBlur } from './image-blur.js'
import { ListOperator, type ListTof } from './list-operator.js'
import { SinogramOperator } from './sinogram-operator.js'

/** Float32 images on one grid, and the projectors between them and the data. */
export interface ProjectorSpace extends ImageSpace {
  readonly projectors: Projectors
  readonly accumulator: Float32Array
  create(isBusy?: boolean): Float32Array
  createPacked(): PackedImage
  /** Zeroed floats in the kernels' memory, for a task's own use. */
  scratch(length: number): Float32Array
  /** An image of this space with the given values, in which x varies fastest. */
  load(values: ImageArray): Float32Array
  /** Adds values, in which x varies fastest, to the accumulator. */
  accumulate(values: ImageArray, scale: number): void
  /** Moves the accumulator into a new volume. */
  collectVolume(): Promise<Volume>
  sinogramOperator(layout: SinogramLayout, lines?: SinogramPlan['lines']): SinogramOperator
  listOperator(tof: ListTof | null): ListOperator
  blur(fwhmMm: number): ImageBlur
}

/** What a piece of work computes with. Its spaces last until it is closed. */
export interface Projectors {
  readonly threads: number
  readonly signal: AbortSignal | undefined
  /** Voxels further than `radiusMm` from the axis are not in use. */
  space(grid: Grid, radiusMm?: number): ProjectorSpace
  /** Whether the kernels' memory could take so many more floats. */
  hasRoomFor(length: number): boolean
  /** Runs a task once for each thread, and gives the results in order. */
  inParallel<Input, Output>(task: Task<Input, Output>, input: Input): Promise<Awaited<Output>[]>
  /** Runs a task once, on whichever thread is free. */
  onOneThread<Input, Output>(task: Task<Input, Output>, input: Input): Promise<Awaited<Output>>
  close(): Promise<void>
}

class Space extends PoolSpace implements ProjectorSpace {
  constructor(
    readonly projectors: Projectors,
    engine: Engine,
    layout: ImageLayout,
  ) {
    super(engine, layout)
  }

  load(values: ImageArray): Float32Array {
    const image = this.create()
    loadImage(this.layout, values, image)
    return image
  }

  accumulate(values: ImageArray, scale: number): void {
    addToImage(this.layout, values, scale, this.accumulator)
  }

  scratch(length: number): Float32Array {
    return this.engine.floats(length)
  }

  private collected: Float32Array | undefined

  async collectVolume(): Promise<Volume> {
    await this.collect((this.collected ??= this.create()))
    return imageToVolume(this.layout, this.collected)
  }

  sinogramOperator(layout: SinogramLayout, lines?: SinogramPlan['lines']): SinogramOperator {
    return new SinogramOperator(this, layout, lines)
  }

  listOperator(tof: ListTof | null): ListOperator {
    return new ListOperator(this, tof)
  }

  blur(fwhmMm: number): ImageBlur {
    return new ImageBlur(this, fwhmMm)
  }
}

export function openProjectors(options?: ComputeOptions): Projectors {
  const engine = new Engine(options)
  const projectors: Projectors = {
    threads: engine.threads,
    signal: engine.signal,
    space: (grid, radiusMm) => new Space(projectors, engine, imageLayout(grid, radiusMm)),
    hasRoomFor: (length) => engine.hasRoomFor(length),
    inParallel: (task, input) => engine.run(task, input),
    onOneThread: (task, input) => engine.runOnce(task, input),
    close: () => engine.close(),
  }
  return projectors
}

export async function withProjectors<Result>(
  options: ComputeOptions | undefined,
  work: (projectors: Projectors) => Promise<Result>,
): Promise<Result> {
  const projectors = openProjectors(options)
  try {
    return await work(projectors)
  } finally {
    await projectors.close()
  }
}
