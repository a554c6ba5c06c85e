import type { EventList, PerEvent } from '../geometry/event-list.js'
import { copyEnds } from '../geometry/event-order.js'
import { applyFrame, type Frame } from './kernel-frame.js'
import { defineTask, type TaskContext } from './task.js'

/** A list operator as the workers see it. A list of numbers holds a pointer for each slice. */
export interface ListPlan {
  readonly frame: Frame
  readonly batches: readonly number[]
  readonly tables: readonly number[]
  readonly accumulators: readonly number[]
}

export type ListJob =
  /** into ← Ax. */
  | { readonly kind: 'forward'; readonly into: PerEvent }
  /** Adds Aᵀ·weight. */
  | { readonly kind: 'back' }
  /** values ← values·exp(scale·Ax). Without `values`, it changes the list's own weights. */
  | { readonly kind: 'scale'; readonly values?: PerEvent; readonly scale: number }
  /** Sums over the events, for an image that is 1 wherever it may be positive. */
  | { readonly kind: 'survey' }
  /** With m = Ax + background, sums −weight·log m and adds Aᵀ(weight/m). Ax may be a `projection` made earlier. */
  | { readonly kind: 'fit'; readonly projection: PerEvent | null; readonly withValue: boolean; readonly back: boolean }

export interface ListSums {
  value: number
  /** Σ weight and Σ weight² over the lines that cross the image, and Σ weight over the others. */
  counts: number
  squares: number
  missed: number
}

/** Every `of`-th event, from the `index`-th on. */
export interface Sample {
  readonly index: number
  readonly of: number
}

export const BATCH_EVENTS = 512
/** The floats of a staged event, as kernels/list-lines.ts reads them. */
export const EVENT_FLOATS = 10
const TOF = 6
const WEIGHT = 7
const BACKGROUND = 8
const INTEGRAL = 9
const LEAST_MEAN = 1e-30

interface ListInput {
  readonly plan: ListPlan
  readonly list: EventList
  readonly job: ListJob
  readonly image: number
  readonly sample: Sample
}

/** Some events of one chunk: `count` of them from `first` on, a sample's stride apart. */
interface Batch {
  readonly chunk: number
  readonly first: number
  readonly count: number
}

function traceList(input: ListInput, context: TaskContext): ListSums {
  const { list, sample } = input
  const { slice } = context
  applyFrame(context.kernels, input.plan.frame)
  const sums: ListSums = { value: 0, counts: 0, squares: 0, missed: 0 }
  let before = 0
  let turn = 0
  for (const [chunk, records] of list.chunks.entries()) {
    const events = records.length / list.record.length
    const firstOfSample = (sample.index + sample.of - (before % sample.of)) % sample.of
    for (let first = firstOfSample; first < events && !context.stopped(); first += BATCH_EVENTS * sample.of) {
      const count = Math.min(BATCH_EVENTS, Math.ceil((events - first) / sample.of))
      if (turn++ % slice.count === slice.index) doBatch(input, { chunk, first, count }, context, sums)
    }
    before += events
  }
  return sums
}

function stageEvents(list: EventList, { chunk, first, count }: Batch, stride: number, staged: Float32Array): void {
  const { crystals } = list
  const { length, tof, weight } = list.record
  const records = list.chunks[chunk]
  const backgrounds = list.backgrounds?.[chunk]
  // A subset's records lie far apart. In a short loop of their own, the processor fetches many of them at once.
  for (let event = first, out = 0; out < count * EVENT_FLOATS; event += stride, out += EVENT_FLOATS) {
    staged[out + TOF] = records[event * length + Math.max(0, tof)]
    staged[out + WEIGHT] = weight < 0 ? 1 : records[event * length + weight]
    staged[out + BACKGROUND] = backgrounds ? backgrounds[event] : 0
  }
  for (let event = first, out = 0; out < count * EVENT_FLOATS; event += stride, out += EVENT_FLOATS) {
    copyEnds(records, event * length, crystals, staged, out)
    if (tof < 0) staged[out + TOF] = 0
  }
}

function doBatch(
  { plan, list, job, image, sample }: ListInput,
  batch: Batch,
  { kernels, heap, slice }: TaskContext,
  sums: ListSums,
): void {
  const { chunk, first, count } = batch
  const pointer = plan.batches[slice.index]
  const staged = heap.subarray(pointer / 4, pointer / 4 + count * EVENT_FLOATS)
  const trace = (from: number, back: boolean): void =>
    kernels.traceEvents(
      pointer,
      count,
      plan.tables[slice.index],
      from,
      back ? plan.accumulators[slice.index] : 0,
      job.kind === 'survey',
    )
  stageEvents(list, batch, sample.of, staged)
  if (job.kind === 'back') return trace(0, true)

  const known = job.kind === 'fit' ? job.projection?.[chunk] : undefined
  if (!known) trace(image, job.kind === 'fit' && job.back)
  if (job.kind === 'fit' && !known && !job.withValue) return
  for (let at = 0, event = first; at < staged.length; at += EVENT_FLOATS, event += sample.of) {
    const integral = known ? known[event] : staged[at + INTEGRAL]
    const weight = staged[at + WEIGHT]
    if (job.kind === 'fit') {
      const mean = integral + staged[at + BACKGROUND]
      if (mean > LEAST_MEAN) sums.value -= weight * Math.log(mean)
      staged[at + WEIGHT] = mean > LEAST_MEAN ? weight / mean : 0
    } else if (job.kind === 'forward') job.into[chunk][event] = integral
    else if (job.kind === 'scale' && job.values) job.values[chunk][event] *= Math.exp(job.scale * integral)
    else if (job.kind === 'scale')
      list.chunks[chunk][event * list.record.length + list.record.weight] *= Math.exp(job.scale * integral)
    else if (integral > 0) {
      sums.counts += weight
      sums.squares += weight * weight
    } else sums.missed += weight
  }
  if (job.kind === 'fit' && known && job.back) trace(0, true)
}

export const traceListTask = defineTask('traceList', traceList)
