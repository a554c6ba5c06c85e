// The unscattered counts of one slab, fitted by an activity that is a sum of Gaussian blobs.
import { centreOf } from '../lor-cells.js'
import { tofVarianceMm2 } from '../scatter-table.js'
import { isWithin, type Outline } from '../tails.js'
import type { EndSlabs, Slab } from './end-slabs.js'
import { SymmetricSolver } from './least-squares.js'

/** In cells of offset: the blobs' spacing, and how far they reach past the patient. */
const [SPACING_CELLS, MARGIN_CELLS] = [1.5, 1]
const SIGMA_OF_SPACING = 0.5
const REACH_SIGMAS = 3.6
/** Keeps the blobs that few LORs see from taking any value at all. */
const RIDGE = 1e-6
/** The Gaussian is looked up by its argument's square, in so many steps to a unit. */
const STEPS = 128
const GAUSSIAN = new Float32Array(Math.ceil(STEPS * REACH_SIGMAS ** 2)).map((_, at) =>
  Math.exp(-(at + 0.5) / STEPS / 2),
)

/** For each bin of a slab, the blobs that it sees and how well. */
export interface Rows {
  readonly size: number
  readonly starts: Int32Array
  readonly blobs: Uint16Array
  readonly values: Float32Array
}

/** The x and y of each blob. */
export function blobsWithin(outline: Outline, { scan: { cells } }: EndSlabs): Float64Array {
  const { widthMm, count } = cells.offset
  const reach = Math.ceil(count / 2 / SPACING_CELLS)
  const steps = Array.from({ length: 2 * reach + 1 }, (_, step) => (step - reach) * SPACING_CELLS * widthMm)
  const places = steps.flatMap((y) => steps.map((x) => [cells.pivotMm[0] + x, cells.pivotMm[1] + y]))
  return Float64Array.from(places.filter(([x, y]) => isWithin(outline, MARGIN_CELLS * widthMm, x, y)).flat())
}

export function rowsOf({ scan, time, rays }: EndSlabs, slab: Slab, centresMm: Float64Array): Rows {
  const { cells, timing, endsMm, detection, survival } = scan
  const size = centresMm.length / 2
  const blobMm2 = (SIGMA_OF_SPACING * SPACING_CELLS * cells.offset.widthMm) ** 2
  const acrossScale = STEPS / (blobMm2 + cells.offset.widthMm ** 2 / 12)
  const alongScale = timing ? STEPS / (blobMm2 + tofVarianceMm2(timing.tof)) : 0
  const timesMm = new Float64Array(time.count).map((_, bin) => centreOf(time, bin))
  const ray = new Float32Array(time.count * size)

  function addLor(lor: number): boolean {
    const at = 6 * lor
    const chordMm = Math.hypot(endsMm[at] - endsMm[at + 3], endsMm[at + 1] - endsMm[at + 4])
    const cos = (endsMm[at] - endsMm[at + 3]) / chordMm
    const sin = (endsMm[at + 1] - endsMm[at + 4]) / chordMm
    const efficiency = detection[lor] * survival[lor]
    let isHit = false
    for (let blob = 0; blob < size; blob++) {
      const x = centresMm[2 * blob] - (endsMm[at] + endsMm[at + 3]) / 2
      const y = centresMm[2 * blob + 1] - (endsMm[at + 1] + endsMm[at + 4]) / 2
      const across = (x * sin - y * cos) ** 2 * acrossScale
      if (!(across < GAUSSIAN.length)) continue
      isHit = true
      for (let bin = 0; bin < timesMm.length; bin++) {
        const square = across + (x * cos + y * sin - timesMm[bin]) ** 2 * alongScale
        if (square < GAUSSIAN.length) ray[bin * size + blob] += efficiency * GAUSSIAN[square | 0]
      }
    }
    return isHit
  }

  const starts = new Int32Array(rays * time.count + 1)
  const [blobs, values] = [new Uint16Array(starts.length * size), new Float32Array(starts.length * size)]
  let length = 0
  for (let index = 0; index < rays; index++) {
    const isHit = slab.lors[index].filter(addLor).length > 0
    for (let bin = 0; bin < time.count; bin++) {
      for (let blob = 0; isHit && blob < size; blob++) {
        if (ray[bin * size + blob] === 0) continue
        blobs[length] = blob
        values[length++] = ray[bin * size + blob]
      }
      starts[index * time.count + bin + 1] = length
    }
    if (isHit) ray.fill(0)
  }
  return { size, starts, blobs: blobs.slice(0, length), values: values.slice(0, length) }
}

/** Weighted least squares of one slab's bins by its blobs. */
export class SlabFit {
  private readonly solver: SymmetricSolver

  constructor(
    private readonly rows: Rows,
    private readonly weights: Float64Array,
  ) {
    const { size, starts, blobs, values } = rows
    const matrix = new Float64Array(size * size)
    for (let bin = 0; bin < weights.length; bin++) {
      for (let at = starts[bin]; at < starts[bin + 1]; at++) {
        const first = blobs[at] * size
        const weighted = weights[bin] * values[at]
        for (let other = starts[bin]; other <= at; other++) matrix[first + blobs[other]] += weighted * values[other]
      }
    }
    let trace = 0
    for (let blob = 0; blob < size; blob++) trace += matrix[blob * (size + 1)]
    for (let blob = 0; blob < size; blob++) matrix[blob * (size + 1)] += (RIDGE * trace) / size || 1
    this.solver = new SymmetricSolver(matrix, size)
  }

  /** The strength of each blob. */
  private fit(counts: Float64Array): Float64Array {
    const { size, starts, blobs, values } = this.rows
    const strengths = new Float64Array(size)
    for (let bin = 0; bin < counts.length; bin++) {
      const weighted = this.weights[bin] * counts[bin]
      if (weighted === 0) continue
      for (let at = starts[bin]; at < starts[bin + 1]; at++) strengths[blobs[at]] += weighted * values[at]
    }
    this.solver.solve(strengths)
    return strengths
  }

  /** Takes from the counts what the blobs can explain. */
  subtractFrom(counts: Float64Array): void {
    const { starts, blobs, values } = this.rows
    const strengths = this.fit(counts)
    for (let bin = 0; bin < counts.length; bin++) {
      let explained = 0
      for (let at = starts[bin]; at < starts[bin + 1]; at++) explained += strengths[blobs[at]] * values[at]
      counts[bin] -= explained
    }
  }
}
