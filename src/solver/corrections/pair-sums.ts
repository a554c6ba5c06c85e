// Σr over all of a scanner's lines, where only the events' own are known.
import { crystalCount } from '../geometry/detector.js'
import { weightSum } from '../geometry/event-list.js'
import { samplePairs } from '../geometry/pair-sample.js'
import type { Attenuation } from './attenuation.js'
import type { PairModel } from './normalisation/pair-model.js'
import { weightedPairs } from './sensitivity/sensitivity.js'

const SAMPLE_PAIRS = 2 ** 19

/** The sum of a value over the scanner's pairs, from a sample of them. With `mu`, each value is attenuated. */
export async function sumOverPairs(
  { detector }: PairModel,
  valueOf: (start: number, end: number) => number,
  mu: Attenuation | null,
): Promise<number> {
  let sum = 0
  for (const lines of weightedPairs(detector.positionsMm, samplePairs(crystalCount(detector), SAMPLE_PAIRS), valueOf)) {
    await mu?.attenuateWeights(lines)
    sum += weightSum(lines)
  }
  return sum
}
