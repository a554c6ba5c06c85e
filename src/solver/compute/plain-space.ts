import { setImmediate } from 'node:timers/promises'
import type { ImageArray, ImageLayout } from './image-layout.js'
import type { ImageSpace, Moments, StepImages, StepSizes } from './image-space.js'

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

  async collect(out: ImageArray, moments?: Moments): Promise<void> {
    out.set(this.accumulator)
    for (let j = 0; moments && j < out.length; j++) {
      moments.sum[j] += out[j]
      moments.squares[j] += out[j] ** 2
    }
    this.accumulator.fill(0)
  }

  async entropyStep({ atAnchor, descent, inverseWeight, x, y, z }: StepImages, sizes: StepSizes): Promise<void> {
    const { scale, alpha, largestExponent, shift, floor, toAverage, toQuery } = sizes
    for (let j = 0; j < z.length; j++) {
      if (!(inverseWeight[j] > 0)) continue
      const exponent = alpha * inverseWeight[j] * (descent[j] + scale * (this.accumulator[j] - atAnchor[j]))
      z[j] = Math.max(
        floor,
        z[j] / 2,
        z[j] + (z[j] + shift) * Math.expm1(Math.min(largestExponent, Math.max(-largestExponent, exponent))),
      )
      y[j] += toAverage * (z[j] - y[j])
      x[j] = y[j] + toQuery * (z[j] - y[j])
    }
    this.accumulator.fill(0)
  }
}
