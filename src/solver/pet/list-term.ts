import { sharedFloats } from '../geometry/event-list.js'
import { ListOperator } from '../projector/list-operator.js'
import type { PoolSpace } from '../projector/pool-space.js'
import { float32Errors, totalSensitivity, type DataTerm } from './data-term.js'
import { flatImage } from './em.js'
import type { ListMeasurement } from './measurement.js'
import { PoolProjection } from './pool-projection.js'

/**
 * The Poisson data term of a list. A subset is an even sample of the events, so it has an equal share of the
 * sensitivity. Its value leaves out Σ log e over the events, which no image changes.
 */
export async function listTerm(space: PoolSpace, measurement: ListMeasurement, subsets: number): Promise<DataTerm> {
  const { events, backgroundCounts } = measurement
  const operator = new ListOperator(space, measurement.tof)
  const subsetImages = Array.from({ length: subsets }, () => space.create())
  await measurement.addSensitivity(space)
  await space.collect(subsetImages[0])
  const sensitivity = totalSensitivity(space, subsetImages.slice(0, 1))
  for (const share of subsetImages) {
    for (const [begin, end] of space.layout.spans) for (let j = begin; j < end; j++) share[j] = sensitivity[j] / subsets
  }
  const { counts, squares, missed } = await operator.trace(
    events,
    { kind: 'survey' },
    flatImage({ space, sensitivity }, 1) as Float32Array,
  )
  const trues = Math.max(0, counts + missed - backgroundCounts)

  return {
    space,
    subsetImages,
    sensitivity,
    dispersion: 1,
    radius: counts,
    trueCounts: Math.min(counts, trues),
    missedCounts: Math.max(0, trues - counts),
    deadCounts: 0,
    constant: backgroundCounts,
    linearShare: 1,
    ...float32Errors(counts, squares),
    async fit(image, { subset, back, value }) {
      const sample = subset === undefined ? undefined : { index: subset, of: subsets }
      return (
        await operator.trace(
          events,
          { kind: 'fit', projection: null, withValue: value, back },
          image as Float32Array,
          sample,
        )
      ).value
    },
    createProjection: () =>
      new PoolProjection(
        space.engine,
        events.chunks.map((chunk) => sharedFloats(chunk.length / events.record.length)),
        (image, into) => operator.trace(events, { kind: 'forward', into }, image),
        async (projection, back) =>
          (await operator.trace(events, { kind: 'fit', projection, withValue: true, back }, null)).value,
      ),
  }
}
