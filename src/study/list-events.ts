// The second reading of a list, which keeps its prompts with what the model says of each.
import type { EventBatch, ListFile } from '../formats/opened-file.js'
import { EventListBuilder, type EventList } from '../solver/geometry/event-list.js'
import type { PairModel } from '../solver/lists/pair-model.js'
import type { PairTerm, TofShares } from './list-corrections.js'
import { EventCrystals } from './list-geometry.js'

/** The factors of an event's own that the sensitivity holds too. The others must not enter the model. */
export interface OwnFactors {
  readonly norm: boolean
  readonly attenuation: boolean
}

export interface EventModel {
  readonly pairs: PairModel
  /** Whether a file lists the lines that could have counts, so that the scanner's rule has no say. */
  readonly areLinesListed: boolean
  readonly own: OwnFactors
  /** Null without TOF. */
  readonly shares: TofShares | null
  readonly singles: Float32Array | null
  readonly background: PairTerm | null
  readonly usesScatter: boolean
  readonly hasBackground: boolean
  readonly hasCounts: boolean
  /** Multiplies every efficiency. */
  readonly scale: number
}

export interface GatheredEvents {
  readonly events: EventList
  /** The lines of a histogram or a normalisation, with their efficiencies as weights. */
  readonly lines: EventList | null
  /** The counts kept, those left out by cause, and the records whose counts are negative or not finite. */
  readonly counts: { kept: number; offScanner: number; onDeadLines: number; badRecords: number }
  /** The file's own randoms and scatter, summed over the records on working lines, and how many those are. */
  readonly own: { background: number; records: number }
}

export const NO_TOF: TofShares = { ofWindow: 1, ofMm: 1 }

function inverse(factor: number): number {
  return factor > 0 ? 1 / factor : 0
}

function isSameLine({ crystals, endsMm }: EventBatch, event: number, last: Float64Array): boolean {
  const [values, length] = crystals ? [crystals, 2] : [endsMm!, 6]
  let isSame = true
  for (let field = 0; field < length; field++) {
    isSame &&= last[field] === values[event * length + field]
    last[field] = values[event * length + field]
  }
  return isSame
}

export async function gatherEvents(file: ListFile, model: EventModel): Promise<GatheredEvents> {
  const { pairs, own, singles, background, scale } = model
  const shares = model.shares ?? NO_TOF
  const crystals = file.lines === 'crystals' ? pairs.detector.positionsMm : null
  const events = new EventListBuilder({
    crystals,
    tof: model.shares !== null,
    weight: model.hasCounts,
    background: model.hasBackground,
  })
  const lines =
    file.content === 'events' ? null : new EventListBuilder({ crystals, tof: false, weight: true, background: false })
  const counts = { kept: 0, offScanner: 0, onDeadLines: 0, badRecords: 0 }
  const ownSums = { background: 0, records: 0 }
  const pair = new EventCrystals(pairs.detector)
  const lastLine = new Float64Array(6).fill(NaN)
  const followsRule = !model.areLinesListed || pairs.factors.length > 0

  function add(
    list: EventListBuilder,
    { endsMm }: EventBatch,
    event: number,
    tofMm: number,
    weight: number,
    ratio: number,
  ): void {
    if (crystals) list.addPair(pair.start, pair.end, tofMm, weight, ratio)
    else list.addEnds(endsMm!.subarray(6 * event, 6 * event + 6), tofMm, weight, ratio)
  }

  function efficiencyOf({ norm, attenuation }: EventBatch, event: number): number {
    const { start, end } = pair
    let efficiency = followsRule
      ? pairs.efficiency(start, end)
      : pairs.crystalEfficiencies[start] * pairs.crystalEfficiencies[end]
    if (own.norm && norm) efficiency *= inverse(norm[event])
    if (own.attenuation && attenuation) efficiency *= inverse(attenuation[event])
    return efficiency
  }

  function backgroundOf({ randoms, scatter }: EventBatch, event: number, tofMm: number): number {
    let sum = randoms && randoms[event] > 0 ? shares.ofWindow * randoms[event] : 0
    if (scatter && model.usesScatter && scatter[event] > 0) sum += shares.ofMm * scatter[event]
    ownSums.background += sum
    ownSums.records++
    if (singles) sum += shares.ofWindow * singles[pair.start] * singles[pair.end]
    return background ? sum + background.at(pair.start, pair.end, tofMm, shares) : sum
  }

  await file.stream(pairs.detector, (batch) => {
    for (let event = 0; event < batch.count; event++) {
      if (batch.delayed?.[event]) continue
      const tofMm = batch.tofMm ? batch.tofMm[event] : 0
      let weight = file.content === 'normalisation' ? 0 : batch.counts ? batch.counts[event] : 1
      if (!(weight >= 0 && weight < Infinity && Number.isFinite(tofMm))) {
        counts.badRecords++
        weight = 0
      }
      if (!pair.find(batch, event)) {
        counts.offScanner += weight
        continue
      }
      const efficiency = efficiencyOf(batch, event)
      if (!(efficiency > 0 && efficiency < Infinity)) {
        counts.onDeadLines += weight
        continue
      }
      if (lines && !(batch.tofMm && isSameLine(batch, event, lastLine))) add(lines, batch, event, 0, efficiency, 0)
      const ratio = model.hasBackground ? backgroundOf(batch, event, tofMm) / (efficiency * scale) : 0
      if (weight > 0) add(events, batch, event, tofMm, weight, ratio)
      counts.kept += weight
    }
  })
  return { events: events.finish(), lines: lines && lines.finish(), counts, own: ownSums }
}

/** Call it once the backgrounds have been divided by the attenuation, as an additive term already is. */
export function addAdditive(
  { chunks, record, crystals }: EventList,
  term: PairTerm,
  { pairs, shares, scale }: EventModel,
): void {
  const pair = new EventCrystals(pairs.detector)
  for (const records of chunks) {
    for (let at = 0; at < records.length; at += record.length) {
      if (!crystals) pair.findEnds(records, at)
      const start = crystals ? records[at] : pair.start
      const end = crystals ? records[at + 1] : pair.end
      records[at + record.background] +=
        term.at(start, end, shares ? records[at + record.tof] : 0, shares ?? NO_TOF) / scale
    }
  }
}
