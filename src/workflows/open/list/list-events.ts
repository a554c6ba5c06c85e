// Keeps the prompts of a list as they stream by, with the corrections that they carry, and sums its delayeds.
import { checkFitsInMemory } from '../../../formats/io/limits.js'
import type { EventBatch, ListFile } from '../../../formats/opened-file.js'
import type { OwnCorrections, OwnField } from '../../../solver/corrections/measurement.js'
import { detectionOf } from '../../../solver/corrections/model/list-model.js'
import type { PairModel } from '../../../solver/corrections/normalisation/pair-model.js'
import { crystalCount } from '../../../solver/geometry/detector.js'
import { EventCrystals } from '../../../solver/geometry/event-crystals.js'
import { EventListBuilder, type EventFields, type EventList } from '../../../solver/geometry/event-list.js'
import { sum } from '../../../solver/value-summary.js'

/** Which of the factors that events carry can be used: those that are known for the LORs without events too. */
export type OwnFactors = Pick<OwnCorrections, 'norm' | 'attenuation'>

/** Stretches of a list's time, and in which of them a time lies: −1 for none. */
export interface Periods {
  readonly count: number
  indexAt(timeMs: number): number
  /** The one period whose events are kept. Without it, all are. */
  readonly only?: number
}

export const WHOLE_LIST: Periods = { count: 1, indexAt: () => 0 }

export interface PeriodEvents {
  readonly events: EventList
  /** On the scanner or not. */
  readonly prompts: number
  /** For each crystal, its delayeds on working pairs. Null if the period has none. */
  readonly fans: Float64Array | null
  readonly own: OwnCorrections
}

type SortElsewhere = (chunk: EventList) => void

function inverse(factor: number): number {
  return factor > 0 ? 1 / factor : 0
}

function isSameLor({ crystals, endsMm }: EventBatch, event: number, last: Float64Array): boolean {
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
  readonly sums = { prompts: 0, records: 0, randoms: 0, scatter: 0 }
  fans: Float64Array | null = null
  private builder: EventListBuilder | null = null
  private readonly lists: EventList[] = []

  constructor(
    private readonly fields: EventFields,
    private readonly sort: SortElsewhere,
  ) {}

  get open(): EventListBuilder {
    return (this.builder ??= new EventListBuilder(this.fields, this.sort))
  }

  close(): void {
    this.lists.push(this.open.finish())
    this.builder = null
  }

  finish(): EventList {
    this.close()
    const { lists } = this
    return { ...lists[0], count: sum(lists.map(({ count }) => count)), chunks: lists.flatMap(({ chunks }) => chunks) }
  }
}

/** It is made from a file's first batch, which shows the fields of all. */
export class EventGatherer {
  /** The counts kept, those left out by cause, and the records whose counts are negative or not finite. */
  readonly counts = { kept: 0, offScanner: 0, onDeadLors: 0, badRecords: 0 }
  /** The fan sums of the delayeds of all the list, within a period or not. */
  readonly fans: Float64Array
  private readonly periods: PeriodGatherer[]
  private readonly lors: EventListBuilder | null
  private readonly places: Record<'factor' | 'randoms' | 'scatter', number>
  private readonly extras: Float32Array
  private readonly pair: EventCrystals
  private readonly detection: ReturnType<typeof detectionOf>
  private readonly lastLor = new Float64Array(6).fill(NaN)
  private readonly eventBytes: number
  private heldEvents = 0
  private latest = 0

  constructor(
    private readonly file: ListFile,
    first: EventBatch,
    private readonly pairs: PairModel,
    areLorsListed: boolean,
    readonly ownFactors: OwnFactors,
    private readonly timeline: Periods,
    sort: SortElsewhere,
  ) {
    const crystals = file.lines === 'crystals' ? pairs.detector.positionsMm : null
    let extras = 0
    const place = (isPresent: unknown): number => (isPresent ? extras++ : -1)
    const factor = place(ownFactors.norm || ownFactors.attenuation || first.exposure)
    this.places = { factor, randoms: place(first.randoms), scatter: place(first.scatter) }
    this.extras = new Float32Array(extras)
    const fields = { crystals, tof: file.timing !== null, weight: first.counts !== undefined, extras }
    this.eventBytes = (crystals ? 20 : 36) + 4 * extras
    this.periods = Array.from({ length: timeline.count }, () => new PeriodGatherer(fields, sort))
    this.lors = file.content === 'events' ? null : new EventListBuilder({ crystals, tof: false, weight: true }, sort)
    this.fans = new Float64Array(crystalCount(pairs.detector))
    this.pair = new EventCrystals(pairs.detector)
    // Only a list of LORs keeps their efficiencies. For an event it is enough that its pair works.
    this.detection =
      this.lors || areLorsListed ? detectionOf(pairs, areLorsListed) : (start, end) => Number(pairs.isLive(start, end))
  }

