// The model's arithmetic, for a list. An event needs only r/e; e itself matters only through the sensitivity.
import { detectorFieldRadiusMm } from '../../geometry/default-grid.js'
import { EventCrystals } from '../../geometry/event-crystals.js'
import { chunksOf, filterEvents, perEvent, type EventList } from '../../geometry/event-list.js'
import type { Volume } from '../../geometry/grid.js'
import { interruptible } from '../../interruptible.js'
import type { Projectors, ProjectorSpace } from '../../projectors/projectors.js'
import { Attenuation } from '../attenuation.js'
import type { ListMeasurement } from '../measurement.js'
import type { PairModel } from '../normalisation/pair-model.js'
import { sumOverPairs } from '../pair-sums.js'
import { addPrismSensitivity } from '../sensitivity/prism-sensitivity.js'
import { listedSensitivity, pairSensitivity, prismOf } from '../sensitivity/sensitivity.js'
import type { ListModel } from './model.js'
import { NO_TOF, type Background, type ModelParts, type PairValues } from './parts.js'

/** A pair's detection efficiency. Where a file lists the LORs, the scanner's own rule of coincidence has no say. */
export function detectionOf(pairs: PairModel, areLorsListed: boolean): (start: number, end: number) => number {
  if (!areLorsListed || !pairs.isProductOfCrystals) return (start, end) => pairs.efficiency(start, end)
  return (start, end) => pairs.crystalEfficiencies[start] * pairs.crystalEfficiencies[end]
}

export function withoutDeadCrystals(list: EventList, { pairs, deadCrystals }: ModelParts): EventList {
  if (deadCrystals.length === 0) return list
  const pair = new EventCrystals(pairs!.detector)
  const dead = new Set(deadCrystals)
  return filterEvents(list, (records, at) => {
    pair.findRecord(list, records, at)
    return !dead.has(pair.start) && !dead.has(pair.end)
  })
}

const mapNumbers = new WeakMap<Volume, number>()
let mapsSeen = 0

/** Tells one μ map from another, such as the same file at another place. */
function mapNumber(map: Volume): number {
  if (!mapNumbers.has(map)) mapNumbers.set(map, ++mapsSeen)
  return mapNumbers.get(map)!
}

const MOST_KEPT_VOXELS = 2 ** 22

export function listWithoutBackground(measurement: ListMeasurement, parts: ModelParts): ListModel {
  const { tof, muPerCm, scale, deadCrystals } = parts
  const pairs = parts.pairs!
  const events = withoutDeadCrystals(measurement.events, parts)
  const compute = (space: ProjectorSpace): Promise<Volume> =>
    measurement.lors
      ? listedSensitivity(space, withoutDeadCrystals(measurement.lors, parts), muPerCm)
      : pairSensitivity(space, pairs, muPerCm)
  const variant = JSON.stringify([deadCrystals.length, muPerCm && mapNumber(muPerCm), pairs.geometry !== null])
  return {
    kind: 'list',
    events: tof ? events : { ...events, record: { ...events.record, tof: -1 } },
    tof: tof && { fwhmMm: tof.fwhmMm, widthMm: tof.widthMm },
    fieldOfViewRadiusMm: detectorFieldRadiusMm(pairs.detector),
    backgroundCounts: 0,
    async addSensitivity(space) {
      // A plain prism's sum is quick, so a large image of it is made in place and not kept.
      const rows = !measurement.lors && !muPerCm && space.layout.length > MOST_KEPT_VOXELS ? prismOf(pairs, null) : null
      if (rows?.isPlain) return addPrismSensitivity(space, pairs, rows.prism!, scale)
      space.accumulate((await measurement.sensitivities.get(space, variant, compute)).values, scale)
    },
  }
}

/** Events are done in stretches of this many, between which a stop is heeded. */
const STRETCH_EVENTS = 2 ** 16

export async function addListBackgrounds(
  model: ListModel,
  { lors, own }: ListMeasurement,
  parts: ModelParts,
  backgrounds: readonly Background[],
  projectors: Projectors,
): Promise<ListModel> {
  const { events } = model
  const { record } = events
  const { scale, tof, muPerCm } = parts
  const pairs = parts.pairs!
  const shares = tof ?? NO_TOF
  const mu = muPerCm && new Attenuation(projectors, muPerCm)
  const detection = detectionOf(pairs, lors !== null)
  const pair = new EventCrystals(pairs.detector)
  const terms: (Pick<Background, 'times' | 'weight'> & { values: PairValues })[] = []
  for (const { times, weight, onPairs } of backgrounds)
    terms.push({ times, weight, values: await onPairs(pairs, tof !== null, projectors.signal) })

  const pooled = terms.filter(({ times, values }) => values.ofEvents && times === 'detection')
  const others = terms.filter((term) => !pooled.includes(term))

  /** Adds r/e to `sums`, and to `attenuated` where it must still be divided by the attenuation. */
  function addStretch(records: Float32Array, first: number, sums: Float32Array, attenuated: Float32Array): void {
    for (let event = first; event < Math.min(sums.length, first + STRETCH_EVENTS); event++) {
      const at = event * record.length
      pair.findRecord(events, records, at)
      const tofMm = record.tof < 0 ? 0 : records[at + record.tof]
      let counts = 0
      for (const { times, weight, values } of others) {
        const value = weight * values.at(pair.start, pair.end, tofMm, shares, records, at + record.extras)
        if (times === 'one') counts += value
        else (times === 'detection' ? attenuated : sums)[event] += value
      }
      if (counts === 0) continue
      const ownFactor = own.factorPlace < 0 ? 1 : records[at + record.extras + own.factorPlace]
      attenuated[event] += counts / (scale * ownFactor * detection(pair.start, pair.end))
    }
  }

  const ratios = events.backgrounds ?? perEvent(events)
  for (const [index, chunk] of chunksOf(events).entries()) {
    const [attenuated] = perEvent(chunk)
    const addOthers = async (): Promise<void> => {
      const stretches = Array(others.length > 0 ? Math.ceil(chunk.count / STRETCH_EVENTS) : 0).keys()
      for await (const stretch of interruptible(stretches, projectors.signal))
        addStretch(chunk.chunks[0], stretch * STRETCH_EVENTS, ratios[index], attenuated)
    }
    const reading = Promise.all(pooled.map(({ values }) => values.ofEvents!(chunk, shares, projectors)))
    const [read] = await Promise.all([reading, addOthers()])
    pooled.forEach(({ weight }, term) => {
      for (let event = 0; event < chunk.count; event++) attenuated[event] += weight * read[term][event]
    })
    await mu?.correct(chunk, [attenuated])
    for (let event = 0; event < chunk.count; event++) ratios[index][event] += attenuated[event]
  }

  let { backgroundCounts } = model
  for (const {
    times,
    weight,
    values: { total },
  } of terms) {
    if (typeof total === 'number') backgroundCounts += weight * total
    else {
      const countsOf = (start: number, end: number): number => {
        const efficiency = pairs.efficiency(start, end)
        return efficiency > 0 ? efficiency * total(start, end) : 0
      }
      backgroundCounts += weight * scale * (await sumOverPairs(pairs, countsOf, times === 'efficiency' ? mu : null))
    }
  }
  return { ...model, events: { ...events, backgrounds: ratios }, backgroundCounts }
}
