// A coarse scan's LORs as lists that the projectors can trace. Each record carries its own index as its one extra.
import { EventListBuilder, type EventList } from '../../geometry/event-list.js'

export function forEachRecord(
  { chunks, record }: EventList,
  visit: (index: number, weight: number, chunk: number, event: number) => void,
): void {
  chunks.forEach((records, chunk) => {
    for (let at = 0, event = 0; at < records.length; at += record.length, event++)
      visit(records[at + record.extras], records[at + record.weight], chunk, event)
  })
}

export function lorList(endsMm: Float32Array, weightOf: (lor: number) => number): EventList {
  const lors = new EventListBuilder({ crystals: null, tof: false, weight: true, extras: 1 })
  for (let lor = 0; 6 * lor < endsMm.length; lor++)
    lors.addEnds(endsMm.subarray(6 * lor, 6 * lor + 6), 0, weightOf(lor), [lor])
  return lors.finish()
}
