import type { ImageLayout } from './image-layout.js'
import { defineTask, type TaskContext } from './task.js'

export interface BlurPlan {
  readonly layout: ImageLayout
  readonly taps: readonly { readonly pointer: number; readonly reach: number }[]
  /** For each slice, room for a column with a column of zeros on each side. */
  readonly columns: readonly number[]
}

interface BlurInput {
  readonly plan: BlurPlan
  readonly axis: number
  readonly source: number
  readonly target: number
}

function blur({ plan, axis, source, target }: BlurInput, { kernels, heap, slice }: TaskContext): void {
  const { spans, columnLength, rowLength, grid } = plan.layout
  const { pointer, reach } = plan.taps[axis]
  const padded = plan.columns[slice.index] + 4 * columnLength
  for (let row = slice.index; row < spans.length; row += slice.count) {
    const [begin, end] = spans[row]
    if (axis === 1) {
      const y = Math.floor(begin / rowLength) - 1
      kernels.convolve(
        source + 4 * begin,
        target + 4 * begin,
        end - begin,
        rowLength,
        pointer,
        -Math.min(reach, y),
        Math.min(reach, grid.size[1] - 1 - y),
      )
      continue
    }
    for (let at = begin; at < end; at += columnLength) {
      if (axis === 0) {
        const [before, after] = [(at - begin) / columnLength, (end - at) / columnLength - 1]
        kernels.convolve(
          source + 4 * at,
          target + 4 * at,
          columnLength,
          columnLength,
          pointer,
          -Math.min(reach, before),
          Math.min(reach, after),
        )
        continue
      }
      heap.copyWithin(padded / 4, source / 4 + at, source / 4 + at + grid.size[2])
      kernels.convolve(padded, target + 4 * at, columnLength, 1, pointer, -reach, reach)
      heap.fill(0, target / 4 + at + grid.size[2], target / 4 + at + columnLength)
    }
  }
}

export const blurTask = defineTask('blur', blur)
