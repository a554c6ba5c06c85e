// Each kind of model, with its data as one flat array in place of the views and chunks that the threads work on.
import { unpacked } from '../../solver/compute/sinogram/packed-factors.js'
import { ascendingOrder, bytesInOrder, readInOrder } from '../../formats/sinogram-order.js'
import { loadImage } from '../../solver/compute/image-layout.js'
import type { ListModel, MatrixModel, SinogramModel } from '../../solver/corrections/model/model.js'
import { perEvent, sharedFloats, type EventList, type PerEvent } from '../../solver/geometry/event-list.js'
import { copyEnds, crystalPlaces } from '../../solver/geometry/event-ends.js'
import {
  fieldOfViewRadiusMm,
  planeCount,
  tofBinCount,
  totalBinCount,
  type SinogramLayout,
} from '../../solver/geometry/sinogram-layout.js'
import { createSinogram, type CountSinogram, type Sinogram } from '../../solver/geometry/sinogram.js'
import type { ProjectorSpace } from '../../solver/projectors/projectors.js'
import type { Values } from './checks.js'

export type Floats = Float32Array | Float64Array

/** The LORs of a list, in the order of its data. */
export interface ListEvents {
  /** Six for each event: x, y and z of its LOR's start, then of its end. */
  readonly endsMm: Float32Array
  /** How far each event lies from its LOR's midpoint toward the start. Null without TOF. */
  readonly tofMm: Float32Array | null
}

export interface FlatModel {
  /** The last axis varies fastest. */
  readonly shape: readonly number[]
  /** What there is one value for. */
  readonly each: string
  /** A run leaves out the voxels that lie further from the axis. */
  readonly radiusMm: number
  counts(): Floats
  factors(): Floats
  background(): Floats
  events?(): ListEvents
  forward(image: Values): Promise<Floats>
  back(data: Values): Promise<Floats>
  /** Aᵀe over every LOR that could have had counts. */
  sensitivity(): Promise<Floats>
}

/** The way between flat images and a space, through the point spread if there is one. */
function imagesOf(
  space: ProjectorSpace,
  psfMm: number,
): { load(values: Values): Promise<Float32Array>; collect(): Promise<Floats> } {
  const image = space.create()
  const spread = psfMm > 0 ? { blur: space.blur(psfMm), image: space.create() } : null
  return {
    async load(values) {
      loadImage(space.layout, values as Floats, image)
      await spread?.blur.apply(image, spread.image)
      return spread?.image ?? image
    },
    async collect() {
      if (spread) {
        // The way through a volume drops what the LORs spilled beyond the grid.
        loadImage(space.layout, (await space.collectVolume()).values, spread.image)
        await spread.blur.transposeToAccumulator(spread.image)
      }
      return (await space.collectVolume()).values
    },
  }
}

/** The order of a sinogram in a bare array: TOF bin, plane, view, bin. */
const flatOrder = (layout: SinogramLayout): ReturnType<typeof ascendingOrder> => ({
  ...ascendingOrder(layout),
  slowerAxis: 'plane',
})

/** Values without a TOF axis are repeated for each TOF bin of the layout. */
function flatten(sinogram: CountSinogram, layout: SinogramLayout): Float32Array {
  const flat = new Float32Array(totalBinCount(layout))
  let used = 0
  for (const { buffer, byteOffset, length } of bytesInOrder(sinogram, flatOrder(sinogram.layout))) {
    flat.set(new Float32Array(buffer, byteOffset, length / 4), used)
    used += length / 4
  }
  for (let start = used; start < flat.length; start += used) flat.copyWithin(start, 0, used)
  return flat
}

export function flatSinogram(space: ProjectorSpace, model: SinogramModel, psfMm: number): FlatModel {
  const { layout } = model.counts
  const operator = space.sinogramOperator(layout)
  const images = imagesOf(space, psfMm)
  const shape = [...(layout.tof ? [tofBinCount(layout)] : []), planeCount(layout), layout.views, layout.bins]
  const filled = (sinogram: Sinogram | null, otherwise: number): Float32Array =>
    sinogram ? flatten(sinogram, layout) : new Float32Array(totalBinCount(layout)).fill(otherwise)

  return {
    shape,
    each: `bin of the ${shape.join(' × ')} sinogram`,
    radiusMm: fieldOfViewRadiusMm(layout),
    counts: () => flatten(model.counts, layout),
    factors: () => filled(model.efficiency && unpacked(model.efficiency), 1),
    background() {
      const values = filled(model.background, 0)
      return model.background?.layout.tof || !layout.tof ? values : values.map((value) => value / layout.tof!.count)
    },
    async forward(image) {
      const sinogram = createSinogram(layout)
      await operator.trace({ kind: 'forward', into: sinogram.views }, await images.load(image))
      return flatten(sinogram, layout)
    },
    async back(data) {
      let next = 0
      const { views } = await readInOrder(layout, flatOrder(layout), async (block) => {
        for (let at = 0; at < block.length; at++) block[at] = data[next++]
      })
      await operator.trace({ kind: 'back', values: views }, null)
      return images.collect()
    },
    async sensitivity() {
      // The survey of a run projects e back as it is stored, with or without a TOF axis, and needs no copy of it.
      const bins = { counts: model.counts.views, efficiency: model.efficiency?.views ?? null }
      const shift = { countsShare: 0, meanShare: 1, constant: 0 }
      await operator.trace({ kind: 'survey', ...bins, background: null, weights: null, shift }, space.create())
      return images.collect()
    },
  }
}

