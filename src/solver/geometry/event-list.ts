import { sortRecords } from './event-order.js'
import type { RecordLayout } from './event-record.js'

/** What each event of a list holds. */
export interface EventFields {
  /** x, y and z of each crystal, in mm. With them an event names two crystals; without, it holds its two end points. */
  readonly crystals: Float32Array | null
  readonly tof: boolean
  readonly weight: boolean
  /** How many further numbers each event carries. */
  readonly extras?: number
}

/** One number for each event: an array for each of the list's chunks. */
export type PerEvent = readonly Float32Array[]

/** LORs, in memory that all threads share. An event takes 4 bytes a field, and 16 more with its own end points. */
export interface EventList {
  readonly count: number
  readonly crystals: Float32Array | null
  readonly record: RecordLayout
  /** Each chunk is sorted so that neighbouring events cross neighbouring voxels. */
  readonly chunks: readonly Float32Array[]
  /** r/e: the randoms and scatter over the LOR's efficiency, in the unit of the line integral. Without it, 0. */
  readonly backgrounds?: PerEvent
}

/** Crystal numbers are kept as float32, which is exact up to here. */
export const MAX_CRYSTALS = 2 ** 24
const CHUNK_EVENTS = 2 ** 21

export function sharedFloats(length: number): Float32Array {
  return new Float32Array(new SharedArrayBuffer(4 * length))
}

export function perEvent({ chunks, record }: EventList): PerEvent {
  return chunks.map((records) => sharedFloats(records.length / record.length))
}

/** Each chunk as a list of its own. */
export function chunksOf({ chunks, record, crystals }: EventList): EventList[] {
  return chunks.map((records) => ({ count: records.length / record.length, crystals, record, chunks: [records] }))
}

/** A copy with the events that `keeps` accepts. It gets a chunk and where an event's record begins in it. */
export function filterEvents(list: EventList, keeps: (records: Float32Array, at: number) => boolean): EventList {
  const { length } = list.record
  const chunks = list.chunks.map((records) => {
    const kept = sharedFloats(records.length)
    let used = 0
    for (let at = 0; at < records.length; at += length)
      if (keeps(records, at)) for (let field = 0; field < length; field++) kept[used++] = records[at + field]
    return kept.subarray(0, used)
  })
  return { ...list, chunks, count: chunks.reduce((count, records) => count + records.length / length, 0) }
}

export function weightSum({ chunks, record, count }: EventList): number {
  if (record.weight < 0) return count
  let total = 0
  for (const records of chunks)
    for (let at = record.weight; at < records.length; at += record.length) total += records[at]
  return total
}

/** Gathers a stream of events. Beyond the list itself it needs room for one chunk, however long the list is. */
export class EventListBuilder {
  private readonly crystals: Float32Array | null = null
  private readonly record: RecordLayout
  private readonly chunks: Float32Array[] = []
  private readonly pending: Float32Array
  private used = 0
  count = 0

  /** `sortElsewhere` gets each full chunk as a list, and must have sorted it in place before the events are used. */
  constructor(
    { crystals, tof, weight, extras = 0 }: EventFields,
    private readonly sortElsewhere?: (chunk: EventList) => void,
  ) {
    if (crystals?.buffer instanceof SharedArrayBuffer) this.crystals = crystals
    else if (crystals) (this.crystals = sharedFloats(crystals.length)).set(crystals)
    let length = crystals ? 2 : 6
    const place = (present: boolean): number => (present ? length++ : -1)
    this.record = { tof: place(tof), weight: place(weight), extras: length, length: length + extras }
    this.pending = new Float32Array(CHUNK_EVENTS * this.record.length)
  }

  /** Adds an event between two crystals. Values for fields that the list lacks are dropped. */
  addPair(start: number, end: number, tofMm = 0, weight = 1, extras?: ArrayLike<number>): void {
    this.pending[this.used] = start
    this.pending[this.used + 1] = end
    this.complete(tofMm, weight, extras)
  }

  /** Adds an event from the x, y and z of its start and of its end. */
  addEnds(endsMm: ArrayLike<number>, tofMm = 0, weight = 1, extras?: ArrayLike<number>): void {
    for (let field = 0; field < 6; field++) this.pending[this.used + field] = endsMm[field]
    this.complete(tofMm, weight, extras)
  }

  private complete(tofMm: number, weight: number, extras?: ArrayLike<number>): void {
    const { pending, record, used } = this
    if (record.tof >= 0) pending[used + record.tof] = tofMm
    if (record.weight >= 0) pending[used + record.weight] = weight
    for (let field = record.extras; field < record.length; field++)
      pending[used + field] = extras![field - record.extras]
    this.used += record.length
    this.count++
    if (this.used === pending.length) this.flush()
  }

  private flush(): void {
    if (this.used === 0) return
    const chunk = sharedFloats(this.used)
    const { pending, record, crystals } = this
    if (this.sortElsewhere && this.used === pending.length) {
      chunk.set(pending)
      this.sortElsewhere({ count: CHUNK_EVENTS, crystals, record, chunks: [chunk] })
    } else sortRecords(pending.subarray(0, this.used), chunk, record, crystals)
    this.chunks.push(chunk)
    this.used = 0
  }

  /** The events added since the last call. */
  finish(): EventList {
    this.flush()
    const list = { count: this.count, crystals: this.crystals, record: this.record, chunks: this.chunks.splice(0) }
    this.count = 0
    return list
  }
}
