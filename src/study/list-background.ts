// Σr over all of a scanner's lines, where only the events' own are known.
import { crystalCount } from '../solver/geometry/detector.js'
import type { EventList } from '../solver/geometry/event-list.js'
import type { LineAttenuation } from '../solver/lists/line-attenuation.js'
import type { PairModel } from '../solver/lists/pair-model.js'
import { samplePairs } from '../solver/lists/pair-sample.js'
import { weightedPairs } from '../solver/lists/sensitivity.js'

const SAMPLE_PAIRS = 2 ** 19

function weightSum({ chunks, record }: EventList): number {
  let sum = 0
  for (const records of chunks)
    for (let at = record.weight; at < records.length; at += record.length) sum += records[at]
  return sum
}

/** The sum of a value over the scanner's pairs, from a sample of them. With `mu`, each value is attenuated. */
export async function sumOverPairs(
  { detector }: PairModel,
  valueOf: (start: number, end: number) => number,
  mu: LineAttenuation | null,
): Promise<number> {
  let sum = 0
  for (const lines of weightedPairs(detector.positionsMm, samplePairs(crystalCount(detector), SAMPLE_PAIRS), valueOf)) {
    await mu?.attenuateWeights(lines)
    sum += weightSum(lines)
  }
  return sum
}
