import { createFrame } from '../compute/kernel-frame.js'
import {
  BATCH_EVENTS,
  EVENT_FLOATS,
  traceListTask,
  type ListJob,
  type ListPlan,
  type ListSums,
  type Sample,
} from '../compute/list-tasks.js'
import type { PoolSpace } from '../compute/pool-space.js'
import { crystalPlaces } from '../geometry/event-ends.js'
import type { EventList } from '../geometry/event-list.js'
import { sum } from '../value-summary.js'

/** The time resolution of a list. Times that are not binned have a width of 0, and their kernel is a density per mm. */
export interface ListTof {
  readonly fwhmMm: number
  readonly widthMm: number
}

/** The projector between a space's images and lists of LORs. */
export class ListOperator {
  private readonly plan: ListPlan

  constructor(
    private readonly space: PoolSpace,
    tof: ListTof | null,
  ) {
    const { engine, layout, accumulators } = space
    this.plan = {
      frame: createFrame(engine, layout, tof && { ...tof, count: 1 }),
      batches: engine.floatsPerSlice(BATCH_EVENTS * EVENT_FLOATS),
      tables: engine.floatsPerSlice(52 + 20 * Math.ceil(Math.max(...layout.grid.size) / 4)),
      accumulators,
    }
  }

  /**
   * Does a job on each event of a list, or of a sample of it. A job that projects forward takes `image`, which must
   * come from the space. One that projects back adds to the space's accumulators.
   */
  async trace(
    list: EventList,
    job: ListJob,
    image: Float32Array | null,
    sample: Sample = { index: 0, of: 1 },
  ): Promise<ListSums> {
    const results = await this.space.engine.run(traceListTask, {
      plan: this.plan,
      list,
      places: crystalPlaces(list.crystals),
      job,
      image: image ? await this.space.pointerTo(image) : 0,
      sample,
    })
    const total = (key: keyof ListSums): number => sum(results.map((sums) => sums[key]))
    return { value: total('value'), counts: total('counts'), squares: total('squares'), missed: total('missed') }
  }
}
