import { setImmediate } from 'node:timers/promises'
import type { ImageArray, ImageLayout } from './image-layout.js'
import {
  pairDirections,
  type ImageSpace,
  type Moments,
  type Prior,
  type StepImages,
  type StepSizes,
} from './image-space.js'

type PairTerm = (here: number, there: number, epsilon: number) => number

const denominator: PairTerm = (here, there, epsilon) => here + there + 2 * Math.abs(here - there) + epsilon

/** φ, and its first and second derivative in `here`. For total variation the second is that of a majorising parabola. */
const PAIR_TERMS: Record<Prior['kind'], Record<'value' | 'gradient' | 'curvature', PairTerm>> = {
  quadratic: {
    value: (here, there) => (here - there) ** 2 / 2,
    gradient: (here, there) => here - there,
    curvature: () => 1,
  },
  rdp: {
    value: (here, there, epsilon) => (here - there) ** 2 / denominator(here, there, epsilon),
    gradient(here, there, epsilon) {
      const ratio = (here - there) / denominator(here, there, epsilon)
      return ratio * (2 - ratio - 2 * Math.abs(ratio))
    },
    curvature: (here, there, epsilon) => (2 * (2 * there + epsilon) ** 2) / denominator(here, there, epsilon) ** 3,
  },
  tv: {
    value(here, there, epsilon) {
      const size = Math.abs(here - there)
      return size < epsilon ? (size * size) / (2 * epsilon) : size - epsilon / 2
    },
    gradient: (here, there, epsilon) => (here - there) / Math.max(Math.abs(here - there), epsilon),
    curvature: (here, there, epsilon) => 1 / Math.max(Math.abs(here - there), epsilon),
  },
}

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

  private forEachPair(image: ImageArray, visit: (here: number, there: number, weight: number) => void): void {
    for (const { offset, weight } of pairDirections(this.layout)) {
      for (const [begin, end] of this.layout.spans) {
        for (let j = begin; j < end; j++) if (image[j] > 0 && image[j + offset] > 0) visit(j, j + offset, weight)
      }
    }
  }

  async addPrior(
    part: 'gradient' | 'curvature',
    { kind, epsilon }: Prior,
    image: ImageArray,
    scale: number,
  ): Promise<void> {
    const term = PAIR_TERMS[kind][part]
    this.forEachPair(image, (here, there, weight) => {
      this.accumulator[here] += scale * weight * term(image[here], image[there], epsilon)
      this.accumulator[there] += scale * weight * term(image[there], image[here], epsilon)
    })
  }

  async priorValue({ kind, epsilon }: Prior, image: ImageArray): Promise<number> {
    let value = 0
    this.forEachPair(
      image,
      (here, there, weight) => (value += weight * PAIR_TERMS[kind].value(image[here], image[there], epsilon)),
    )
    return value
  }
}
