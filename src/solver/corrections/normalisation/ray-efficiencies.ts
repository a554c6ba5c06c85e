// The efficiencies of all pairs of rings along one transaxial ray. A scanner has hundreds of millions of pairs, so the
// loops are short and plain, and work within the first-level cache.
import type { PairBins } from '../../geometry/pair-bins.js'
import type { Detector } from '../../geometry/detector.js'
import type { pairTests } from '../../geometry/pair-rule.js'
import type { BinValues } from './bin-values.js'
import type { GeometricFactors } from './solid-angle.js'

/** What is needed of a PairModel. */
interface Model {
  readonly detector: Detector
  readonly bins: PairBins | null
  readonly factors: readonly BinValues[]
  readonly geometry: GeometricFactors | null
  readonly tests: ReturnType<typeof pairTests>
  readonly crystalEfficiencies: Float32Array
}

export class RayEfficiencies {
  /** By the planes of `bins`. */
  readonly values: Float32Array
  private readonly bins: PairBins
  private readonly planeScales: Float32Array
  /** The crystals' efficiencies by position, and then by ring. */
  private readonly rows: Float32Array
  /** Where each segment's planes begin, and where the last one's end. A segment's rings ascend together. */
  private readonly firstPlanes = [0]

  constructor(private readonly model: Model) {
    const { layout, planes, startRings, endRings } = (this.bins = model.bins!)
    const { rings, detectorsPerRing: perRing } = layout.scanner
    this.values = new Float32Array(planes)
    this.planeScales = Float32Array.from(startRings, (start, plane) =>
      model.tests.axial(start * perRing, endRings[plane] * perRing)
        ? model.factors.reduce((scale, factor) => scale * factor.planeScales[plane], 1)
        : 0,
    )
    this.rows = new Float32Array(rings * perRing).map(
      (_, at) => model.crystalEfficiencies[(at % rings) * perRing + Math.floor(at / rings)],
    )
    for (const segment of layout.segments) this.firstPlanes.push(this.firstPlanes.at(-1)! + segment.planes)
  }

  /** False, with the values left as they were, if all of the ray's are 0. */
  find(view: number, bin: number): boolean {
    const { layout, startRings, endRings, startPositions, endPositions } = this.bins
    const { factors, tests, detector } = this.model
    const [start, end] = [startPositions[view * layout.bins + bin], endPositions[view * layout.bins + bin]]
    const rayScale = factors.reduce((scale, factor) => scale * factor.rayScale(view, bin), 1)
    if (rayScale === 0 || !tests.transaxial(start, end)) return false
    this.multiplyCrystals(start, end, rayScale)
    const { values } = this
    const perRing = layout.scanner.detectorsPerRing
    for (let plane = 0; detector.pairFactor && plane < values.length; plane++)
      values[plane] *= detector.pairFactor(startRings[plane] * perRing + start, endRings[plane] * perRing + end)
    for (const factor of factors) this.multiplyBy(factor.table(view), factor.offset(bin), factor.places)
    return true
  }

  private multiplyCrystals(start: number, end: number, rayScale: number): void {
    const { values, planeScales, rows, firstPlanes } = this
    const { layout, startRings, endRings } = this.bins
    const { rings, detectorsPerRing: perRing } = layout.scanner
    const { geometry, detector } = this.model
    const mm = detector.positionsMm
    const flatMm2 = (mm[3 * start] - mm[3 * end]) ** 2 + (mm[3 * start + 1] - mm[3 * end + 1]) ** 2
    const across = geometry ? rayScale * geometry.across(start, end) : rayScale
    for (let segment = 0; segment + 1 < firstPlanes.length; segment++) {
      const first = firstPlanes[segment]
      const last = firstPlanes[segment + 1]
      const riseMm = mm[3 * Math.abs(startRings[first] - endRings[first]) * perRing + 2] - mm[2]
      const scale = geometry ? across * geometry.along(flatMm2, riseMm) : across
      const ofStart = start * rings + startRings[first] - first
      const ofEnd = end * rings + endRings[first] - first
      for (let plane = first; plane < last; plane++)
        values[plane] = scale * planeScales[plane] * rows[ofStart + plane] * rows[ofEnd + plane]
    }
  }

  private multiplyBy(table: Float32Array, offset: number, places: Int32Array): void {
    const { values } = this
    for (let plane = 0; plane < values.length; plane++) values[plane] *= table[offset + places[plane]]
  }

  /** Adds each value to its place after `offset`, unless that place is −1. */
  addTo(sums: Float32Array, offset: number, places: Int32Array): void {
    const { values } = this
    for (let plane = 0; plane < values.length; plane++) {
      const place = places[plane]
      if (place >= 0) sums[offset + place] += values[plane]
    }
  }
}
