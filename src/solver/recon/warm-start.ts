import type { ImageArray } from '../compute/image-layout.js'
import type { DataTerm } from './data-terms/data-term.js'
import { flatImage, flatLevel, osemPass } from './em.js'
import { smooth } from './smooth.js'
import type { RunContext } from './state.js'

export interface WarmStart {
  readonly image: ImageArray
  readonly passes: number
  readonly maximum: number
  /** The value and the sensitivity of a typical voxel: means weighted by the counts that each voxel explains. */
  readonly level: number
  readonly sensitivity: number
}

/** Entropy steps multiply, so a voxel that starts near zero would take long to rise. */
const FLOOR = 0.01

/** With fewer updates than this, the image is too flat to tell its level. */
const LEAST_UPDATES = 12

/** One pass of OSEM from a flat image, smoothed. Few subsets get more passes, up to half of the run's budget. */
export async function warmStart(
  data: DataTerm,
  { budget, preview }: Omit<RunContext, 'variables'>,
): Promise<WarmStart> {
  const { space, sensitivity } = data
  const flat = flatLevel(data)
  const [rough, image, scratch] = [flatImage(data, flat), space.create(), space.create()]
  const passes = Math.max(
    1,
    Math.min(Math.ceil(LEAST_UPDATES / data.subsetImages.length), Math.floor((budget.passes ?? Infinity) / 2)),
  )
  for (let pass = 0; pass < passes; pass++)
    await osemPass(data, rough, scratch, FLOOR * flat, (done) => preview(rough, pass + done))
  smooth(space.layout, rough, image, scratch)

  let [maximum, counts, levelSum, sensitivitySum] = [0, 0, 0, 0]
  for (const [begin, end] of space.layout.spans) {
    for (let j = begin; j < end; j++) {
      const explained = sensitivity[j] * image[j]
      maximum = Math.max(maximum, image[j])
      counts += explained
      levelSum += explained * image[j]
      sensitivitySum += explained * sensitivity[j]
    }
  }
  return { image, passes, maximum, level: levelSum / counts, sensitivity: sensitivitySum / counts }
}
