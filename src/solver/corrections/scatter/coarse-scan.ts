// A scan summed into coarse cells of LORs. It is a few megabytes whatever the scanner and the counts, so an image of it
// takes a fraction of a second, and that is all the detail that scatter depends on.
import type { ListTof } from '../../projectors/list-operator.js'
import { sum } from '../../value-summary.js'
import { cellCount, centreOf, LorLocator, placeOn, type CellAxis, type LorCells } from './lor-cells.js'
import { tofVarianceMm2, type ScatterTable } from './scatter-table.js'

export interface CoarseTiming {
  readonly bins: CellAxis
  /** The blur of a count among those bins. */
  readonly tof: ListTof
  /** The width of the coincidence window. */
  readonly windowMm: number
}

/** The cells that hold working LORs. Each is one LOR here, the mean of those that it sums. */
export interface CoarseScan {
  readonly cells: LorCells
  readonly timing: CoarseTiming | null
  readonly count: number
  /** Each LOR's cell. */
  readonly live: Int32Array
  /** x, y and z of each LOR's start and end. */
  readonly endsMm: Float32Array
  /** Σe without the attenuation. */
  readonly detection: Float32Array
  /** The share of photon pairs that survive. */
  readonly survival: Float32Array
  /** Over the whole coincidence window. */
  readonly randoms: Float32Array
  /** By LOR · TOF bins + TOF bin. */
  readonly counts: Float32Array
}

/** The sums as they are gathered, by cell. */
export class CellSums {
  readonly locator: LorLocator
  readonly efficiency: Float64Array
  readonly randoms: Float64Array
  /** Each LOR's ends, times its efficiency. */
  readonly endsMm: Float64Array
  readonly counts: Float32Array
  readonly times: number

  constructor(
    readonly cells: LorCells,
    readonly timing: CoarseTiming | null,
  ) {
    const count = cellCount(cells)
    this.times = timing?.bins.count ?? 1
    this.locator = new LorLocator(cells)
    this.efficiency = new Float64Array(count)
    this.randoms = new Float64Array(count)
    this.endsMm = new Float64Array(6 * count)
    this.counts = new Float32Array(count * this.times)
  }

  /** Adds the LOR where the locator stands. */
  addLor(efficiency: number, randoms: number, cell = this.locator.cell): void {
    const { endsMm } = this.locator
    this.efficiency[cell] += efficiency
    this.randoms[cell] += randoms
    for (let field = 0; field < 6; field++) this.endsMm[6 * cell + field] += efficiency * endsMm[field]
  }

  /** Counts are shared between the two nearest TOF bins, so that the scanner's own bins leave no ripple in these. */
  addCounts(cell: number, tofMm: number, counts: number): void {
    const { timing, times } = this
    if (!timing) return void (this.counts[cell] += counts)
    const place = Math.max(0, Math.min(times - 1.000001, placeOn(timing.bins, tofMm) - 0.5))
    const bin = Math.floor(place)
    this.counts[cell * times + bin] += (bin + 1 - place) * counts
    this.counts[cell * times + bin + 1] += (place - bin) * counts
  }

  /** Its `detection` is the sum of the efficiencies as they were added, and its `survival` is ones. */
  finish(): CoarseScan {
    const { cells, timing, times, efficiency } = this
    const live = Int32Array.from(efficiency.keys()).filter((cell) => efficiency[cell] > 0)
    const [endsMm, counts] = [new Float32Array(6 * live.length), new Float32Array(times * live.length)]
    live.forEach((cell, lor) => {
      for (let field = 0; field < 6; field++) endsMm[6 * lor + field] = this.endsMm[6 * cell + field] / efficiency[cell]
      for (let bin = 0; bin < times; bin++) counts[times * lor + bin] = this.counts[times * cell + bin]
    })
    const picked = (sums: Float64Array): Float32Array => new Float32Array(live.length).map((_, lor) => sums[live[lor]])
    const [detection, randoms] = [picked(efficiency), picked(this.randoms)]
    return {
      cells,
      timing,
      count: live.length,
      live,
      endsMm,
      detection,
      survival: detection.map(() => 1),
      randoms,
      counts,
    }
  }
}

export function addTo(sums: Float32Array | Float64Array, terms: Float32Array | Float64Array): void {
  for (let at = 0; at < sums.length; at++) sums[at] += terms[at]
}

/** A bin at the coincidence window's end is only partly inside it. */
export function widthInWindowMm({ bins, windowMm }: CoarseTiming, bin: number): number {
  return Math.max(0, Math.min(bins.widthMm, (windowMm + bins.widthMm) / 2 - Math.abs(centreOf(bins, bin))))
}

/** How many standard deviations of the TOF blur are followed. */
const BLUR_REACH = 3.5

/** For each TOF bin: the first of a table's cells of time that reach it, and the mm that each of them counts for. */
function timeWeights(time: CellAxis, timing: CoarseTiming | null): { first: number; weights: number[] }[] {
  if (!timing) return [{ first: 0, weights: [1] }]
  const { bins, tof } = timing
  // Sorting into cells has already added a variance of a twelfth of a cell squared.
  const sigma = Math.sqrt(Math.max(0.2, tofVarianceMm2(tof) / time.widthMm ** 2 - 1 / 12))
  return Array.from({ length: bins.count }, (_, bin) => {
    const tofMm = centreOf(bins, bin)
    const widthMm = widthInWindowMm(timing, bin)
    const place = Math.max(0, Math.min(time.count - 1, placeOn(time, tofMm) - 0.5))
    const first = Math.max(0, Math.ceil(place - BLUR_REACH * sigma))
    const length = Math.min(time.count - 1, Math.floor(place + BLUR_REACH * sigma)) - first + 1
    const shape = Array.from({ length }, (_, step) => Math.exp(-0.5 * ((first + step - place) / sigma) ** 2))
    const total = sum(shape)
    return { first, weights: shape.map((weight) => (weight * widthMm) / total) }
  })
}

/** The scattered counts that a table of the same cells gives in each bin of a coarse scan. */
export function countsIn(
  { cells, live, endsMm, detection, timing }: CoarseScan,
  { time, values }: ScatterTable,
): Float32Array {
  const { height, rise, surface } = cells
  const bins = timeWeights(time, timing)
  const row = new Float64Array(time.count)
  const counts = new Float32Array(live.length * bins.length)
  for (let lor = 0; lor < live.length; lor++) {
    // Near the ends of the rings, a cell's LORs lie to one side of its centre.
    const level = Math.floor(live[lor] / rise.count) % height.count
    const shift =
      ((endsMm[6 * lor + 2] + endsMm[6 * lor + 5]) / 2 - surface.centreMm[2] - centreOf(height, level)) / height.widthMm
    const own = live[lor] * time.count
    const next =
      own + (Math.max(0, Math.min(height.count - 1, level + Math.sign(shift))) - level) * rise.count * time.count
    const ofNext = detection[lor] * Math.abs(shift)
    const ofOwn = detection[lor] - ofNext
    for (let cell = 0; cell < row.length; cell++) row[cell] = ofOwn * values[own + cell] + ofNext * values[next + cell]
    for (let bin = 0; bin < bins.length; bin++) {
      const { first, weights } = bins[bin]
      let count = 0
      for (let step = 0; step < weights.length; step++) count += weights[step] * row[first + step]
      counts[lor * bins.length + bin] = count
    }
  }
  return counts
}
