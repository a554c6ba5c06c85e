import type { ImageArray, ImageLayout } from '../compute/image-layout.js'

function smoothAlong({ spans }: ImageLayout, source: ImageArray, target: ImageArray, stride: number): void {
  for (const [begin, end] of spans) {
    for (let j = begin; j < end; j++) {
      const here = source[j]
      target[j] = here !== 0 ? 0.5 * here + 0.25 * ((source[j - stride] || here) + (source[j + stride] || here)) : 0
    }
  }
}

/**
 * Weights ¼, ½, ¼ along each axis. Values may have either sign, and zero marks a voxel that is not in use: such a
 * neighbour counts as the voxel itself. `scratch` may be `image`, which is then lost.
 */
export function smooth(layout: ImageLayout, image: ImageArray, out: ImageArray, scratch: ImageArray): void {
  smoothAlong(layout, image, out, 1)
  smoothAlong(layout, out, scratch, layout.columnLength)
  smoothAlong(layout, scratch, out, layout.rowLength)
}
