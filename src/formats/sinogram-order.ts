// Files keep the tangential bin fastest and `Sinogram` keeps the plane fastest. This transposes between the two in
// blocks that follow each other in the file, so that no second copy of a sinogram is ever held.
import { planeCount, tofBinCount, type SinogramLayout } from '../solver/geometry/sinogram-layout.js'
import { createSinogram, type CountArray, type Sinogram, type SinogramBlock } from '../solver/geometry/sinogram.js'
import { bytesOf } from './io/number-type.js'

/** The order of a file's values. From slowest to fastest: TOF bin, segment, view and plane either way, bin. */
export interface SinogramOrder {
  /** The layout's TOF bin for each in the file. */
  readonly tofBins: readonly number[]
  /** The layout's segment for each in the file. */
  readonly segments: readonly number[]
  readonly slowerAxis: 'view' | 'plane'
}

export function ascendingOrder(layout: SinogramLayout): SinogramOrder {
  return { tofBins: [...Array(tofBinCount(layout)).keys()], segments: [...layout.segments.keys()], slowerAxis: 'view' }
}

/** Enough for the planes of a block to fill whole cache lines of a real scanner's `Sinogram`. */
const BLOCK_VALUES = 2 ** 22

export function* blocksOf(layout: SinogramLayout, order: SinogramOrder): Generator<SinogramBlock> {
  const { views, bins, segments } = layout
  let allPlanes = 0
  const firstPlanes = segments.map(({ planes }) => (allPlanes += planes) - planes)
  for (const tofBin of order.tofBins) {
    for (const segment of order.segments) {
      const { planes } = segments[segment]
      const start = tofBin * allPlanes + firstPlanes[segment]
      const [slow, fast] = order.slowerAxis === 'view' ? [views, planes] : [planes, views]
      const step = Math.max(1, Math.floor(BLOCK_VALUES / (fast * bins)))
      for (let first = 0; first < slow; first += step) {
        const count = Math.min(step, slow - first)
        const length = count * fast * bins
        yield order.slowerAxis === 'view'
          ? { firstView: first, views: count, start, planes, viewStride: planes * bins, planeStride: bins, length }
          : {
              firstView: 0,
              views,
              start: start + first,
              planes: count,
              viewStride: bins,
              planeStride: views * bins,
              length,
            }
      }
    }
  }
}

/** Each block with an array for its values, which the next block overwrites. */
function* bufferedBlocks(layout: SinogramLayout, order: SinogramOrder): Generator<[SinogramBlock, Float32Array]> {
  let buffer = new Float32Array(0)
  for (const block of blocksOf(layout, order)) {
    if (buffer.length < block.length) buffer = new Float32Array(block.length)
    yield [block, buffer.subarray(0, block.length)]
  }
}

/** A `Sinogram`'s bins lie far apart, so the processor is given this many to fetch at once. */
const BINS_AT_ONCE = 32

function copyBlock(
  { layout, views }: Sinogram<CountArray>,
  block: SinogramBlock,
  values: Float32Array,
  toFile: boolean,
): void {
  const { planes, planeStride } = block
  const binStride = tofBinCount(layout) * planeCount(layout)
  for (let view = 0; view < block.views; view++) {
    const array = views[block.firstView + view]
    for (let first = 0; first < layout.bins; first += BINS_AT_ONCE) {
      const bins = Math.min(BINS_AT_ONCE, layout.bins - first)
      for (let plane = 0; plane < planes; plane++) {
        let at = block.start + first * binStride + plane
        let inFile = view * block.viewStride + plane * planeStride + first
        const end = inFile + bins
        if (toFile) for (; inFile < end; inFile++, at += binStride) values[inFile] = array[at]
        else for (; inFile < end; inFile++, at += binStride) array[at] = values[inFile]
      }
    }
  }
}

/** Buffers that together are as long as the sinogram. Each overwrites the last. */
export function* valueBuffers(layout: SinogramLayout): Generator<Float32Array> {
  for (const [, values] of bufferedBlocks(layout, ascendingOrder(layout))) yield values
}

export async function readInOrder(
  layout: SinogramLayout,
  order: SinogramOrder,
  read: (target: Float32Array) => Promise<void>,
): Promise<Sinogram> {
  const sinogram = createSinogram(layout)
  for (const [block, values] of bufferedBlocks(layout, order)) {
    await read(values)
    copyBlock(sinogram, block, values, false)
  }
  return sinogram
}

/** A sinogram as float32 bytes in a file's order. Each piece overwrites the last. */
export function* bytesInOrder(sinogram: Sinogram<CountArray>, order: SinogramOrder): Generator<Uint8Array> {
  for (const [block, values] of bufferedBlocks(sinogram.layout, order)) {
    copyBlock(sinogram, block, values, true)
    yield bytesOf(values)
  }
}
