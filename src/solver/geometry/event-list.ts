import { sortRecords } from './event-order.js'

/** What each event of a list holds. */
export interface EventFields {
  /** x, y and z of each crystal, in mm. With them an event names two crystals; without, it holds its two end points. */
  readonly crystals: Float32Array | null
  readonly tof: boolean
  readonly weight: boolean
  readonly background: boolean
}

/** Where the fields lie in an event's record of floats. A field that the list lacks is at −1. */
export interface RecordLayout {
  readonly length: number
  /** How far the event lies from its line's midpoint toward the line's start, in mm. */
  readonly tof: number
  /** The counts on the line. Without it, 1. */
  readonly weight: number
  /** r/e: the background over the line's efficiency, in the unit of the line integral. Without it, 0. */
  readonly background: number
}

/** Lines, in memory that the pool's workers share. An event takes 8 to 20 bytes, or 16 more with its own end points. */
export interface EventList {
  readonly count: number
  readonly crystals: Float32Array | null
  readonly record: RecordLayout
  /** Each chunk is sorted so that neighbouring events cross neighbouring voxels. */
  readonly chunks: readonly Float32Array[]
}

/** Crystal numbers are kept as float32, which is exact up to here. */
export const MAX_CRYSTALS = 2 ** 24
const CHUNK_EVENTS = 2 ** 21

export function sharedFloats(length: number): Float32Array {
  return new Float32Array(new SharedArrayBuffer(4 * length))
}

/** Gathers a stream of events. Beyond the list itself it needs room for one chunk, however long the list is. */
export class EventListBuilder {
  private readonly crystals: Float32Array | null = null
  private readonly record: RecordLayout
  private readonly chunks: Float32Array[] = []
  private readonly pending: Float32Array
  private used = 0
  count = 0

  constructor({ crystals, tof, weight, background }: EventFields) {
    if (crystals?.buffer instanceof SharedArrayBuffer) this.crystals = crystals
    else if (crystals) (this.crystals = sharedFloats(crystals.length)).set(crystals)
    let length = crystals ? 2 : 6
    const place = (present: boolean): number => (present ? length++ : -1)
    this.record = { tof: place(tof), weight: place(weight), background: place(background), length }
    this.pending = new Float32Array(CHUNK_EVENTS * length)
  }

  /** Adds an event between two crystals. Values for fields that the list lacks are dropped. */
  addPair(start: number, end: number, tofMm = 0, weight = 1, background = 0): void {
    this.pending[this.used] = start
    this.pending[this.used + 1] = end
    this.complete(tofMm, weight, background)
  }

  /** Adds an event from the x, y and z of its start and of its end. */
  addEnds(endsMm: ArrayLike<number>, tofMm = 0, weight = 1, background = 0): void {
    for (let field = 0; field < 6; field++) this.pending[this.used + field] = endsMm[field]
    this.complete(tofMm, weight, background)
  }

  private complete(tofMm: number, weight: number, background: number): void {
    const { pending, record, used } = this
    if (record.tof >= 0) pending[used + record.tof] = tofMm
    if (record.weight >= 0) pending[used + record.weight] = weight
    if (record.background >= 0) pending[used + record.background] = background
    this.used += record.length
    this.count++
    if (this.used === pending.length) this.flush()
  }

  private flush(): void {
    if (this.used === 0) return
    const chunk = sharedFloats(this.used)
    sortRecords(this.pending.subarray(0, this.used), chunk, this.record, this.crystals)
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
