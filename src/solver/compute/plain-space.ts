import { setImmediate } from 'node:timers/promises'
import {
  emptySums,
  type MixImages,
  type MixSizes,
  type StepImages,
  type StepSizes,
  type StepSums,
} from './entropy-step.js'
import type { ImageArray, ImageLayout } from './image-layout.js'
import type { ImageSpace, Moments } from './image-space.js'
import type { VoxelTask, VoxelTotals } from './voxel-task.js'

const PAUSE_EVERY_MS = 50

/** Float64 images on the calling thread. It serves explicit matrices, and is what the kernels are tested against. */
export class PlainSpace implements ImageSpace {
  readonly accumulator: Float64Array
  private pausedAtMs = performance.now()

  constructor(
    readonly layout: ImageLayout,
    private readonly signal?: AbortSignal,
  ) {
    this.accumulator = this.create()
  }

  /** Lets the event loop run now and then, or a request to stop would never arrive. */
  async pause(): Promise<void> {
    if (performance.now() - this.pausedAtMs < PAUSE_EVERY_MS) return
    await setImmediate()
    this.pausedAtMs = performance.now()
    this.signal?.throwIfAborted()
  }

  create(): Float64Array {
    return new Float64Array(this.layout.length)
  }

  /** The garbage collector takes them. */
  async release(): Promise<void> {}

  async forVoxels<Input>(task: VoxelTask<Input>, input: Input): Promise<VoxelTotals> {
    return task.overSpans(input, this.layout.spans)
  }

  async collect(out: ImageArray, moments?: Moments): Promise<void> {
    out.set(this.accumulator)
    for (let j = 0; moments && j < out.length; j++) {
      moments.sum[j] += out[j]
      moments.squares[j] += out[j] ** 2
    }
    this.accumulator.fill(0)
  }

  async entropyStep(images: StepImages, { scale, alpha, largestExponent, shift, floor }: StepSizes): Promise<StepSums> {
    const { atAnchor, descent, inverseWeight, anchor, anchorSlope, lastSlope, x, z } = images
    const sums = emptySums()
    for (let j = 0; j < z.length; j++) {
      if (!(inverseWeight[j] > 0)) continue
      const slope = descent[j] + scale * (this.accumulator[j] - atAnchor[j])
      const [metric, way] = [(z[j] + shift) * inverseWeight[j], x[j] - anchor[j]]
      sums.disagreement += metric * (slope - lastSlope[j]) ** 2
      sums.anchorGain += anchorSlope[j] * way
      sums.gain += slope * way
      sums.distance += (way * way) / metric
      lastSlope[j] = slope
      const exponent = Math.min(largestExponent, Math.max(-largestExponent, alpha * inverseWeight[j] * slope))
      z[j] = Math.max(floor, z[j] / 2, z[j] + (z[j] + shift) * Math.expm1(exponent))
      sums.mass += (z[j] + shift) / inverseWeight[j]
    }
    this.accumulator.fill(0)
    return sums
  }

  async mixPoints({ x, y, z }: MixImages, { rescale, shift, floor, toAverage, toQuery }: MixSizes): Promise<void> {
    for (let j = 0; j < z.length; j++) {
      if (!(z[j] > 0)) continue
      z[j] = Math.max(floor, z[j] / 2, z[j] + (z[j] + shift) * (rescale - 1))
      y[j] += toAverage * (z[j] - y[j])
      x[j] = y[j] + toQuery * (z[j] - y[j])
    }
  }
}
