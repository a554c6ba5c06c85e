// How the activity rises toward one end of the rings. Scatter that is left in shows there as a ghost: a smooth rise, under
// the organ that sent it. Most tissue is even along z, so a rise tells an organ's strength better than anything else
// does, but only if it is a ghost, and that is for the unexplained counts to say.
import { dot, median, sum } from '../../../value-summary.js'
import { centreOf } from '../lor-cells.js'
import type { EndSlabs } from './end-slabs.js'
import type { Sources } from './sources.js'
import type { Split, Unexplained } from './unexplained.js'

/** As shares of the rings' radius: how far inward the rise is looked for, and over how far a ghost falls by e. */
const [DEPTH_OF_RADIUS, FALL_OF_RADIUS] = [0.27, 0.13]
const LEAST_SLABS = 4
/** In blocks. */
const [SMOOTHING, NEIGHBOURHOOD] = [0.45, 2.2]
/** The noise of neighbouring places partly cancels, so a broad pattern varies by only this share of what they suggest. */
const VARIANCE_FACTOR = 0.6
const REWEIGHTINGS = 4

/** A rise that was measured at each place of an end, with its variance there. */
export interface MeasuredRise {
  readonly rises: Float64Array
  readonly variances: Float64Array
}

/** A ghost's pattern, fitted to a measured rise. */
interface Match {
  /** The dot product of these with a rise is the ghost's strength in it, in standard errors. */
  readonly weights: Float64Array
  /** By how much the pattern lowers the rise's χ², with the sign of its strength. */
  readonly gain: number
}

export class EndRise {
  private readonly slabs: readonly { index: number; weight: number; fall: number }[]
  private readonly places: readonly { blobs: Float64Array; neighbours: readonly number[] }[]

  constructor({ scan: { cells }, slabs }: EndSlabs, { blobsMm }: Unexplained, sources: Sources, side: number) {
    const { lengthMm, radiusMm } = cells.surface
    const near = slabs
      .map(({ height, detection }, index) => {
        const depth = (lengthMm / 2 - side * centreOf(cells.height, height)) / radiusMm
        return { index, depth, weight: sum(detection), fall: Math.exp(-depth / FALL_OF_RADIUS) }
      })
      .filter(({ depth }) => depth < DEPTH_OF_RADIUS)
    const [weights, falls] = [near.map(({ weight }) => weight), near.map(({ fall }) => fall)]
    this.slabs = near.map((slab) => ({
      ...slab,
      weight: slab.weight / sum(weights),
      fall: slab.fall - dot(weights, falls) / sum(weights),
    }))
    const blocks = near.length < LEAST_SLABS ? [] : sources.blocks(0, side)
    this.places = blocks.map(({ xMm, yMm }) => {
      const distance = (x: number, y: number): number => Math.hypot(x - xMm, y - yMm) / sources.blockMm
      return {
        blobs: new Float64Array(blobsMm.length / 2).map((_, blob) =>
          Math.exp(-0.5 * (distance(blobsMm[2 * blob], blobsMm[2 * blob + 1]) / SMOOTHING) ** 2),
        ),
        neighbours: [...blocks.keys()].filter(
          (other) => distance(blocks[other].xMm, blocks[other].yMm) < NEIGHBOURHOOD,
        ),
      }
    })
  }

  /** At each place, a straight fit of the slabs' activity against a ghost's fall. A lesion leaves a large misfit. */
  private lines({ blobs }: Split): { rise: number; variance: number }[] {
    const { slabs } = this
    const strengths = slabs.map(({ index }) => blobs[index])
    const spread = sum(slabs.map(({ weight, fall }) => weight * fall ** 2))
    return this.places.map((place) => {
      const values = strengths.map((own) => dot(own, place.blobs))
      const mean = sum(slabs.map(({ weight }, at) => weight * values[at]))
      const rise = sum(slabs.map(({ weight, fall }, at) => weight * fall * values[at])) / spread
      const misfit = sum(slabs.map(({ weight, fall }, at) => weight * (values[at] - mean - rise * fall) ** 2))
      return { rise, variance: misfit / (slabs.length - 2) / spread }
    })
  }

  /** The rise that some counts would give at each place, if they were taken for unscattered. */
  of(counts: Split): Float64Array {
    return Float64Array.from(this.lines(counts), ({ rise }) => rise)
  }

  measure(counts: Split): MeasuredRise {
    const lines = this.lines(counts)
    // A few slabs tell a place's noise poorly, so it has at least that of its neighbours.
    const variances = Float64Array.from(this.places, ({ neighbours }, place) =>
      Math.max(lines[place].variance, 1.5 * median(neighbours.map((other) => lines[other].variance))),
    )
    return { rises: Float64Array.from(lines, ({ rise }) => rise), variances }
  }
}

/** Places that do not follow the pattern, as where an organ really begins, count for less. */
export function matchGhost({ rises, variances }: MeasuredRise, pattern: Float64Array): Match {
  const misfits = (strength: number): Float64Array =>
    rises.map((rise, at) => (rise - strength * pattern[at]) ** 2 / variances[at] || 0)
  const cost = (strength: number): number => sum(misfits(strength).map((misfit) => 4 * Math.log1p(misfit / 4)))
  let [strength, weights] = [0, pattern]
  for (let turn = 0; turn < REWEIGHTINGS; turn++) {
    weights = misfits(strength).map(
      (misfit, at) => pattern[at] / variances[at] / (1 + (turn > 0 ? misfit / 4 : 0)) || 0,
    )
    strength = dot(weights, rises) / dot(weights, pattern) || 0
  }
  const error = Math.sqrt(VARIANCE_FACTOR * dot(weights, pattern)) || Infinity
  return {
    weights: weights.map((weight) => weight / error),
    gain: (Math.sign(strength) * (cost(0) - cost(strength))) / VARIANCE_FACTOR,
  }
}
