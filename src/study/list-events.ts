// The second reading of a list, which keeps its prompts with what the model says of each.
import type { EventBatch, ListFile } from '../formats/opened-file.js'
import { EventListBuilder, type EventFields, type EventList } from '../solver/geometry/event-list.js'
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
  readonly background: PairTerm | null
  readonly usesScatter: boolean
  readonly hasBackground: boolean
  readonly hasCounts: boolean
}

/** What the model says of one stretch of time: a frame, or the whole scan. */
export interface Period {
  /** Multiplies every efficiency. */
  readonly scale: number
  /** The randoms of a pair are the product of its two values. */
  readonly singles: Float32Array | null
  /** The period's share of a background or an additive term that a file gives for the whole scan. */
  readonly termShare: number
  /** Its share of the randoms and scatter that the events carry. */
  readonly ownShare: number
}

/** A list's periods, and in which of them a time lies: −1 for none. */
export interface Periods {
  readonly periods: readonly Period[]
  indexAt(timeMs: number): number
}

export interface PeriodEvents {
  readonly events: EventList
  readonly kept: number
  /** The file's own randoms and scatter, summed over the records on working lines, and how many those are. */
  readonly own: { background: number; records: number }
}

export interface GatheredEvents {
  readonly byPeriod: readonly PeriodEvents[]
  /** The lines of a histogram or a normalisation, with their efficiencies as weights. */
  readonly lines: EventList | null
  /** The counts kept, those left out by cause, and the records whose counts are negative or not finite. */
  readonly counts: { kept: number; offScanner: number; onDeadLines: number; badRecords: number }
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

/** A builder holds room for a whole chunk, so a period gives its own up when the list has passed on to the next. */
class PeriodGatherer {
  kept = 0
  readonly own = { background: 0, records: 0 }
  private builder: EventListBuilder | null = null
  private readonly lists: EventList[] = []

  constructor(private readonly fields: EventFields) {}

  get open(): EventListBuilder {
    return (this.builder ??= new EventListBuilder(this.fields))
  }

  close(): void {
    this.lists.push(this.open.finish())
    this.builder = null
  }

  finish(): PeriodEvents {
    this.close()
    const { lists, kept, own } = this
    const count = lists.reduce((sum, list) => sum + list.count, 0)
    return { events: { ...lists[0], count, chunks: lists.flatMap(({ chunks }) => chunks) }, kept, own }
  }
}

export async function gatherEvents(
  file: ListFile,
  model: EventModel,
  { periods, indexAt }: Periods,
): Promise<GatheredEvents> {
  const { pairs, own, background } = model
  const shares = model.shares ?? NO_TOF
  const crystals = file.lines === 'crystals' ? pairs.detector.positionsMm : null
  const fields = {
    crystals,
    tof: model.shares !== null,
    weight: model.hasCounts,
    background: model.hasBackground,
  }
  const gatherers = periods.map(() => new PeriodGatherer(fields))
  let latest = 0
  const lines =
    file.content === 'events' ? null : new EventListBuilder({ crystals, tof: false, weight: true, background: false })
  const counts = { kept: 0, offScanner: 0, onDeadLines: 0, badRecords: 0 }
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

  function backgroundOf({ randoms, scatter }: EventBatch, event: number, tofMm: number, index: number): number {
    const { singles, termShare, ownShare } = periods[index]
    let sum = randoms && randoms[event] > 0 ? shares.ofWindow * randoms[event] : 0
    if (scatter && model.usesScatter && scatter[event] > 0) sum += shares.ofMm * scatter[event]
    sum *= ownShare
    gatherers[index].own.background += sum
    gatherers[index].own.records++
    if (singles) sum += shares.ofWindow * singles[pair.start] * singles[pair.end]
    return background ? sum + termShare * background.at(pair.start, pair.end, tofMm, shares) : sum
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
      counts.kept += weight
      const index = indexAt(batch.timeMs ? batch.timeMs[event] : 0)
      if (index < 0) continue
      while (latest < index) gatherers[latest++].close()
      const expected = model.hasBackground ? backgroundOf(batch, event, tofMm, index) : 0
      if (weight > 0)
        add(gatherers[index].open, batch, event, tofMm, weight, expected / (efficiency * periods[index].scale))
      gatherers[index].kept += weight
    }
  })
  return { byPeriod: gatherers.map((each) => each.finish()), lines: lines && lines.finish(), counts }
}

/** Call it once the backgrounds have been divided by the attenuation, as an additive term already is. */
export function addAdditive(
  { chunks, record, crystals }: EventList,
  term: PairTerm,
  { pairs, shares }: EventModel,
  { scale, termShare }: Period,
): void {
  const pair = new EventCrystals(pairs.detector)
  for (const records of chunks) {
    for (let at = 0; at < records.length; at += record.length) {
      if (!crystals) pair.findEnds(records, at)
      const start = crystals ? records[at] : pair.start
      const end = crystals ? records[at + 1] : pair.end
      records[at + record.background] +=
        (termShare * term.at(start, end, shares ? records[at + record.tof] : 0, shares ?? NO_TOF)) / scale
    }
  }
}
