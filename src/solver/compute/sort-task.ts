import type { EventList } from '../geometry/event-list.js'
import { sortRecords } from '../geometry/event-order.js'
import { defineTask } from './task.js'

/** Sorts the chunks of a list in place, on one thread. */
export const sortEventsTask = defineTask('sortEvents', ({ chunks, record, crystals }: EventList) => {
  for (const chunk of chunks) sortRecords(chunk.slice(), chunk, record, crystals)
})
