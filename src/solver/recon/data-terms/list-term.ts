import { isWorthPacking, type ImageArray } from '../../compute/image-layout.js'
import { defineVoxelTask } from '../../compute/voxel-task.js'
import type { ListModel } from '../../corrections/model/model.js'
import { perEvent } from '../../geometry/event-list.js'
import type { ProjectorSpace } from '../../projectors/projectors.js'
import { float32Errors, packedForGradients, totalSensitivity, type DataTerm } from './data-term.js'
import { KeptProjection } from './kept-projection.js'

/** Writes a subset's share of the sensitivity, and an image that is 1 in the voxels in use. */
export const shareTask = defineVoxelTask<Record<'sensitivity' | 'share' | 'ones', ImageArray> & { subsets: number }>(
  'share',
  ({ sensitivity, share, ones, subsets }, begin, end) => {
    for (let j = begin; j < end; j++) {
      share[j] = sensitivity[j] / subsets
      ones[j] = sensitivity[j] > 0 ? 1 : 0
    }
  },
)

/**
 * The Poisson data term of a list. A subset is an even sample of the events, so it has an equal share of the
 * sensitivity. Its value leaves out Σ log e over the events, which no image changes.
 */
export async function listTerm(space: ProjectorSpace, model: ListModel, subsets: number): Promise<DataTerm> {
  const { events, backgroundCounts } = model
  const operator = space.listOperator(model.tof)
  const [share, ones] = [space.create(), space.create()]
  await model.addSensitivity(space)
  await space.collect(share)
  const seen = await totalSensitivity(space, [share])
  await space.forVoxels(shareTask, { sensitivity: seen.sensitivity, share, ones, subsets })
  const { counts, squares, missed } = await operator.trace(events, { kind: 'survey' }, ones)
  await space.release(ones)
  let room: ReturnType<NonNullable<DataTerm['roomForGradients']>> | undefined
  const trues = Math.max(0, counts + missed - backgroundCounts)

  return {
    space,
    subsetImages: Array(subsets).fill(share),
    ...seen,
    roomForGradients(mayRound = true) {
      const isPacked = mayRound && isWorthPacking(space.layout.length, subsets)
      return (room ??= space.release(share).then(() =>
        isPacked
          ? packedForGradients(
              Array.from({ length: subsets }, () => space.createPacked()),
              seen,
            )
          : Array.from({ length: subsets }, () => space.create()),
      ))
    },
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
