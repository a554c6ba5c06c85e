// The part of some counts that no activity inside the rings could give. A slab's TOF sinogram has three axes and its
// activity only two, so most of what could be counted is ruled out. Scatter is among that: it is wider across a LOR than
// along it, whereas what is wide across one LOR is as wide along another.
import { sum } from '../../../value-summary.js'
import type { Outline } from '../tails.js'
import type { EndSlabs } from './end-slabs.js'
import { added } from './least-squares.js'
import { blobsWithin, rowsOf, SlabFit } from './slab-fit.js'

/** How far a bin's unscattered and scattered counts may be from their models, apart from noise. */
const [TRUES_ERROR, SCATTER_ERROR] = [0.01, 0.03]
/** Coarse cells render the patient's edge poorly. This is a share of the step in the unscattered counts across a bin. */
const EDGE_ERROR = 0.08
/** The model's errors are much the same in all slabs, whereas scatter from beyond an end fades. So this share of what they have in common is left out. */
const COMMON_DAMPING = 0.5
/** Most bins lie far from the patient. Those that hold this share of what there is to learn of the scatter are kept. */
const KEPT_INFORMATION = 0.99

export class Unexplained {
  /** The measured counts less the randoms. */
  readonly counts: Float64Array
  /** The unscattered counts, as the blobs fit them. */
  readonly trues: Float64Array
  /** The χ² that Poisson noise alone would leave. */
  readonly freedom: number
  /** The bins that are kept, each for all slabs in a row. */
  private readonly kept: Int32Array
  /** For those: one over the standard deviation, and the unit vector along which an error lies that all slabs share. */
  private readonly precisions: Float64Array
  private readonly common: Float64Array
  private readonly slabLength: number
  private fits: readonly SlabFit[] = []

  /** A rough estimate of the scatter, in the slabs' bins, serves to weight them. */
  constructor(slabs: EndSlabs, outline: Outline, scatter: Float64Array, arePoisson: boolean) {
    const blobsMm = blobsWithin(outline, slabs)
    const rows = slabs.slabs.map((slab) => rowsOf(slabs, slab, blobsMm))
    const [measured, randoms] = [slabs.sums(slabs.scan.counts), slabs.randoms()]
    this.slabLength = slabs.rays * slabs.time.count
    this.counts = added(measured, randoms, -1)
    const times = slabs.time.count
    const least = arePoisson ? 1 : sum(measured) / measured.length / 100
    const weigh = (trues: Float64Array): Float64Array => {
      const weights = new Float64Array(trues.length)
      for (let bin = 0; bin < trues.length; bin++) {
        const step = (trues[bin + times] ?? 0) - (trues[bin - times] ?? 0)
        const modelErrors =
          (TRUES_ERROR * trues[bin]) ** 2 + (EDGE_ERROR * step) ** 2 + (SCATTER_ERROR * scatter[bin]) ** 2
        const variance = Math.max(0, trues[bin]) + scatter[bin] + randoms[bin] + least + modelErrors
        weights[bin] = scatter[bin] > 0 ? 1 / variance : 0
      }
      this.fits = rows.map((own, slab) => new SlabFit(own, this.inSlab(weights, slab)))
      return weights
    }

    // Weights from the counts themselves would favour those that fell low by chance, so a first fit smooths them.
    const noisy = added(this.counts, scatter, -1)
    weigh(noisy)
    this.trues = added(noisy, this.leftOf(noisy), -1)
    const weights = weigh(this.trues)
    const kept = (this.kept = this.tellingBins(scatter.map((counts, bin) => counts * counts * weights[bin])))
    const picked = (valueOf: (bin: number) => number): Float64Array => Float64Array.from(kept, valueOf)
    this.precisions = picked((bin) => Math.sqrt(weights[bin]))
    this.common = picked((bin) => Math.sqrt(weights[bin]) * (Math.max(0, this.trues[bin]) + scatter[bin]))
    for (let first = 0; first < kept.length; first += rows.length) {
      const row = this.common.subarray(first, first + rows.length)
      const length = Math.hypot(...row) || 1
      row.forEach((value, slab) => (row[slab] = value / length))
    }
    this.freedom = Math.max(1, sum(picked((bin) => weights[bin] * measured[bin])) - rows.length * rows[0].size)
  }

  private inSlab(values: Float64Array, slab: number): Float64Array {
    return values.subarray(slab * this.slabLength, (slab + 1) * this.slabLength)
  }

  private tellingBins(information: Float64Array): Int32Array {
    const inAllSlabs = (bin: number): number[] => this.fits.map((_, slab) => slab * this.slabLength + bin)
    const sums = new Float64Array(this.slabLength).map((_, bin) => sum(inAllSlabs(bin).map((at) => information[at])))
    const ascending = sums.slice().sort()
    let spare = (1 - KEPT_INFORMATION) * sum(sums)
    const least = ascending.find((value) => (spare -= value) < 0) ?? 0
    return Int32Array.from([...sums.keys()].filter((bin) => sums[bin] >= least).flatMap(inAllSlabs))
  }

  private leftOf(counts: Float64Array): Float64Array {
    const left = counts.slice()
    this.fits.forEach((fit, slab) => fit.subtractFrom(this.inSlab(left, slab)))
    return left
  }

  /** What no activity explains of some counts, in standard deviations of each bin that is kept. */
  of(counts: Float64Array): Float64Array {
    const { kept, precisions, common, fits } = this
    const left = this.leftOf(counts)
    const rest = new Float64Array(kept.length)
    for (let first = 0; first < kept.length; first += fits.length) {
      let along = 0
      for (let at = first; at < first + fits.length; at++) {
        rest[at] = left[kept[at]] * precisions[at]
        along += common[at] * rest[at]
      }
      for (let at = first; at < first + fits.length; at++) rest[at] -= COMMON_DAMPING * along * common[at]
    }
    return rest
  }
}
