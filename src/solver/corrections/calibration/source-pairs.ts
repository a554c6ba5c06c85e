// What a known source should give on a sample of the LORs through it, before anything is known of the crystals.
import { crystalCount } from '../../geometry/detector.js'
import { perEvent } from '../../geometry/event-list.js'
import type { Volume } from '../../geometry/grid.js'
import { samplePairs } from '../../geometry/pair-sample.js'
import { interruptible } from '../../interruptible.js'
import type { Projectors } from '../../projectors/projectors.js'
import { Attenuation } from '../attenuation.js'
import { NO_TOF, type ModelParts, type PairValues } from '../model/parts.js'
import type { PairModel } from '../normalisation/pair-model.js'
import { weightedPairs } from '../sensitivity/sensitivity.js'
import type { ClassSums, PairClasses } from './pair-classes.js'

/** With this many, even 30,000 crystals have 500 partners each. */
const MOST_PAIRS = 8e6

/** Each array has a value for each pair. The counts are those of all the pairs that it stands for. */
export interface PairBatch {
  readonly starts: Int32Array
  readonly ends: Int32Array
  readonly radial: Uint8Array
  readonly axial: Uint8Array
  readonly check: Uint8Array
  /** Its efficiency so far, with no attenuation. */
  readonly detection: Float32Array
  /** That times its attenuation and the line integral of the activity. */
  readonly trues: Float32Array
  readonly scatter: Float32Array
}

export interface SourcePairs {
  readonly batches: readonly PairBatch[]
  /** What no efficiency of a crystal changes: the randoms, and any background from a file. */
  readonly background: ClassSums
}

function usedShare(pairs: PairModel, isUsed: (start: number, end: number) => boolean): number {
  let [used, all] = [1, 1]
  for (const [start, partners] of samplePairs(crystalCount(pairs.detector), 2 ** 16).rows()) {
    for (const end of partners) used += Number(isUsed(start, end))
    all += partners.length
  }
  return used / all
}

export async function sourcePairs(
  pairs: PairModel,
  { muPerCm, backgrounds, scale }: ModelParts,
  activity: Volume,
  classes: PairClasses,
  projectors: Projectors,
): Promise<SourcePairs> {
  const { signal } = projectors
  const weightOf = (start: number, end: number): number =>
    classes.classify(start, end) ? pairs.efficiency(start, end) : 0
  const share = usedShare(pairs, (start, end) => weightOf(start, end) > 0)
  const sample = samplePairs(crystalCount(pairs.detector), MOST_PAIRS / share)
  const space = projectors.space(activity.grid)
  const [image, operator] = [space.load(activity.values), space.listOperator(null)]
  const mu = muPerCm && new Attenuation(projectors, muPerCm)
  const terms = await Promise.all(
    backgrounds.map(async (term) => ({ ...term, values: await term.onPairs(pairs, false, signal) })),
  )
  const background = classes.emptySums()
  const batches: PairBatch[] = []
  for (const lors of weightedPairs(pairs.detector.positionsMm, sample, weightOf)) {
    const integrals = perEvent(lors)
    await operator.trace(lors, { kind: 'forward', into: integrals }, image)
    await mu?.attenuateWeights(lors)
    for (const [chunk, records] of lors.chunks.entries()) {
      const { length, weight } = lors.record
      const count = records.length / length
      const [starts, ends] = [new Int32Array(count), new Int32Array(count)]
      const [radial, axial, check] = [new Uint8Array(count), new Uint8Array(count), new Uint8Array(count)]
      const [detection, trues, scatter] = [new Float32Array(count), integrals[chunk], new Float32Array(count)]
      for (let pair = 0; pair < count; pair++) {
        const start = (starts[pair] = records[pair * length])
        const end = (ends[pair] = records[pair * length + 1])
        const efficiency = records[pair * length + weight]
        detection[pair] = sample.pairsEach * pairs.efficiency(start, end)
        trues[pair] *= efficiency
        let counts = 0
        for (const { times, weight, values } of terms) {
          const factor =
            times === 'one' ? sample.pairsEach : scale * (times === 'efficiency' ? efficiency : detection[pair])
          counts += factor * weight * values.at(start, end, 0, NO_TOF)
        }
        classes.add(background, start, end, counts)
        radial[pair] = classes.radial
        axial[pair] = classes.axial
        check[pair] = classes.check
      }
      batches.push({ starts, ends, radial, axial, check, detection, trues, scatter })
    }
  }
  return { batches, background }
}

/** Gives the pairs a new estimate of their scatter, whose values are multiplied by `scale`. */
export async function setScatter(
  { batches }: SourcePairs,
  values: PairValues | null,
  scale: number,
  signal?: AbortSignal,
): Promise<void> {
  for await (const { starts, ends, detection, scatter } of interruptible(batches, signal))
    for (let pair = 0; pair < scatter.length; pair++)
      scatter[pair] = values ? scale * detection[pair] * values.at(starts[pair], ends[pair], 0, NO_TOF) : 0
}
