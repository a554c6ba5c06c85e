// κ makes the prior's strength vary over the image: each pair's weight is multiplied by κ·κ′.
import type { ImageArray } from '../../compute/image-layout.js'
import { defineVoxelTask } from '../../compute/voxel-task.js'
import type { DataTerm } from '../data-terms/data-term.js'
import { smooth } from '../smooth.js'
import type { WarmStart } from '../warm-start.js'

/** The step of the finite difference, as a share of the typical value. Float32 gradients resolve it to about 0.01%. */
const DIFFERENCE_STEP = 0.003

/** κ = √(H·1), with H the data term's Hessian at the warm start. It evens out the resolution, and takes two passes. */
export async function hessianKappa(data: DataTerm, { image, level }: WarmStart): Promise<ImageArray> {
  const { space } = data
  const [kappa, raised] = [space.create(true), space.create()]
  const step = DIFFERENCE_STEP * level
  for (let j = 0; j < image.length; j++) raised[j] = image[j] > 0 ? image[j] + step : 0
  await data.fit(image, { back: true, value: false })
  await space.collect(kappa)
  await data.fit(raised, { back: true, value: false })
  await space.collect(raised)
  for (let j = 0; j < image.length; j++)
    kappa[j] = image[j] > 0 ? Math.sqrt(Math.max(0, kappa[j] - raised[j]) / step) : 0
  await space.release(raised)
  return kappa
}

/** Rounds of smoothing that give a voxel's surroundings, and so keep an object's edge with the object. An even number. */
const SURROUNDINGS = 4
/** Surroundings below this share of the typical value are sparse. */
const SPARSE_SHARE = 0.25
const MOST_STRENGTH = 10

/** Turns a voxel's surroundings into its κ. */
export const sparseKappaTask = defineVoxelTask<{ kappa: ImageArray; level: number }>(
  'sparseKappa',
  ({ kappa, level }, begin, end) => {
    for (let j = begin; j < end; j++)
      if (kappa[j] > 0) kappa[j] = Math.sqrt(Math.min(MOST_STRENGTH, Math.max(1, (SPARSE_SHARE * level) / kappa[j])))
  },
)

/**
 * For a scan with fewer counts than voxels. Away from the object, a voxel in which two or three LORs happen to cross
 * would turn hot, since the usual prior charges less for that than the counts gain. So the prior is made stronger in
 * inverse proportion to the surroundings' activity. In and near the object κ is 1.
 */
export async function sparseKappa({ space }: DataTerm, { image, level }: WarmStart): Promise<ImageArray> {
  const [kappa, other] = [space.create(true), space.create()]
  for (let round = 0; round < SURROUNDINGS; round += 2) {
    await smooth(space, round === 0 ? image : kappa, other, kappa)
    await smooth(space, other, kappa, other)
  }
  await space.forVoxels(sparseKappaTask, { kappa, level })
  await space.release(other)
  return kappa
}
