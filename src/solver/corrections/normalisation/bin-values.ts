// Values for pairs of crystals that come from tables in the shape of a sinogram.
import { viewMashing, type PairBins } from '../../geometry/pair-bins.js'
import { planeCount, tofBinCount, type SinogramLayout } from '../../geometry/sinogram-layout.js'
import type { Sinogram } from '../../geometry/sinogram.js'

/** The value of a bin of `PairBins` is table(view)[offset(bin) + places[plane]] · rayScale(view, bin) · planeScales[plane]. */
export interface BinValues {
  table(view: number): Float32Array
  offset(bin: number): number
  readonly places: Int32Array
  /** Either scale is 0 for a bin that the table lacks. */
  rayScale(view: number, bin: number): number
  readonly planeScales: Float32Array
}

/** `shift` moves within the table, as to another TOF bin. */
export function binValue(values: BinValues, { view, bin, plane }: PairBins['found'], shift = 0): number {
  const scale = values.rayScale(view, bin) * values.planeScales[plane]
  return scale === 0 ? 0 : scale * values.table(view)[values.offset(bin) + values.places[plane] + shift]
}

/** How many pairs a layout's bins sum, where no whole ring and no whole axial row of crystals is dead. */
export interface PairNumbers {
  /** By view · bins + bin. */
  readonly rays: Float32Array
  readonly planes: Float32Array
}

export function pairNumbers(pairs: PairBins, layout: SinogramLayout, efficiencies: Float32Array | null): PairNumbers {
  const { rings, detectorsPerRing: perRing } = layout.scanner
  const [ringLives, positionLives] = [rings, perRing].map((length) => new Uint8Array(length).fill(efficiencies ? 0 : 1))
  efficiencies?.forEach((efficiency, crystal) => {
    if (efficiency > 0) ringLives[Math.floor(crystal / perRing) % rings] = positionLives[crystal % perRing] = 1
  })
  const planes = new Float32Array(planeCount(layout))
  pairs.planesIn(layout).forEach((plane, own) => {
    if (plane >= 0) planes[plane] += ringLives[pairs.startRings[own]] * ringLives[pairs.endRings[own]]
  })
  const rays = new Float32Array(layout.views * layout.bins)
  const [mashing, shift] = [viewMashing(layout), pairs.binShift(layout.bins)]
  pairs.startPositions.forEach((start, ray) => {
    const view = Math.floor(ray / pairs.layout.bins / mashing)
    const bin = (ray % pairs.layout.bins) + shift
    if (bin >= 0 && bin < layout.bins)
      rays[view * layout.bins + bin] += positionLives[start] * positionLives[pairs.endPositions[ray]]
  })
  return { rays, planes }
}

/** A sinogram's values, in any span and mashing. With `numbers`, each is shared evenly among the pairs that its bin sums. */
export function sinogramValues(pairs: PairBins, { layout, views }: Sinogram, numbers: PairNumbers | null): BinValues {
  const planes = pairs.planesIn(layout)
  const [mashing, shift] = [viewMashing(layout), pairs.binShift(layout.bins)]
  const binLength = planeCount(layout) * tofBinCount(layout)
  const share = (number = 1): number => (number > 0 ? 1 / number : 0)
  return {
    table: (view) => views[Math.floor(view / mashing)],
    offset: (bin) => (bin + shift) * binLength,
    places: planes.map((plane) => Math.max(0, plane)),
    rayScale: (view, bin) =>
      bin + shift < 0 || bin + shift >= layout.bins
        ? 0
        : share(numbers?.rays[Math.floor(view / mashing) * layout.bins + bin + shift]),
    planeScales: Float32Array.from(planes, (plane) => (plane < 0 ? 0 : share(numbers?.planes[plane]))),
  }
}

/** A normalisation as a product of small tables. */
export interface NormComponents {
  /** The sinogram that the tables belong to. */
  readonly layout: SinogramLayout
  /** By ring sum · bins + bin. */
  readonly geometric: Float32Array
  /** By bin · crystals in a block + the view's place in a block. */
  readonly interference: Float32Array
  /** By crystal. */
  readonly efficiencies: Float32Array
  /** By the layout's plane. */
  readonly axial: Float32Array
}

/** All of a normalisation but its crystal efficiencies. */
export function componentValues(
  pairs: PairBins,
  { layout, geometric, interference, axial }: NormComponents,
): BinValues {
  const { bins } = layout
  const shift = pairs.binShift(bins)
  const block = interference.length / bins
  return {
    table: () => geometric,
    offset: (bin) => bin + shift,
    places: pairs.startRings.map((start, plane) => (start + pairs.endRings[plane]) * bins),
    rayScale: (view, bin) =>
      bin + shift < 0 || bin + shift >= bins ? 0 : interference[(bin + shift) * block + (view % block)],
    planeScales: Float32Array.from(pairs.planesIn(layout), (plane) => (plane < 0 ? 1 : axial[plane])),
  }
}
