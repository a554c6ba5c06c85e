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

/** Visits those of a stretch's records whose LOR is in the cells' field, with the locator standing on it. */
export function visitStretch(
  { record, crystals }: EventList,
  records: Float32Array,
  stride: number,
  { locator }: CellSums,
  visit: (at: number, weight: number) => void,
): void {
  for (let at = 0; at < records.length; at += stride * record.length) {
    const isFound = crystals
      ? locator.locate(crystals, 3 * records[at], crystals, 3 * records[at + 1])
      : locator.locate(records, at, records, at + 3)
    if (isFound && locator.isInField) visit(at, stride * (record.weight < 0 ? 1 : records[at + record.weight]))
  }
}

type CoarsenInput = Pick<CellSums, 'cells' | 'timing'> & { readonly events: EventList; readonly stride: number }

function coarsenEvents(
  { cells, timing, events, stride }: CoarsenInput,
  { slice, stopped }: TaskContext,
): { counts: Float32Array; areWhole: boolean } {
  const sums = new CellSums(cells, timing)
  const { locator } = sums
  const { tof } = events.record
  const stretches = stretchesOf(events, stride)
  let areWhole = true
  for (let stretch = slice.index; stretch < stretches.length && !stopped(); stretch += slice.count) {
    const records = stretches[stretch]
    visitStretch(events, records, stride, sums, (at, weight) => {
      areWhole &&= Number.isInteger(weight)
      sums.addCounts(locator.cell, tof < 0 ? 0 : locator.tofMm(records[at + tof]), weight)
    })
  }
  return { counts: sums.counts, areWhole }
}

export const coarsenEventsTask = defineTask('coarsenEvents', coarsenEvents)
