import { Engine } from '../compute/engine.js'
import { storeBlockTask, turnViewsTask, widthFor } from '../compute/sinogram/storage-tasks.js'
import { defaultThreads, type ComputeOptions } from '../compute/threads.js'
import type { SinogramLayout } from '../geometry/sinogram-layout.js'
import {
  createSinogramOf,
  type CountArray,
  type CountSinogram,
  type SinogramBlock,
  type ValueTotals,
} from '../geometry/sinogram.js'
import { interruptible } from '../interruptible.js'

const ARRAY_OF_WIDTH = { 1: Uint8Array, 2: Int16Array, 4: Float32Array } as const
type Width = keyof typeof ARRAY_OF_WIDTH

/** The work is mostly moving bytes, which more threads than these do no faster. */
const MOST_THREADS = 4

function addTotals(first: ValueTotals, second: ValueTotals): ValueTotals {
  return {
    sum: first.sum + second.sum,
    min: Math.min(first.min, second.min),
    max: Math.max(first.max, second.max),
    areWhole: first.areWhole && second.areWhole,
    negative: first.negative + second.negative,
    negativeSum: first.negativeSum + second.negativeSum,
    negativeSquares: first.negativeSquares + second.negativeSquares,
  }
}

/**
 * Makes a sinogram of a file's blocks, in the narrowest arrays that hold its values and have at least `leastWidth` bytes.
 * The pool stores each block while `read` fills an array with the next.
 */
export async function gatherSinogram(
  layout: SinogramLayout,
  blocks: readonly SinogramBlock[],
  read: (target: Float32Array) => Promise<void>,
  leastWidth: Width,
  { threads = defaultThreads(), signal }: ComputeOptions,
): Promise<CountSinogram> {
  const engine = new Engine({ threads: Math.min(threads, MOST_THREADS), signal })
  const { bins } = layout
  let { views } = createSinogramOf(layout, ARRAY_OF_WIDTH[leastWidth])
  let totals = null as ValueTotals | null

  async function widen(width: Width): Promise<void> {
    const wider: readonly CountArray[] = createSinogramOf(layout, ARRAY_OF_WIDTH[width]).views
    const hasValues = totals !== null && (totals.min < 0 || totals.max > 0)
    if (hasValues) for await (const [view, values] of interruptible(views.entries(), signal)) wider[view].set(values)
    views = wider
  }

  async function store(block: SinogramBlock, values: number, scratch: number): Promise<void> {
    const own = views.slice(block.firstView, block.firstView + block.views)
    const ofBlock = await engine.runOnce(storeBlockTask, { block, views: own, bins, values, scratch })
    if (widthFor(ofBlock) <= views[0].BYTES_PER_ELEMENT)
      return void (totals = totals ? addTotals(totals, ofBlock) : ofBlock)
    await widen(widthFor(ofBlock) as Width)
    await store(block, values, scratch)
  }

  try {
    const longest = blocks.reduce((most, { length }) => Math.max(most, length), 0)
    const [buffers, scratch] = [[engine.floats(longest), engine.floats(longest)], engine.floats(14).byteOffset]
    const arrayFor = (index: number): Float32Array => buffers[index % 2].subarray(0, blocks[index].length)
    await read(arrayFor(0))
    for (const [index, block] of blocks.entries()) {
      // Both must have ended before the file is closed or the pool is.
      const outcomes = await Promise.allSettled([
        store(block, arrayFor(index).byteOffset, scratch),
        index + 1 < blocks.length && read(arrayFor(index + 1)),
      ])
      for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason
    }
    const room = (): number => engine.floats(Math.ceil(views[0].byteLength / 4) + 2).byteOffset
    await engine.run(turnViewsTask, {
      views,
      bins,
      rooms: Array.from({ length: engine.threads }, () => [room(), room()]),
    })
    return { layout, views, ...(Number.isFinite(totals!.sum) && { totals: totals! }) }
  } finally {
    await engine.close()
  }
}
