import { planeCount, tofBinCount, type SinogramLayout } from './sinogram-layout.js'

/** Counts are kept in the narrowest of these that holds them exactly. */
export type CountArray = Uint8Array | Int16Array | Float32Array

/** Sums over all of a sinogram's values, which are all finite. */
export interface ValueTotals {
  readonly sum: number
  readonly min: number
  readonly max: number
  readonly areWhole: boolean
  readonly negative: number
  readonly negativeSum: number
  readonly negativeSquares: number
}

/** One value for each bin of a layout, in memory that the pool's workers share. */
export interface Sinogram<Values extends CountArray = Float32Array> {
  readonly layout: SinogramLayout
  /**
   * One array a view, indexed (bin · TOF bins + TOF bin) · planes + plane. Planes count through the segments in the
   * layout's order. They vary fastest because the kernels work along z.
   */
  readonly views: readonly Values[]
}

/** Counts, which nothing changes once they are read. The reader of a large file has their totals at no cost. */
export interface CountSinogram<Values extends CountArray = CountArray> extends Sinogram<Values> {
  readonly totals?: ValueTotals
}

/** A run of a file's values: all bins of some views and planes of one segment and TOF bin. The bin varies fastest. */
export interface SinogramBlock {
  readonly firstView: number
  readonly views: number
  /** Where the block's first plane of bin 0 lies in a view's array. */
  readonly start: number
  readonly planes: number
  readonly viewStride: number
  readonly planeStride: number
  readonly length: number
}

const MAX_BUFFER_BYTES = 2 ** 30

/** A sinogram of zeros, in arrays of a given kind. */
export function createSinogramOf(
  layout: SinogramLayout,
  Values: typeof Uint8Array | typeof Int16Array | typeof Float32Array,
): Sinogram<CountArray> {
  const viewLength = layout.bins * tofBinCount(layout) * planeCount(layout)
  const viewBytes = Values.BYTES_PER_ELEMENT * viewLength
  const viewsPerBuffer = Math.max(1, Math.floor(MAX_BUFFER_BYTES / viewBytes))
  const views: CountArray[] = []
  while (views.length < layout.views) {
    const count = Math.min(viewsPerBuffer, layout.views - views.length)
    const buffer = new SharedArrayBuffer(viewBytes * count) as unknown as ArrayBuffer
    for (let view = 0; view < count; view++) views.push(new Values(buffer, viewBytes * view, viewLength))
  }
  return { layout, views }
}

export function createSinogram(layout: SinogramLayout): Sinogram {
  return createSinogramOf(layout, Float32Array) as Sinogram
}

/** Zeros in the layout and the kind of array of another sinogram. */
export function createSinogramLike<Values extends CountArray>({ layout, views }: Sinogram<Values>): Sinogram<Values> {
  return createSinogramOf(layout, views[0].constructor as typeof Float32Array) as Sinogram<Values>
}

/** A view of a background in the bins of `layout`. One that lacks the TOF axis is spread evenly, in a new array. */
export function spreadView(background: Sinogram, layout: SinogramLayout, view: number): Float32Array {
  const values = background.views[view]
  if (background.layout.tof || !layout.tof) return values
  const [planes, tofBins] = [planeCount(layout), layout.tof.count]
  const [shares, spread] = [values.map((value) => value / tofBins), new Float32Array(tofBins * values.length)]
  for (let row = 0; row < layout.bins * tofBins; row++) {
    const first = Math.floor(row / tofBins) * planes
    spread.set(shares.subarray(first, first + planes), row * planes)
  }
  return spread
}
