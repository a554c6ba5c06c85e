import type { ImageArray } from '../compute/image-layout.js'
import type { ImageSpace } from '../compute/image-space.js'
import { defineVoxelTask } from '../compute/voxel-task.js'

export const smoothTask = defineVoxelTask<{ source: ImageArray; target: ImageArray; stride: number }>(
  'smooth',
  ({ source, target, stride }, begin, end) => {
    for (let j = begin; j < end; j++) {
      const here = source[j]
      target[j] = here !== 0 ? 0.5 * here + 0.25 * ((source[j - stride] || here) + (source[j + stride] || here)) : 0
    }
  },
)

/**
 * Weights ¼, ½, ¼ along each axis. Values may have either sign, and zero marks a voxel that is not in use: such a
 * neighbour counts as the voxel itself. `scratch` may be `image`, which is then lost.
 */
export async function smooth(
  space: ImageSpace,
  image: ImageArray,
  out: ImageArray,
  scratch: ImageArray,
): Promise<void> {
  async function along(source: ImageArray, target: ImageArray, stride: number): Promise<void> {
    if (!(await space.runSmoothKernel?.(source, target, stride)))
      await space.forVoxels(smoothTask, { source, target, stride })
  }
  await along(image, out, 1)
  await along(out, scratch, space.layout.columnLength)
  await along(scratch, out, space.layout.rowLength)
}
