// The part of some counts that no activity inside the rings could give. A slab's TOF sinogram has three axes and its
// activity only two, so most of what could be counted is ruled out. Scatter is among that: it is wider across a LOR than
// along it, whereas what is wide across one LOR is as wide along another.
import { dot, sum } from '../../../value-summary.js'
import type { Outline } from '../tails.js'
import type { EndSlabs } from './end-slabs.js'
import { added } from './least-squares.js'
import { blobsWithin, rowsOf, SlabFit } from './slab-fit.js'

/** How far a bin's unscattered and scattered counts may be from their models, apart from noise. */
const [TRUES_ERROR, SCATTER_ERROR] = [0.01, 0.03]

export class Unexplained {
  /** The measured counts less the randoms. */
  readonly counts: Float64Array
  /** The unscattered counts, as the blobs fit them. */
  readonly trues: Float64Array
  /** The x and y of each blob. */
  readonly blobsMm: Float64Array
  /** The χ² that Poisson noise alone would leave. */
  readonly freedom: number
  /** One over each bin's standard deviation. */
  private readonly precisions: Float64Array
  private readonly slabLength: number
  private fits: readonly SlabFit[] = []

  /** A rough estimate of the scatter, in the slabs' bins, serves to weight them. */
  constructor(slabs: EndSlabs, outline: Outline, scatter: Float64Array, arePoisson: boolean) {
    this.blobsMm = blobsWithin(outline, slabs)
    const rows = slabs.slabs.map((slab) => rowsOf(slabs, slab, this.blobsMm))
    const [measured, randoms] = [slabs.sums(slabs.scan.counts), slabs.randoms()]
    this.slabLength = slabs.rays * slabs.time.count
    this.counts = added(measured, randoms, -1)
    const least = arePoisson ? 1 : sum(measured) / measured.length / 100
    const weigh = (trues: Float64Array): Float64Array => {
      const weights = new Float64Array(trues.length)
      for (let bin = 0; bin < trues.length; bin++) {
        const modelErrors = (TRUES_ERROR * trues[bin]) ** 2 + (SCATTER_ERROR * scatter[bin]) ** 2
        const variance = Math.max(0, trues[bin]) + scatter[bin] + randoms[bin] + least + modelErrors
        weights[bin] = scatter[bin] > 0 ? 1 / variance : 0
      }
      this.fits = rows.map((own, slab) => new SlabFit(own, this.inSlab(weights, slab)))
      return weights
    }

    // Weights from the counts themselves would favour those that fell low by chance, so a first fit smooths them.
    const noisy = added(this.counts, scatter, -1)
    weigh(noisy)
    this.trues = added(noisy, this.subtractFrom(noisy.slice()), -1)
    const weights = weigh(this.trues)
    this.precisions = weights.map(Math.sqrt)
    this.freedom = Math.max(1, dot(weights, measured) - rows.length * rows[0].size)
  }

  private inSlab(values: Float64Array, slab: number): Float64Array {
    return values.subarray(slab * this.slabLength, (slab + 1) * this.slabLength)
  }

  private subtractFrom(counts: Float64Array): Float64Array {
    this.fits.forEach((fit, slab) => fit.subtractFrom(this.inSlab(counts, slab)))
    return counts
  }

  /** The blobs' strengths that explain the most of some counts in one slab. */
  blobsOf(counts: Float64Array, slab: number): Float64Array {
    return this.fits[slab].fit(this.inSlab(counts, slab))
  }

  /** In standard deviations of each bin. */
  of(counts: Float64Array): Float64Array {
    const rest = this.subtractFrom(counts.slice())
    for (let bin = 0; bin < rest.length; bin++) rest[bin] *= this.precisions[bin]
    return rest
  }
}
