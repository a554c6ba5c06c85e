// Which TOF sign fits the counts better. The sketch's image was made without TOF, so it favours neither.
import type { Projectors } from '../projectors/projectors.js'
import { sum } from '../value-summary.js'
import { sketchedTrues, type Sketch } from './sketch.js'

export interface TofEvidence {
  /** The gain in log-likelihood from the opposite sign, in its own standard deviations. */
  readonly deviations: number
  /** That gain over what it would be if the opposite sign were right: about 1 if it is, and −1 if it is not. */
  readonly agreement: number
  readonly gainPerCount: number
}

/** Of a LOR's counts, so many are spread evenly, to allow for scatter and for the roughness of the image. */
const STRAY_SHARE = 0.05

/** Null without TOF. `dispersion` is the variance of the counts over their mean. */
export async function tofEvidence(
  sketch: Sketch,
  dispersion: number,
  projectors: Projectors,
): Promise<TofEvidence | null> {
  const { timing, counts, randoms } = sketch.scan
  if (!timing) return null
  const times = timing.bins.count
  const trues = await sketchedTrues(sketch, timing, projectors)
  const windowShare = Math.min(1, timing.bins.widthMm / timing.windowMm)
  let [gain, variance, expected] = [0, 0, 0]
  for (let lor = 0, first = 0; lor < sketch.scan.count; lor++, first += times) {
    const even = windowShare * randoms[lor] + (STRAY_SHARE * sum(trues.subarray(first, first + times))) / times
    if (!(even > 0)) continue
    for (let bin = 0; bin < times; bin++) {
      const y = counts[first + bin]
      const logRatio = Math.log((trues[first + times - 1 - bin] + even) / (trues[first + bin] + even))
      gain += y * logRatio
      variance += Math.abs(y) * logRatio ** 2
      expected += Math.abs(y) * logRatio * Math.tanh(logRatio / 2)
    }
  }
  if (!(expected > 0)) return null
  return {
    deviations: gain / Math.sqrt(dispersion * variance),
    agreement: gain / expected,
    gainPerCount: gain / sum(sketch.counts),
  }
}
