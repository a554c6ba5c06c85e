import { setImmediate } from 'node:timers/promises'
import type { PoissonShift } from '../compute/sinogram/sinogram-jobs.js'
import { createSinogram, type CountArray, type CountSinogram, type Sinogram } from '../geometry/sinogram.js'
import { interruptible } from '../interruptible.js'

export type NoiseModel = 'poisson' | 'shifted-poisson' | 'gaussian'

export interface CountStatistics {
  readonly bins: number
  readonly negativeBins: number
  readonly wholeNumbers: boolean
  /** The mean of |y|. */
  readonly meanSize: number
  /** The mean of y² over the negative bins: the variance of subtracted data where there is no signal. */
  readonly negativeSquare: number
}

type Counts = CountArray | Float64Array

export class CountSums {
  private sums = { bins: 0, negativeBins: 0, fractions: 0, size: 0, square: 0 }

  add(counts: Counts): this {
    let { negativeBins, fractions, size, square } = this.sums
    for (let i = 0; i < counts.length; i++) {
      const y = counts[i]
      size += Math.abs(y)
      fractions += y - Math.floor(y)
      if (y < 0) {
        negativeBins++
        square += y * y
      }
    }
    this.sums = { bins: this.sums.bins + counts.length, negativeBins, fractions, size, square }
    return this
  }

  get statistics(): CountStatistics {
    const { bins, negativeBins, fractions, size, square } = this.sums
    return {
      bins,
      negativeBins,
      wholeNumbers: fractions === 0,
      meanSize: size / bins,
      negativeSquare: square / Math.max(1, negativeBins),
    }
  }
}

export async function countStatistics(arrays: readonly Counts[], signal?: AbortSignal): Promise<CountStatistics> {
  const sums = new CountSums()
  for await (const counts of interruptible(arrays, signal)) sums.add(counts)
  return sums.statistics
}

/** It takes no time where the reader left the totals. */
export async function sinogramStatistics(
  { views, totals }: CountSinogram,
  signal?: AbortSignal,
): Promise<CountStatistics> {
  if (!totals) return countStatistics(views, signal)
  const bins = views.length * views[0].length
  return {
    bins,
    negativeBins: totals.negative,
    wholeNumbers: totals.areWhole,
    meanSize: (totals.sum - 2 * totals.negativeSum) / bins,
    negativeSquare: totals.negativeSquares / Math.max(1, totals.negative),
  }
}

/** The model to use, given the one asked for, and a notice wherever that is not the obvious choice. */
export function chooseNoise(
  asked: NoiseModel | undefined,
  statistics: CountStatistics,
  needsPoisson: boolean,
): { noise: NoiseModel; notice: string | null } {
  const { negativeBins, wholeNumbers } = statistics
  if (negativeBins > 0 && (asked === undefined || asked === 'poisson')) {
    const noise = wholeNumbers || needsPoisson ? 'shifted-poisson' : 'gaussian'
    const cause = `${negativeBins.toLocaleString('en')} bins are negative, which Poisson counts cannot be`
    const use =
      noise === 'gaussian'
        ? 'the gaussian noise model, for corrected data,'
        : 'the shifted-poisson noise model, for counts with the randoms subtracted,'
    return { noise, notice: `${cause}, so ${use} is used.` }
  }
  if (asked === 'gaussian' && needsPoisson) {
    const noise = negativeBins > 0 ? 'shifted-poisson' : 'poisson'
    return {
      noise,
      notice: `MLEM and OSEM fit Poisson counts only, so the ${noise} noise model is used, not gaussian.`,
    }
  }
  return { noise: asked ?? 'poisson', notice: null }
}

/**
 * Under `shifted-poisson` the background is the randoms that were subtracted. Without one, twice their mean is the
 * variance that the negative bins show. Real-valued data have no unit of one count, so they are shifted by three
 * deviations, which leaves next to nothing to clip. Least squares needs a shift for its warm start alone.
 */
export function poissonShift(noise: NoiseModel, statistics: CountStatistics, hasBackground: boolean): PoissonShift {
  const subtracted = noise === 'shifted-poisson' && hasBackground
  const { negativeSquare, wholeNumbers } = statistics
  const deviations = 3 * Math.sqrt(negativeSquare)
  const constant = subtracted && wholeNumbers ? 0 : wholeNumbers ? Math.max(negativeSquare, deviations) : deviations
  return { countsShare: subtracted ? 2 : 0, meanShare: subtracted ? 2 : 1, constant }
}

/** A variance for least squares, from an estimate of the mean. The floor keeps empty bins from outweighing the rest. */
export function varianceFor(mean: number, { meanSize, negativeSquare }: CountStatistics): number {
  return Math.max(0, mean) + 0.2 * meanSize + Math.sqrt(negativeSquare)
}

/** The mean of a bin's neighbours in the next views and tangential positions. */
function neighbourMeans({ layout, views }: CountSinogram, view: number, out: Float32Array): void {
  const stride = out.length / layout.bins
  const here = views[view]
  const before = views[view > 0 ? view - 1 : Math.min(1, views.length - 1)]
  const after = views[view + 1 < views.length ? view + 1 : Math.max(0, view - 1)]
  for (let i = 0; i < out.length; i++) {
    const left = i >= stride ? i - stride : Math.min(i + stride, out.length - 1)
    const right = i + stride < out.length ? i + stride : left
    out[i] =
      (here[left] + here[right] + before[i] + after[i] + before[left] + before[right] + after[left] + after[right]) / 8
  }
}

/** Inverse variances. A bin's own value has no part in its weight, or low values would pull the image down. */
export async function gaussianWeights(
  counts: CountSinogram,
  statistics: CountStatistics,
  signal?: AbortSignal,
): Promise<Sinogram> {
  const weights = createSinogram(counts.layout)
  for (const [view, out] of weights.views.entries()) {
    await setImmediate()
    signal?.throwIfAborted()
    neighbourMeans(counts, view, out)
    for (let i = 0; i < out.length; i++) out[i] = 1 / varianceFor(out[i], statistics)
  }
  return weights
}

/** The variance of the counts over their mean, judged on a few views. Counts that were scaled or corrected are not at 1. */
export function estimateDispersion(counts: CountSinogram, statistics: CountStatistics): number {
  if (statistics.wholeNumbers && statistics.negativeBins === 0) return 1
  const means = new Float32Array(counts.views[0].length)
  let [scatter, total] = [0, 0]
  for (let view = 0; view < counts.views.length; view += Math.ceil(counts.views.length / 16)) {
    neighbourMeans(counts, view, means)
    for (const [i, y] of counts.views[view].entries()) {
      scatter += (y - means[i]) ** 2
      total += y
    }
  }
  // The mean of eight neighbours adds an eighth to the variance.
  return total > 0 && scatter > 0 ? scatter / (1.125 * total) : 1
}
