// How the counts toward one end of the rings differ from those of an activity that is even along z. Scatter that is left
// in shows there as a ghost: a smooth rise, under the organ that sent it. So does all that really changes along z.
import { sum } from '../../../value-summary.js'
import { centreOf } from '../lor-cells.js'
import type { EndSlabs } from './end-slabs.js'

/** How far inward the rise is looked for, as a share of the rings' radius. */
const DEPTH_OF_RADIUS = 0.33
const LEAST_SLABS = 4
export const VIEWS = 10
/** What is even is the activity for each unit of ∫ μ. This much is added to that, for the rays that miss the patient. */
const LEAST_THICKNESS = 0.05
/** How far a bin's counts may be from their model, apart from noise. */
const COUNTS_ERROR = 0.005
/** Where the tissue changes along z, the activity follows it to within this share. */
export const TISSUE_ERROR = 0.3
/** The outer offsets that hold less than this share of the most scatter are left out. */
const LEAST_SCATTER = 0.05

/** A bin's index is (view · offsets + offset) · slabs + slab, with the slabs from the end inward. */
export class EndRise {
  /** Of the slabs, from the scanner's centre. */
  readonly heightsMm: readonly number[]
  readonly offsetsMm: readonly number[]
  /** The unscattered counts in each bin, for each unit of activity along its LORs. */
  readonly efficiencies: Float64Array
  /** The χ² that Poisson noise alone would leave. */
  readonly freedom: number
  /** For each of the end slabs' rays, its bin here, or −1. */
  private readonly bins: Int32Array
  private readonly precisions: Float64Array
  /** The unscattered counts of the even activity. */
  readonly trues: Float64Array
  /** The part of those that comes from a change of the tissue along z. */
  readonly ofTissue: Float64Array
  /** The even activity's counts in standard deviations, as a unit vector for each ray. */
  private readonly even: Float64Array

  /** The counts are less their randoms, and a rough estimate of the scatter serves to weight them. */
  constructor(
    private readonly slabs: EndSlabs,
    readonly side: number,
    counts: Float64Array,
    scatter: Float64Array,
    arePoisson: boolean,
  ) {
    const { scan, rays, offsets, views, time } = slabs
    const { surface, height } = scan.cells
    const heightOf = (slab: number): number => centreOf(height, slabs.slabs[slab].height)
    const near = [...slabs.slabs.keys()]
      .filter((slab) => surface.lengthMm / 2 - side * heightOf(slab) < DEPTH_OF_RADIUS * surface.radiusMm)
      .sort((a, b) => side * (b - a))
    this.heightsMm = near.map(heightOf)
    const profile = new Float64Array(offsets)
    for (let at = 0; at < scatter.length; at++) profile[Math.floor(at / time.count) % offsets] += scatter[at]
    const isTelling = (counts: number): boolean => counts > LEAST_SCATTER * Math.max(...profile)
    const kept = [...profile.keys()].slice(profile.findIndex(isTelling), profile.findLastIndex(isTelling) + 1)
    this.offsetsMm = kept.map((offset) => slabs.offsetMm(offset))
    const length = near.length < LEAST_SLABS ? 0 : VIEWS * kept.length * near.length
    const shapes = new Float64Array(length)
    this.efficiencies = new Float64Array(length)
    this.bins = new Int32Array(slabs.slabs.length * rays).map((_, at) => {
      const [slab, ray] = [Math.floor(at / rays), at % rays]
      const [place, offset] = [near.indexOf(slab), kept.indexOf(ray % offsets)]
      if (length === 0 || place < 0 || offset < 0) return -1
      const view = Math.floor((Math.floor(ray / offsets) * VIEWS) / views)
      const bin = (view * kept.length + offset) * near.length + place
      for (const lor of slabs.slabs[slab].lors[ray]) {
        const efficiency = scan.detection[lor] * scan.survival[lor]
        this.efficiencies[bin] += efficiency
        shapes[bin] += efficiency * (LEAST_THICKNESS - Math.log(scan.survival[lor])) || 0
      }
      return bin
    })

    const [measured, scattered, randoms] = [counts, scatter, slabs.randoms()].map((values) => this.sums(values))
    const least = arePoisson ? 1 : sum(measured) / length / 100
    this.precisions = new Float64Array(length)
    this.trues = new Float64Array(length)
    this.ofTissue = new Float64Array(length)
    this.even = new Float64Array(length)
    let freedom = 0
    for (let first = 0; first < length; first += near.length) {
      const inRay = (values: Float64Array): Float64Array => values.subarray(first, first + near.length)
      const level = Math.max(0, sum(inRay(measured)) - sum(inRay(scattered))) / sum(inRay(shapes)) || 0
      const thickness = sum(inRay(shapes)) / sum(inRay(this.efficiencies))
      for (let bin = first; bin < first + near.length; bin++) {
        if (!(this.efficiencies[bin] > 0)) continue
        const trues = (this.trues[bin] = level * shapes[bin])
        const expected = trues + scattered[bin] + randoms[bin]
        const ofTissue = (this.ofTissue[bin] = trues - level * thickness * this.efficiencies[bin])
        const variance = expected + least + (COUNTS_ERROR * expected) ** 2 + (TISSUE_ERROR * ofTissue) ** 2
        this.precisions[bin] = variance ** -0.5
        this.even[bin] = shapes[bin] * this.precisions[bin]
        freedom += (expected / variance) * (1 - 1 / near.length)
      }
      const norm = Math.hypot(...inRay(this.even)) || 1
      for (let bin = first; bin < first + near.length; bin++) this.even[bin] /= norm
    }
    this.freedom = freedom
  }

  get hasTof(): boolean {
    return this.slabs.scan.timing !== null
  }

  /** Sums the end slabs' bins into those here. */
  sums(values: Float64Array): Float64Array {
    const times = this.slabs.time.count
    const sums = new Float64Array(this.efficiencies.length)
    this.bins.forEach((bin, ray) => {
      for (let at = ray * times; bin >= 0 && at < (ray + 1) * times; at++) sums[bin] += values[at]
    })
    return sums
  }

  /** What no even activity explains of some counts in the bins here, in standard deviations. In place. */
  uneven(counts: Float64Array): Float64Array {
    const { precisions, even, heightsMm } = this
    for (let first = 0; first < counts.length; first += heightsMm.length) {
      let along = 0
      for (let bin = first; bin < first + heightsMm.length; bin++) along += even[bin] * (counts[bin] *= precisions[bin])
      for (let bin = first; bin < first + heightsMm.length; bin++) counts[bin] -= along * even[bin]
    }
    return counts
  }
}
