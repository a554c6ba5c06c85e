import { planeCount, tofBinCount, type SinogramLayout } from './sinogram-layout.js'

/** One value for each bin of a layout, in memory that the pool's workers share. */
export interface Sinogram {
  readonly layout: SinogramLayout
  /**
   * One array a view, indexed (bin · TOF bins + TOF bin) · planes + plane. Planes count through the segments in the
   * layout's order. They vary fastest because the kernels work along z.
   */
  readonly views: readonly Float32Array[]
}

const MAX_BUFFER_BYTES = 2 ** 30

/** A sinogram of zeros. */
export function createSinogram(layout: SinogramLayout): Sinogram {
  const viewLength = layout.bins * tofBinCount(layout) * planeCount(layout)
  const viewsPerBuffer = Math.max(1, Math.floor(MAX_BUFFER_BYTES / (4 * viewLength)))
  const views: Float32Array[] = []
  while (views.length < layout.views) {
    const count = Math.min(viewsPerBuffer, layout.views - views.length)
    const buffer = new SharedArrayBuffer(4 * viewLength * count)
    for (let view = 0; view < count; view++) views.push(new Float32Array(buffer, 4 * viewLength * view, viewLength))
  }
  return { layout, views }
}
