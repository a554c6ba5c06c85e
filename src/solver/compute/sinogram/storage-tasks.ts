// Puts the blocks of a file into a sinogram's arrays. A view first takes its rows of bins as the file has them, and is
// turned to have its planes fastest once it is whole, so that every copy is of a long run of bytes.
import type { CountArray, SinogramBlock, ValueTotals } from '../../geometry/sinogram.js'
import { defineTask, type TaskContext } from '../task.js'

const bytesOf = ({ buffer, byteOffset, byteLength }: CountArray): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength)

/** The bytes that each of some values needs. */
export function widthFor({ sum, min, max, areWhole }: ValueTotals): number {
  if (!areWhole || !Number.isFinite(sum) || min < -(2 ** 15) || max >= 2 ** 15) return 4
  return min < 0 || max >= 2 ** 8 ? 2 : 1
}

interface StoreInput {
  readonly block: SinogramBlock
  /** Just the block's views. */
  readonly views: readonly CountArray[]
  readonly bins: number
  /** Pointers to the block's floats, which are overwritten, and to room for seven float64. */
  readonly values: number
  readonly scratch: number
}

/** For one thread. It stores nothing if the values do not fit the views' kind of array. */
function storeBlock({ block, views, bins, values, scratch }: StoreInput, { kernels, heap }: TaskContext): ValueTotals {
  kernels.totalFloats(values, block.length, scratch)
  const [sum, min, max, whole, negative, negativeSum, negativeSquares] = new Float64Array(heap.buffer, scratch, 7)
  const totals = { sum, min, max, areWhole: whole === 1, negative, negativeSum, negativeSquares }
  const width = views[0].BYTES_PER_ELEMENT
  if (widthFor(totals) > width) return totals
  if (width < 4) kernels.narrow(values, values, width, block.length)
  const planesAtOnce = block.planeStride === bins ? block.planes : 1
  for (const [index, view] of views.entries()) {
    const target = bytesOf(view)
    for (let plane = 0; plane < block.planes; plane += planesAtOnce) {
      const source = values + width * (index * block.viewStride + plane * block.planeStride)
      target.set(new Uint8Array(heap.buffer, source, width * planesAtOnce * bins), width * (block.start + plane) * bins)
    }
  }
  return totals
}

interface TurnInput {
  readonly views: readonly CountArray[]
  readonly bins: number
  /** For each slice, two pointers to room for a view and eight bytes. */
  readonly rooms: readonly (readonly number[])[]
}

function turnViews({ views, bins, rooms }: TurnInput, { kernels, heap, slice, stopped }: TaskContext): void {
  for (let index = slice.index; index < views.length && !stopped(); index += slice.count) {
    const view = views[index]
    // Shared memory is copied a byte at a time unless both ends are aligned alike.
    const [source, target] = rooms[slice.index].map(
      (room) => new Uint8Array(heap.buffer, room + (view.byteOffset % 8), view.byteLength),
    )
    source.set(bytesOf(view))
    kernels.transpose(source.byteOffset, target.byteOffset, view.BYTES_PER_ELEMENT, view.length / bins, bins)
    bytesOf(view).set(target)
  }
}

export const storeBlockTask = defineTask('storeBlock', storeBlock)
export const turnViewsTask = defineTask('turnViews', turnViews)
