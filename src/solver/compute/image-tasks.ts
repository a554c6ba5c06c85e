import {
  emptySums,
  STEP_SUMS,
  type MixImages,
  type MixSizes,
  type StepImages,
  type StepSizes,
  type StepSums,
} from './entropy-step.js'
import type { Direction, PackedImage } from './image-layout.js'
import type { Moments } from './image-space.js'
import { packedBase } from './packed-image.js'
import { PAIR_KERNELS, PAIR_PARTS, type PairJob } from './pair-kernel.js'
import { defineTask, type Slice, type TaskContext } from './task.js'

/** An image space as the workers see it. A list of numbers holds a pointer for each slice. */
export interface SpacePlan {
  /** The layout's spans, flattened. */
  readonly spans: Int32Array
  readonly directions: readonly Direction[]
  readonly accumulators: readonly number[]
  readonly scratch: readonly number[]
  /** Room for `STAGES` stretches. */
  readonly stages: readonly number[]
}

/** A pointer into the kernels' memory, or an array that lies beyond it. */
export type ImagePlace = number | Float32Array

/** So many voxels, with their neighbours and sums, fit the first-level cache. */
export const PAIR_STRETCH = 512
export const STRETCH = 2048
export const STAGES = 9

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

/** Lends the kernels a stretch of each image that lies beyond their memory. */
class Stages {
  private readonly first: number
  private readonly changed: [image: Float32Array, pointer: number][] = []
  private used = 0
  private at = 0
  private count = 0

  constructor(
    plan: SpacePlan,
    private readonly context: TaskContext,
  ) {
    this.first = plan.stages[context.slice.index]
  }

  /** Does some work on a stretch, and then writes back the images that it has changed. */
  work(at: number, count: number, visit: () => void): void {
    this.at = at
    this.count = count
    this.used = 0
    visit()
    for (const [image, pointer] of this.changed.splice(0))
      image.set(this.context.heap.subarray(pointer / 4, pointer / 4 + count), at / 4)
  }

  room(): number {
    return this.first + 4 * STRETCH * this.used++
  }

  read(image: ImagePlace | PackedImage): number {
    const { at, count, context } = this
    if (typeof image === 'number') return image + at
    const pointer = this.room()
    if (image instanceof Float32Array) context.heap.set(image.subarray(at / 4, at / 4 + count), pointer / 4)
    else {
      const packed = this.room()
      new Uint16Array(context.heap.buffer, packed, count).set(image.subarray(at / 4, at / 4 + count))
      context.kernels.unpack(packed, pointer, count, packedBase(image))
    }
    return pointer
  }

  change(image: ImagePlace): number {
    const pointer = this.read(image)
    if (typeof image !== 'number') this.changed.push([image, pointer])
    return pointer
  }
}

interface CollectInput {
  readonly plan: SpacePlan
  readonly out: ImagePlace | PackedImage
  readonly moments?: Moments<ImagePlace>
}

function collect({ plan, out, moments }: CollectInput, context: TaskContext): void {
  const { kernels, heap, slice } = context
  const [first, ...others] = plan.accumulators
  const stages = new Stages(plan, context)
  forEachStretch(plan, slice, STRETCH, (at, count) =>
    stages.work(at, count, () => {
      const target = out instanceof Uint16Array ? stages.room() : stages.change(out)
      if (out instanceof Uint16Array) {
        const packed = stages.room()
        for (const other of others) kernels.drain(other + at, first + at, count, true)
        kernels.pack(first + at, packed, target, count, packedBase(out))
        // Where no event reaches, the zeros are left alone, so the system never has to find memory for them.
        const [codes, before] = [
          new Uint8Array(heap.buffer, packed, 2 * count),
          new Uint8Array(out.buffer, at / 2, 2 * count),
        ]
        if (Buffer.compare(codes, before) !== 0) before.set(codes)
      } else for (const [index, each] of plan.accumulators.entries()) kernels.drain(each + at, target, count, index > 0)
      if (moments) kernels.addMoments(target, stages.change(moments.sum), stages.change(moments.squares), count)
    }),
  )
}

type StepInput = { readonly plan: SpacePlan } & (
  | { readonly stage: 'entropy'; readonly images: StepImages<ImagePlace>; readonly sizes: StepSizes }
  | { readonly stage: 'mix'; readonly images: MixImages<ImagePlace>; readonly sizes: MixSizes }
)

function step({ plan, stage, images, sizes }: StepInput, context: TaskContext): StepSums {
  const { kernels, heap, slice } = context
  const [own, scratch] = [plan.accumulators[slice.index], plan.scratch[slice.index]]
  const [sums, written] = [emptySums(), new Float64Array(heap.buffer, scratch, STEP_SUMS.length)]
  const { shift, floor } = sizes
  const stages = new Stages(plan, context)

  function stepStretch(at: number, count: number): void {
    if (stage === 'mix') {
      const [x, y, z] = [stages.change(images.x), stages.change(images.y), stages.change(images.z)]
      return kernels.mixPoints(x, y, z, count, sizes.rescale, shift, floor, sizes.toAverage, sizes.toQuery)
    }
    for (const other of plan.accumulators) if (other !== own) kernels.drain(other + at, own + at, count, true)
    kernels.entropyStep(
      own + at,
      stages.read(images.atAnchor),
      stages.read(images.descent),
      stages.read(images.inverseWeight),
      stages.read(images.anchor),
      stages.read(images.anchorSlope),
      stages.change(images.lastSlope),
      stages.read(images.x),
      stages.change(images.z),
      count,
      sizes.scale,
      sizes.alpha,
      sizes.largestExponent,
      shift,
      floor,
      scratch,
    )
    for (const [index, name] of STEP_SUMS.entries()) sums[name] += written[index]
  }

  forEachStretch(plan, slice, STRETCH, (at, count) => stages.work(at, count, () => stepStretch(at, count)))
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
  const { directions } = plan
  // The directions come in threes along z, but for the one that stays within a column.
  const isAlongZ = ({ offset }: Direction): boolean => offset === 1
  const isInThrees =
    job.kernel === 'relativeDifference' && job.part === 'gradient' && !links && directions.some(isAlongZ)
  kernels.setRdp(gamma, epsilon)
  let value = 0
  forEachStretch(plan, slice, PAIR_STRETCH, (at, count) => {
    for (let direction = 0; direction < directions.length; direction++) {
      const { offset, weight } = directions[direction]
      if (isInThrees && offset !== 1) {
        const level = directions[direction + 1]
        kernels.addRdpGradient(
          image + at,
          kappa ? kappa + at : 0,
          out + at,
          scratch,
          count,
          level.offset,
          scale * level.weight,
          scale * weight,
        )
        direction += 2
        continue
      }
      kernels.setPairs(gamma, kappa ? kappa + at : 0, links ? links + at : 0, direction)
      value += kernels.sumPairs(kind, mode, image + at, out + at, scratch, count, offset, scale * weight, epsilon)
    }
  })
  return value
}

interface SmoothInput {
  readonly plan: SpacePlan
  readonly source: number
  readonly target: ImagePlace
  readonly stride: number
}

function smoothAlong({ plan, source, target, stride }: SmoothInput, context: TaskContext): void {
  const stages = new Stages(plan, context)
  forEachStretch(plan, context.slice, STRETCH, (at, count) =>
    stages.work(at, count, () => context.kernels.smoothAlong(source + at, stages.change(target), count, stride)),
  )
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
export const smoothAlongTask = defineTask('smoothAlong', smoothAlong)
export const mixArraysTask = defineTask('mixArrays', mixArrays)
