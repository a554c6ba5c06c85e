// Plain loops over an image's voxels, which an image space shares among its threads.
import type { ImageArray, ImageLayout, Span } from './image-layout.js'
import { defineTask, type Task } from './task.js'

/** What a loop gathers on its way. Both begin at 0. */
export interface VoxelTotals {
  readonly sums: Float64Array
  most: number
}

/** Works on the voxels from `begin` to `end`, which are whole columns. It may write no others. */
export type SpanWork<Input> = (input: Input, begin: number, end: number, totals: VoxelTotals) => void

export type VoxelTask<Input> = Task<{ readonly input: Input; readonly spans: readonly Span[] }, VoxelTotals> & {
  overSpans(input: Input, spans: readonly Span[]): VoxelTotals
}

const MOST_SUMS = 4

export function defineVoxelTask<Input>(name: string, work: SpanWork<Input>): VoxelTask<Input> {
  function overSpans(input: Input, spans: readonly Span[]): VoxelTotals {
    const totals = { sums: new Float64Array(MOST_SUMS), most: 0 }
    for (const [begin, end] of spans) work(input, begin, end, totals)
    return totals
  }
  const task = defineTask<{ input: Input; spans: readonly Span[] }, VoxelTotals>(name, ({ input, spans }, { slice }) =>
    overSpans(
      input,
      spans.filter((_, row) => Math.floor(row / ROWS_AT_ONCE) % slice.count === slice.index),
    ),
  )
  return { ...task, overSpans }
}

/** Rows are dealt to the threads a few at a time, so that a loop finds the neighbouring rows in its cache. */
const ROWS_AT_ONCE = 8

export function addTotals(first: VoxelTotals, second: VoxelTotals): VoxelTotals {
  return { sums: first.sums.map((sum, index) => sum + second.sums[index]), most: Math.max(first.most, second.most) }
}

export const copyTask = defineVoxelTask<{ from: ImageArray; to: ImageArray }>('copy', ({ from, to }, begin, end) =>
  to.set(from.subarray(begin, end), begin),
)

/** It leaves alone the voxels that are not in use, so the system never has to find memory for them. */
export function copyImage({ spans }: ImageLayout, from: ImageArray, to: ImageArray): void {
  copyTask.overSpans({ from, to }, spans)
}

export const clearTask = defineVoxelTask<{ image: ImageArray }>(
  'clear',
  ({ image }, begin, end) => void image.fill(0, begin, end),
)

/** Gathers the most of the image that is added. */
export const addTask = defineVoxelTask<{ image: ImageArray; sum: ImageArray }>(
  'add',
  ({ image, sum }, begin, end, totals) => {
    let { most } = totals
    for (let j = begin; j < end; j++) {
      sum[j] += image[j]
      if (image[j] > most) most = image[j]
    }
    totals.most = most
  },
)
