import { copyEnds, type CrystalPlaces } from '../geometry/event-ends.js'
import type { EventList, PerEvent } from '../geometry/event-list.js'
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

const USUAL_BATCH_EVENTS = 512
/** So many chunks are gone through side by side. */
const CHUNKS_AT_ONCE = 16
/** Each chunk's share of a batch may be rounded up. */
export const BATCH_EVENTS = USUAL_BATCH_EVENTS + CHUNKS_AT_ONCE
/** A slice takes this many runs of neighbouring batches: few, for its caches, and enough to even out the work. */
const RUNS_OF_A_SLICE = 8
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
  readonly places: CrystalPlaces
  readonly job: ListJob
  readonly image: number
  readonly sample: Sample
}

/** Some events of one chunk: `count` of them from `first` on, a sample's stride apart. */
interface Piece {
  readonly chunk: number
  readonly first: number
  readonly count: number
}

/** The events of each chunk that are in a sample. */
function piecesOf({ chunks, record }: EventList, { index, of }: Sample): Piece[] {
  let before = 0
  return chunks.map((records, chunk) => {
    const events = records.length / record.length
    const first = (index + of - (before % of)) % of
    before += events
    return { chunk, first, count: Math.max(0, Math.ceil((events - first) / of)) }
  })
}

/**
 * Chunks are sorted alike, so the same share of the way through each lies in the same part of the image. A batch takes
 * that part of several chunks, and the image then comes from memory once for them all.
 */
function traceList(input: ListInput, context: TaskContext): ListSums {
  const { list, sample } = input
  const { slice } = context
  applyFrame(context.kernels, input.plan.frame)
  const sums: ListSums = { value: 0, counts: 0, squares: 0, missed: 0 }
  const wholes = piecesOf(list, sample)
  const groups = Math.ceil(wholes.length / CHUNKS_AT_ONCE)
  for (let group = 0; group < groups; group++) {
    const chunks = wholes.filter(({ chunk }) => chunk % groups === group)
    const batches = Math.ceil(chunks.reduce((events, { count }) => events + count, 0) / USUAL_BATCH_EVENTS)
    const runs = Math.min(batches, RUNS_OF_A_SLICE * slice.count)
    for (let batch = 0; batch < batches && !context.stopped(); batch++) {
      if (Math.floor((batch * runs) / batches) % slice.count !== slice.index) continue
      const pieces = chunks.map(({ chunk, first, count }): Piece => {
        const done = Math.floor((count * batch) / batches)
        return { chunk, first: first + done * sample.of, count: Math.floor((count * (batch + 1)) / batches) - done }
      })
      doBatch(input, pieces, context, sums)
    }
  }
  return sums
}

/** Stages a piece from `staged[begin]` on, and returns where it ends. */
function stageEvents({ list, places, sample }: ListInput, piece: Piece, staged: Float32Array, begin: number): number {
  const { chunk, first, count } = piece
  const { length, tof, weight } = list.record
  const [records, backgrounds, stride] = [list.chunks[chunk], list.backgrounds?.[chunk], sample.of]
  const end = begin + count * EVENT_FLOATS
  // A subset's records lie far apart. In a short loop of their own, the processor fetches many of them at once.
  for (let event = first, out = begin; out < end; event += stride, out += EVENT_FLOATS) {
    staged[out + TOF] = tof < 0 ? 0 : records[event * length + tof]
    staged[out + WEIGHT] = weight < 0 ? 1 : records[event * length + weight]
    staged[out + BACKGROUND] = backgrounds ? backgrounds[event] : 0
  }
  copyEnds(places, records, first * length, staged, begin, count, stride * length, EVENT_FLOATS)
  return end
}

/** −Σ weight·log(integral + background). Means of weight 1 are multiplied together, which spares most logarithms. */
function misfitOf(staged: Float32Array, end: number): number {
  let value = 0
  let product = 1
  for (let at = 0; at < end; at += EVENT_FLOATS) {
    const mean = staged[at + INTEGRAL] + staged[at + BACKGROUND]
    if (!(mean > LEAST_MEAN)) continue
    if (staged[at + WEIGHT] !== 1) value -= staged[at + WEIGHT] * Math.log(mean)
    else if (!((product *= mean) > 1e-200 && product < 1e200)) {
      value -= Math.log(product)
      product = 1
    }
  }
  return value - Math.log(product)
}

function addSurvey(staged: Float32Array, end: number, sums: ListSums): void {
  for (let at = 0; at < end; at += EVENT_FLOATS) {
    const weight = staged[at + WEIGHT]
    if (staged[at + INTEGRAL] > 0) {
      sums.counts += weight
      sums.squares += weight * weight
    } else sums.missed += weight
  }
}

function doBatch(input: ListInput, pieces: readonly Piece[], context: TaskContext, sums: ListSums): void {
  const { plan, list, job, image, sample } = input
  const { kernels, heap, slice } = context
  const pointer = plan.batches[slice.index]
  const staged = heap.subarray(pointer / 4, pointer / 4 + BATCH_EVENTS * EVENT_FLOATS)
  let end = 0
  for (const piece of pieces) end = stageEvents(input, piece, staged, end)

  function trace(from: number, back: boolean): void {
    const accumulator = back ? plan.accumulators[slice.index] : 0
    kernels.traceEvents(pointer, end / EVENT_FLOATS, plan.tables[slice.index], from, accumulator, job.kind === 'survey')
  }
  function forEachEvent(visit: (chunk: number, event: number, at: number) => void): void {
    let at = 0
    for (const { chunk, first, count } of pieces)
      for (let index = 0; index < count; index++, at += EVENT_FLOATS) visit(chunk, first + index * sample.of, at)
  }

  if (job.kind === 'back') return trace(0, true)
  if (job.kind === 'fit' && job.projection) {
    const { projection } = job
    forEachEvent((chunk, event, at) => void (staged[at + INTEGRAL] = projection[chunk][event]))
    sums.value += misfitOf(staged, end)
    if (!job.back) return
    for (let at = 0; at < end; at += EVENT_FLOATS) {
      const mean = staged[at + INTEGRAL] + staged[at + BACKGROUND]
      staged[at + WEIGHT] = mean > LEAST_MEAN ? staged[at + WEIGHT] / mean : 0
    }
    return trace(0, true)
  }
  trace(image, job.kind === 'fit' && job.back)
  if (job.kind === 'survey') addSurvey(staged, end, sums)
  else if (job.kind === 'fit') sums.value += job.withValue ? misfitOf(staged, end) : 0
  else if (job.kind === 'forward')
    forEachEvent((chunk, event, at) => void (job.into[chunk][event] = staged[at + INTEGRAL]))
  else {
    const { length, weight } = list.record
    forEachEvent((chunk, event, at) => {
      const factor = Math.exp(job.scale * staged[at + INTEGRAL])
      if (job.values) job.values[chunk][event] *= factor
      else list.chunks[chunk][event * length + weight] *= factor
    })
  }
}

export const traceListTask = defineTask('traceList', traceList)
