import type { Direction } from './image-layout.js'
import type { Moments, StepImages, StepSizes } from './image-space.js'
import { PAIR_KERNELS, PAIR_PARTS, type PairJob } from './pair-kernel.js'
import { defineTask, type Slice, type TaskContext } from './task.js'

/** An image space as the workers see it. A list of numbers holds a pointer for each slice. */
export interface SpacePlan {
  /** The layout's spans, flattened. */
  readonly spans: Int32Array
  readonly directions: readonly Direction[]
  readonly accumulators: readonly number[]
  readonly scratch: readonly number[]
}

/** So many voxels, with their neighbours and sums, fit the first-level cache. */
export const PAIR_STRETCH = 512
const STRETCH = 2048

/** Gives a slice its share of the voxels in use, as byte offsets and counts. Shares are contiguous, for the caches. */
function forEachStretch(
  { spans }: SpacePlan,
  slice: Slice,
  longest: number,
  visit: (at: number, count: number) => void,
): void {
  let total = 0
  for (let row = 0; row < spans.length; row += 2) total += spans[row + 1] - spans[row]
  const [first, last] = [slice.index, slice.index + 1].map(
    (index) => 4 * Math.round((total * index) / (4 * slice.count)),
  )
  for (let row = 0, before = 0; row < spans.length; before += spans[row + 1] - spans[row], row += 2) {
    const end = Math.min(spans[row + 1], spans[row] + last - before)
    for (let at = spans[row] + Math.max(0, first - before); at < end; at += longest)
      visit(4 * at, Math.min(longest, end - at))
  }
}

function collect(
  { plan, out, moments }: { plan: SpacePlan; out: number; moments?: Moments<number> },
  { kernels, slice }: TaskContext,
): void {
  forEachStretch(plan, slice, STRETCH, (at, count) => {
    for (const [index, accumulator] of plan.accumulators.entries())
      kernels.drain(accumulator + at, out + at, count, index > 0)
    if (moments) kernels.addMoments(out + at, moments.sum + at, moments.squares + at, count)
  })
}

function step(
  { plan, images, sizes }: { plan: SpacePlan; images: StepImages<number>; sizes: StepSizes },
  { kernels, slice }: TaskContext,
): void {
  const { atAnchor, descent, inverseWeight, x, y, z } = images
  const own = plan.accumulators[slice.index]
  kernels.setStep(
    sizes.scale,
    sizes.alpha,
    sizes.largestExponent,
    sizes.shift,
    sizes.floor,
    sizes.toAverage,
    sizes.toQuery,
  )
  forEachStretch(plan, slice, STRETCH, (at, count) => {
    for (const other of plan.accumulators) if (other !== own) kernels.drain(other + at, own + at, count, true)
    kernels.entropyStep(own + at, atAnchor + at, descent + at, inverseWeight + at, x + at, y + at, z + at, count)
  })
}

interface PairInput {
  readonly plan: SpacePlan
  readonly job: PairJob
  readonly image: number
}

function sumPairs({ plan, job, image }: PairInput, { kernels, slice }: TaskContext): number {
  const { scale, epsilon } = job
  const [kind, mode] = [PAIR_KERNELS.indexOf(job.kernel), PAIR_PARTS.indexOf(job.part)]
  const [out, scratch] = [plan.accumulators[slice.index], plan.scratch[slice.index]]
  let value = 0
  forEachStretch(plan, slice, PAIR_STRETCH, (at, count) => {
    for (const { offset, weight } of plan.directions) {
      value += kernels.sumPairs(kind, mode, image + at, out + at, scratch, count, offset, scale * weight, epsilon)
    }
  })
  return value
}

interface MixInput {
  readonly out: readonly Float32Array[]
  readonly from: readonly Float32Array[]
  readonly to: readonly Float32Array[]
  readonly weight: number
}

/** out ← (1 − weight)·from + weight·to, for shared arrays outside the kernels' memory. */
function mixArrays({ out, from, to, weight }: MixInput, { slice }: TaskContext): void {
  for (let index = slice.index; index < out.length; index += slice.count) {
    const [target, first, second] = [out[index], from[index], to[index]]
    for (let at = 0; at < target.length; at++) target[at] = (1 - weight) * first[at] + weight * second[at]
  }
}

export const collectTask = defineTask('collect', collect)
export const stepTask = defineTask('step', step)
export const pairTask = defineTask('pairs', sumPairs)
export const mixArraysTask = defineTask('mixArrays', mixArrays)