  private put(list: EventListBuilder, { endsMm }: EventBatch, event: number, tofMm: number, weight: number): void {
    if (this.file.lines === 'crystals') list.addPair(this.pair.start, this.pair.end, tofMm, weight, this.extras)
    else list.addEnds(endsMm!.subarray(6 * event, 6 * event + 6), tofMm, weight, this.extras)
    this.heldEvents++
  }

  private addDelayed(batch: EventBatch, event: number, period: PeriodGatherer | undefined): void {
    const { pair } = this
    const weight = batch.counts ? batch.counts[event] : 1
    if (!(weight > 0 && weight < Infinity && pair.find(batch, event))) return
    if (!this.pairs.isLive(pair.start, pair.end)) return
    this.fans[pair.start] += weight
    this.fans[pair.end] += weight
    if (!period) return
    period.fans ??= new Float64Array(this.fans.length)
    period.fans[pair.start] += weight
    period.fans[pair.end] += weight
  }

  private addPrompt(batch: EventBatch, event: number, index: number): void {
    const { counts, pair, places, extras, ownFactors } = this
    const period: PeriodGatherer | undefined = this.periods[index]
    const tofMm = batch.tofMm ? batch.tofMm[event] : 0
    let weight = this.file.content === 'normalisation' ? 0 : batch.counts ? batch.counts[event] : 1
    if (!(weight >= 0 && weight < Infinity && Number.isFinite(tofMm))) {
      counts.badRecords++
      weight = 0
    }
    if (period) period.sums.prompts += weight
    if (!pair.find(batch, event)) return void (counts.offScanner += weight)
    let factor = ownFactors.norm && batch.norm ? inverse(batch.norm[event]) : 1
    if (ownFactors.attenuation && batch.attenuation) factor *= inverse(batch.attenuation[event])
    if (batch.exposure) factor *= batch.exposure[event]
    const efficiency = factor * this.detection(pair.start, pair.end)
    if (!(efficiency > 0 && efficiency < Infinity)) return void (counts.onDeadLors += weight)
    if (this.lors && !(batch.tofMm && isSameLor(batch, event, this.lastLor)))
      this.put(this.lors, batch, event, 0, efficiency)
    counts.kept += weight
    if (!period || (this.timeline.only ?? index) !== index) return

    while (this.latest < index) this.periods[this.latest++].close()
    period.sums.records++
    if (places.factor >= 0) extras[places.factor] = factor
    if (batch.randoms)
      period.sums.randoms += extras[places.randoms] = batch.randoms[event] > 0 ? batch.randoms[event] : 0
    if (batch.scatter)
      period.sums.scatter += extras[places.scatter] = batch.scatter[event] > 0 ? batch.scatter[event] : 0
    if (weight > 0) this.put(period.open, batch, event, tofMm, weight)
  }

  add(batch: EventBatch): void {
    for (let event = 0; event < batch.count; event++) {
      const index = this.timeline.indexAt(batch.timeMs ? batch.timeMs[event] : 0)
      if (batch.delayed?.[event]) this.addDelayed(batch, event, this.periods[index])
      else this.addPrompt(batch, event, index)
    }
    checkFitsInMemory(this.file.path, this.heldEvents * this.eventBytes)
  }

  /** `lors` are those of a histogram or a normalisation, with their efficiencies as weights. */
  finish(): { periods: PeriodEvents[]; lors: EventList | null } {
    const { places } = this
    const periods = this.periods.map((period) => {
      const { prompts, records, ...sums } = period.sums
      const field = (name: keyof typeof sums): OwnField | null =>
        places[name] < 0 ? null : { place: places[name], sum: sums[name] }
      const own = {
        ...this.ownFactors,
        factorPlace: places.factor,
        randoms: field('randoms'),
        scatter: field('scatter'),
        records,
        coversAllLors: this.file.content !== 'events',
      }
      return { events: period.finish(), prompts, fans: period.fans, own }
    })
    return { periods, lors: this.lors && this.lors.finish() }
  }
}
