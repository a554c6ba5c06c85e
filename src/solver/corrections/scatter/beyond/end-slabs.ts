// The nearly direct LORs of a coarse scan toward the ends of the rings, as a stack of small 2D sinograms.
import { sum } from '../../../value-summary.js'
import { widthInWindowMm, type CoarseScan } from '../coarse-scan.js'
import { centreOf, type CellAxis } from '../lor-cells.js'

/** How many of the coarse scan's angles and offsets make one ray. */
const [ANGLES_EACH, OFFSETS_EACH] = [3, 2]
/** How far scatter from beyond an end reaches into the rings, as a share of their radius. */
const DEPTH_OF_RADIUS = 0.45

export interface Slab {
  /** Its cell of the heights. */
  readonly height: number
  /** For each ray, the coarse scan's LORs that it sums. */
  readonly lors: readonly (readonly number[])[]
  /** For each ray, the sum of their detection efficiencies. */
  readonly detection: Float64Array
}

/** A ray's index is view · offsets + offset, and a bin's is (slab · rays + ray) · times + TOF bin. */
export class EndSlabs {
  readonly views: number
  readonly offsets: number
  readonly rays: number
  readonly time: CellAxis
  readonly slabs: readonly Slab[]
  readonly length: number

  constructor(readonly scan: CoarseScan) {
    const { cells, timing, live, detection } = scan
    const { offset, height, rise, surface } = cells
    const anglesEach = timing ? ANGLES_EACH : 1
    this.views = Math.ceil(cells.angles / anglesEach)
    this.offsets = Math.ceil(offset.count / OFFSETS_EACH)
    this.rays = this.views * this.offsets
    this.time = timing?.bins ?? { count: 1, widthMm: 1 }
    const all = Array.from({ length: height.count }, (_, cell) => ({
      height: cell,
      lors: Array.from({ length: this.rays }, (): number[] => []),
      detection: new Float64Array(this.rays),
    }))
    live.forEach((cell, lor) => {
      if (cell % rise.count !== rise.count >> 1) return
      const line = Math.floor(cell / rise.count / height.count)
      const view = Math.floor(line / offset.count / anglesEach)
      const ray = view * this.offsets + Math.floor((line % offset.count) / OFFSETS_EACH)
      const slab = all[Math.floor(cell / rise.count) % height.count]
      slab.lors[ray].push(lor)
      slab.detection[ray] += detection[lor]
    })
    const leastMm = surface.lengthMm / 2 - DEPTH_OF_RADIUS * surface.radiusMm
    this.slabs = all.filter(
      (slab) => Math.abs(centreOf(height, slab.height)) > leastMm && slab.detection.some((value) => value > 0),
    )
    this.length = this.slabs.length * this.rays * this.time.count
  }

  /** Of the middle of a view's LORs, in radians. */
  angleOf(view: number): number {
    return ((view + 0.5) * Math.PI) / this.views
  }

  /** From the cells' pivot. */
  offsetMm(offset: number): number {
    return centreOf(this.scan.cells.offset, (offset + 0.5) * OFFSETS_EACH - 0.5)
  }

  /** ∫ μ along a ray, or 0 if it has no LORs. */
  thickness({ lors }: Slab, ray: number): number {
    return -Math.log(lors[ray].reduce((all, lor) => all + this.scan.survival[lor], 0) / lors[ray].length) || 0
  }

  /** The sum of the bins of the last two slabs at one end. */
  sumAtEnd(values: Float64Array, side: number): number {
    const length = 2 * this.rays * this.time.count
    return sum(side < 0 ? values.subarray(0, length) : values.subarray(-length))
  }

  private gather(add: (sums: Float64Array, firstBin: number, lor: number) => void): Float64Array {
    const sums = new Float64Array(this.length)
    this.slabs.forEach(({ lors }, slab) =>
      lors.forEach((own, ray) => own.forEach((lor) => add(sums, (slab * this.rays + ray) * this.time.count, lor))),
    )
    return sums
  }

  /** The sums of a value that is given for each of the coarse scan's bins. */
  sums(values: Float32Array): Float64Array {
    const times = this.time.count
    return this.gather((sums, first, lor) => {
      for (let bin = 0; bin < times; bin++) sums[first + bin] += values[lor * times + bin]
    })
  }

  randoms(): Float64Array {
    const { timing, randoms } = this.scan
    const shares = Array.from({ length: this.time.count }, (_, bin) =>
      timing ? widthInWindowMm(timing, bin) / timing.windowMm : 1,
    )
    return this.gather((sums, first, lor) =>
      shares.forEach((share, bin) => (sums[first + bin] += share * randoms[lor])),
    )
  }
}
