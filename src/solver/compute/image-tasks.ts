import {
  emptySums,
  STEP_SUMS,
  type MixImages,
  type MixSizes,
  type StepImages,
  type StepSizes,
  type StepSums,
} from './entropy-step.js'
import type { Direction } from './image-layout.js'
import type { Moments } from './image-space.js'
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

type StepInput = { readonly plan: SpacePlan } & (
  | { readonly stage: 'entropy'; readonly images: StepImages<number>; readonly sizes: StepSizes }
  | { readonly stage: 'mix'; readonly images: MixImages<number>; readonly sizes: MixSizes }
)

function step({ plan, stage, images, sizes }: StepInput, { kernels, heap, slice }: TaskContext): StepSums {
  const [own, scratch] = [plan.accumulators[slice.index], plan.scratch[slice.index]]
  const [sums, written] = [emptySums(), new Float64Array(heap.buffer, scratch, STEP_SUMS.length)]
  const { shift, floor } = sizes
  forEachStretch(plan, slice, STRETCH, (at, count) => {
    const [x, z] = [images.x + at, images.z + at]
    if (stage === 'mix')
      return kernels.mixPoints(x, images.y + at, z, count, sizes.rescale, shift, floor, sizes.toAverage, sizes.toQuery)
    for (const other of plan.accumulators) if (other !== own) kernels.drain(other + at, own + at, count, true)
    kernels.entropyStep(
      own + at,
      images.atAnchor + at,
      images.descent + at,
      images.inverseWeight + at,
      images.anchor + at,
      images.anchorSlope + at,
      images.lastSlope + at,
      x,
      z,
      count,
      sizes.scale,
      sizes.alpha,
      sizes.largestExponent,
      shift,
      floor,
      scratch,
    )
    for (const [index, name] of STEP_SUMS.entries()) sums[name] += written[index]
  })
  return sums
}

interface PairInput {
  readonly plan: SpacePlan
  readonly job: Omit<PairJob, 'kappa' | 'links'>
  readonly image: number
  readonly kappa?: number
  readonly links?: number
}

function sumPairs({ plan, job, image, kappa, links }: PairInput, { kernels, slice }: TaskContext): number {
  const { scale, epsilon, gamma } = job
  const [kind, mode] = [PAIR_KERNELS.indexOf(job.kernel), PAIR_PARTS.indexOf(job.part)]
  const [out, scratch] = [plan.accumulators[slice.index], plan.scratch[slice.index]]
  let value = 0
  forEachStretch(plan, slice, PAIR_STRETCH, (at, count) => {
    for (const [direction, { offset, weight }] of plan.directions.entries()) {
      kernels.setPairs(gamma, kappa ? kappa + at : 0, links ? links + at : 0, direction)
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
