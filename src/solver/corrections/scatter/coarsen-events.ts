// Sums a list's events into coarse cells, in the pool.
import { defineTask, type TaskContext } from '../../compute/task.js'
import type { EventList } from '../../geometry/event-list.js'
import { CellSums } from './coarse-scan.js'

const STRETCH_RECORDS = 2 ** 16

/** Every `stride`-th record of a list, in stretches that are each soon done. */
export function stretchesOf({ chunks, record }: EventList, stride: number): Float32Array[] {
  const length = STRETCH_RECORDS * stride * record.length
  return chunks.flatMap((records) =>
    Array.from({ length: Math.ceil(records.length / length) }, (_, at) =>
      records.subarray(at * length, (at + 1) * length),
    ),
  )
}

/** Every `stride`-th event of a list, of those whose ends differ along z by no more than `mostRiseMm`. */
interface EventSample {
  readonly events: EventList
  readonly stride: number
  readonly mostRiseMm: number
}

/** Visits those of a stretch's records whose LOR is in the cells' field, with the locator standing on it. */
export function visitStretch(
  { events: { record, crystals }, stride, mostRiseMm }: EventSample,
  records: Float32Array,
  { locator }: CellSums,
  visit: (at: number, weight: number) => void,
): void {
  const places = crystals ?? records
  for (let at = 0; at < records.length; at += stride * record.length) {
    const start = crystals ? 3 * records[at] : at
    const end = crystals ? 3 * records[at + 1] : at + 3
    const isFound =
      Math.abs(places[start + 2] - places[end + 2]) <= mostRiseMm && locator.locate(places, start, places, end)
    if (isFound && locator.isInField) visit(at, stride * (record.weight < 0 ? 1 : records[at + record.weight]))
  }
}

type CoarsenInput = Pick<CellSums, 'cells' | 'timing'> & EventSample

function coarsenEvents(
  input: CoarsenInput,
  { slice, stopped }: TaskContext,
): { counts: Float32Array; areWhole: boolean } {
  const { cells, timing, events, stride } = input
  const sums = new CellSums(cells, timing)
  const { locator } = sums
  const { tof } = events.record
  const stretches = stretchesOf(events, stride)
  let areWhole = true
  for (let stretch = slice.index; stretch < stretches.length && !stopped(); stretch += slice.count) {
    const records = stretches[stretch]
    visitStretch(input, records, sums, (at, weight) => {
      areWhole &&= Number.isInteger(weight)
      sums.addCounts(locator.cell, tof < 0 ? 0 : locator.tofMm(records[at + tof]), weight)
    })
  }
  return { counts: sums.counts, areWhole }
}

export const coarsenEventsTask = defineTask('coarsenEvents', coarsenEvents)