function joined(chunks: PerEvent, count: number): Float32Array {
  const flat = new Float32Array(count)
  let used = 0
  for (const chunk of chunks) flat.set(chunk, (used += chunk.length) - chunk.length)
  return flat
}

function forEachEvent(list: EventList, visit: (event: number, records: Float32Array, at: number) => void): void {
  let event = 0
  for (const records of list.chunks)
    for (let at = 0; at < records.length; at += list.record.length) visit(event++, records, at)
}

function fieldOf(list: EventList, place: number): Float32Array {
  const values = new Float32Array(list.count)
  forEachEvent(list, (event, records, at) => (values[event] = records[at + place]))
  return values
}

/** The same LORs with a weight that may be overwritten, since a list's own events belong to its scan. */
function withOwnWeights(list: EventList): EventList {
  const { length } = list.record
  const chunks = list.chunks.map((records) => {
    const copy = sharedFloats(records.length + records.length / length)
    for (let at = 0; at < records.length; at++) copy[at + Math.floor(at / length)] = records[at]
    return copy
  })
  return { ...list, chunks, record: { ...list.record, weight: length, length: length + 1 } }
}

export function flatList(space: ProjectorSpace, model: ListModel, psfMm: number): FlatModel {
  const { events } = model
  const { count, record } = events
  const operator = space.listOperator(model.tof)
  const images = imagesOf(space, psfMm)
  const ones = (): Float32Array => new Float32Array(count).fill(1)
  let weighted: EventList | undefined

  return {
    shape: [count],
    each: 'event of the list',
    radiusMm: model.fieldOfViewRadiusMm,
    counts: () => (record.weight < 0 ? ones() : fieldOf(events, record.weight)),
    factors: ones,
    background: () => joined(events.backgrounds ?? [], count),
    events() {
      const endsMm = new Float32Array(6 * count)
      const places = crystalPlaces(events.crystals)
      forEachEvent(events, (event, records, at) => copyEnds(places, records, at, endsMm, 6 * event))
      return { endsMm, tofMm: record.tof < 0 ? null : fieldOf(events, record.tof) }
    },
    async forward(image) {
      const into = perEvent(events)
      await operator.trace(events, { kind: 'forward', into }, await images.load(image))
      return joined(into, count)
    },
    async back(data) {
      const { weight } = (weighted ??= withOwnWeights(events)).record
      forEachEvent(weighted, (event, records, at) => (records[at + weight] = data[event]))
      await operator.trace(weighted, { kind: 'back' }, null)
      return images.collect()
    },
    async sensitivity() {
      await model.addSensitivity(space)
      return images.collect()
    },
  }
}

export function flatMatrix({ matrix, counts, efficiency, background }: MatrixModel): FlatModel {
  const { rowStarts, columns, values } = matrix
  const factors = (): Float64Array => efficiency?.slice() ?? counts.map(() => 1)
  async function back(data: Values): Promise<Float64Array> {
    const image = new Float64Array(matrix.columnCount)
    for (let row = 0; row < counts.length; row++)
      for (let entry = rowStarts[row]; entry < rowStarts[row + 1]; entry++)
        image[columns[entry]] += values[entry] * data[row]
    return image
  }

  return {
    shape: [counts.length],
    each: 'row of the system matrix',
    radiusMm: Infinity,
    counts: () => counts.slice(),
    factors,
    background: () => background?.slice() ?? new Float64Array(counts.length),
    forward: async (image) =>
      counts.map((_, row) => {
        let sum = 0
        for (let entry = rowStarts[row]; entry < rowStarts[row + 1]; entry++)
          sum += values[entry] * image[columns[entry]]
        return sum
      }),
    back,
    sensitivity: () => back(factors()),
  }
}
