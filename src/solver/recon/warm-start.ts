import type { ImageArray } from '../compute/image-layout.js'
import { defineVoxelTask } from '../compute/voxel-task.js'
import { subsetShare, type DataTerm } from './data-terms/data-term.js'
import { emUpdateTask, flatImage, flatLevel, spreadOrder } from './em.js'
import { smooth } from './smooth.js'
import type { Preview } from './state.js'

/** An image to start from, and the passes that it cost. */
export interface Start {
  readonly image: ImageArray
  readonly passes: number
  /** Known for a whole warm start alone. */
  readonly countsPerVoxel?: number
}

/** A rough image of the scan. The prior's automatic constants come from it. */
export interface WarmStart extends Start {
  /** The image before it was smoothed. `smoothForNoise` uses it up. */
  readonly rough: ImageArray
  readonly maximum: number
  /** The value and the sensitivity of a typical voxel: means weighted by the counts that each voxel explains. */
  readonly level: number
  readonly sensitivity: number
  /** Of a typical voxel, as Poisson counts of the same noise. */
  readonly countsPerVoxel: number
  /** The image after fewer updates, for a run whose budget cannot pay for them all. */
  readonly early?: Start
}

/** Entropy steps multiply, so a voxel that starts near zero would take long to rise. */
const FLOOR = 0.01
/** With fewer updates than this, the image is too flat to tell its level. With more, they cost more than they save. */
const UPDATES = 12
/** Updates from small subsets are shortened after this many, or the image would hold the last subset's noise. */
const FULL_UPDATES = 6

/** Sums the counts that the voxels explain, and those times the value and times the sensitivity. */
export const typicalTask = defineVoxelTask<Record<'image' | 'sensitivity', ImageArray>>(
  'typical',
  ({ image, sensitivity }, begin, end, totals) => {
    const { sums } = totals
    for (let j = begin; j < end; j++) {
      const explained = sensitivity[j] * image[j]
      if (image[j] > totals.most) totals.most = image[j]
      sums[0] += explained
      sums[1] += explained * image[j]
      sums[2] += explained * sensitivity[j]
    }
  },
)

/**
 * Twelve updates of OSEM from a flat image, smoothed. With 24 subsets they take half a pass. All twelve
 * are made whatever the `budgetPasses`, since the objective must not depend on that.
 */
export async function warmStart(
  data: DataTerm,
  preview: Preview = () => undefined,
  budgetPasses = Infinity,
): Promise<WarmStart> {
  const { space, sensitivity, subsetImages } = data
  const subsets = subsetImages.length
  const flat = flatLevel(data)
  const [rough, image, scratch] = [flatImage(data, flat), space.create(), space.create()]
  const order = spreadOrder(subsets)
  const affordable = subsets * Math.max(1, Math.floor(budgetPasses / 2))
  let early: Start | undefined
  for (let done = 1; done <= UPDATES; done++) {
    const subset = order[(done - 1) % subsets]
    await data.fit(rough, { subset, back: true, value: false, em: true })
    await space.collect(scratch)
    const share = subsets < UPDATES ? 1 : Math.min(1, FULL_UPDATES / done)
    await space.forVoxels(emUpdateTask, {
      image: rough,
      back: scratch,
      sensitivity: await subsetShare(data, subset, image),
      floor: FLOOR * flat,
      share,
    })
    preview(rough, Math.min(done, affordable) / subsets)
    if (done !== affordable || done === UPDATES) continue
    early = { image: space.create(), passes: done / subsets }
    await smooth(space, rough, early.image, scratch)
  }
  await smooth(space, rough, image, scratch)
  await space.release(scratch)

  const { sums, most: maximum } = await space.forVoxels(typicalTask, { image, sensitivity })
  const [counts, levelSum, sensitivitySum] = sums
  const typical = { level: levelSum / counts, sensitivity: sensitivitySum / counts }
  const countsPerVoxel = (typical.level * typical.sensitivity) / data.dispersion
  return { image, rough, passes: UPDATES / subsets, maximum, ...typical, countsPerVoxel, early }
}

const MOST_SMOOTHINGS = 4

export const moveTowardsTask = defineVoxelTask<{ image: ImageArray; target: ImageArray; share: number }>(
  'moveTowards',
  ({ image, target, share }, begin, end) => {
    for (let j = begin; j < end; j++) image[j] += share * (target[j] - image[j])
  },
)

/**
 * Smooths the warm start further if it is noisy, and less if it is not, in place. The nearer it is to the optimum, the
 * less noisy are the first steps.
 */
export async function smoothForNoise({ space }: DataTerm, { image, rough, countsPerVoxel }: WarmStart): Promise<void> {
  const rounds = Math.min(MOST_SMOOTHINGS, 5 * countsPerVoxel ** -0.35)
  if (rounds <= 1) await space.forVoxels(moveTowardsTask, { image, target: rough, share: 1 - rounds })
  const smoothed = space.create()
  for (let left = rounds - 1; left > 0; left--) {
    await smooth(space, image, smoothed, rough)
    await space.forVoxels(moveTowardsTask, { image, target: smoothed, share: Math.min(1, left) })
  }
  await space.release(smoothed, rough)
}

/** A user's image as a start, in place. Voxels in use are kept above the floor, and the others are zero. */
export function startFrom(data: DataTerm, image: ImageArray): ImageArray {
  const floor = 0.01 * FLOOR * flatLevel(data)
  for (let j = 0; j < image.length; j++) image[j] = data.sensitivity[j] > 0 ? Math.max(floor, image[j]) : 0
  return image
}
