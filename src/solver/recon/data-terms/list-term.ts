import type { ListModel } from '../../corrections/model/model.js'
import { perEvent } from '../../geometry/event-list.js'
import type { ProjectorSpace } from '../../projectors/projectors.js'
import { flatImage } from '../em.js'
import { float32Errors, totalSensitivity, type DataTerm } from './data-term.js'
import { KeptProjection } from './kept-projection.js'

/**
 * The Poisson data term of a list. A subset is an even sample of the events, so it has an equal share of the
 * sensitivity. Its value leaves out Σ log e over the events, which no image changes.
 */
export async function listTerm(space: ProjectorSpace, model: ListModel, subsets: number): Promise<DataTerm> {
  const { events, backgroundCounts } = model
  const operator = space.listOperator(model.tof)
  const subsetImages = Array.from({ length: subsets }, () => space.create())
  await model.addSensitivity(space)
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
      new KeptProjection(
        space.projectors,
        perEvent(events),
        (image, into) => operator.trace(events, { kind: 'forward', into }, image),
        async (projection, back) =>
          (await operator.trace(events, { kind: 'fit', projection, withValue: true, back }, null)).value,
      ),
  }
}
