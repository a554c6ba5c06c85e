import { binPositions, layoutPairs, planeRingPairs } from './detector.js'
import { crystalsOf, planeCount, segmentsForSpan, type SinogramLayout } from './sinogram-layout.js'

/** For each plane of a layout, the pairs of rings that it sums. */
export function ringPairsByPlane({ scanner, segments }: SinogramLayout): [start: number, end: number][][] {
  return segments.flatMap((segment) =>
    Array.from({ length: segment.planes }, (_, plane) => planeRingPairs(scanner.rings, segment, plane)),
  )
}

/** How many unmashed views a view sums. Where that is not whole, as on the Biograph Vision, the last sums fewer. */
export function viewMashing({ scanner, views }: SinogramLayout): number {
  return Math.ceil(scanner.detectorsPerRing / (2 * views))
}

/** The sinogram that has one bin for each pair of crystals of another layout, and the way from a pair to its bin. */
export class PairBins {
  readonly layout: SinogramLayout
  readonly planes: number
  /** By plane. */
  readonly startRings: Int32Array
  readonly endRings: Int32Array
  /** By ray, which is view · bins + bin. */
  readonly startPositions: Int32Array
  readonly endPositions: Int32Array
  /** The bin that `find` found last. A reversed pair starts where the bin's line ends. */
  readonly found = { view: 0, bin: 0, plane: 0, isReversed: false }
  private readonly planeOfRings: Int32Array
  /** Twice the ray, plus 1 if it is reversed. */
  private readonly rayOfPositions: Int32Array

  constructor(source: SinogramLayout) {
    const { rings, detectorsPerRing: perRing } = source.scanner
    const { maxRingDifference = rings, minPositionDifference = 1 } = layoutPairs(source)
    const bins = Math.min(perRing - 1, source.arcBinMm === null ? source.bins : perRing - 2 * minPositionDifference + 1)
    const segments = segmentsForSpan(rings, 1, Math.min(rings - 1, maxRingDifference))
    this.layout = {
      scanner: crystalsOf(source),
      views: Math.floor(perRing / 2),
      bins,
      arcBinMm: null,
      segments,
      tof: null,
    }
    this.planes = planeCount(this.layout)

    const ringPairs = ringPairsByPlane(this.layout).flat()
    this.startRings = Int32Array.from(ringPairs, ([start]) => start)
    this.endRings = Int32Array.from(ringPairs, ([, end]) => end)
    this.planeOfRings = new Int32Array(rings * rings).fill(-1)
    ringPairs.forEach(([start, end], plane) => (this.planeOfRings[start * rings + end] = plane))

    this.startPositions = new Int32Array(this.layout.views * bins)
    this.endPositions = new Int32Array(this.layout.views * bins)
    this.rayOfPositions = new Int32Array(perRing * perRing).fill(-1)
    for (let ray = 0; ray < this.startPositions.length; ray++) {
      const [start, end] = binPositions(this.layout, Math.floor(ray / bins), ray % bins)
      this.startPositions[ray] = start
      this.endPositions[ray] = end
      this.rayOfPositions[start * perRing + end] = 2 * ray
      this.rayOfPositions[end * perRing + start] = 2 * ray + 1
    }
  }

  /** Whether a pair of crystals, of any layers, has a bin. If so, it is in `found`. */
  find(start: number, end: number): boolean {
    const { rings, detectorsPerRing: perRing } = this.layout.scanner
    const { found } = this
    const code = this.rayOfPositions[(start % perRing) * perRing + (end % perRing)]
    if (code < 0) return false
    const startRing = ((start / perRing) | 0) % rings
    const endRing = ((end / perRing) | 0) % rings
    found.isReversed = (code & 1) === 1
    found.plane = this.planeOfRings[found.isReversed ? endRing * rings + startRing : startRing * rings + endRing]
    found.view = ((code >> 1) / this.layout.bins) | 0
    found.bin = (code >> 1) % this.layout.bins
    return found.plane >= 0
  }

  /** For each of these planes, the plane of a layout that sums it, or −1. */
  planesIn(layout: SinogramLayout): Int32Array {
    const planes = new Int32Array(this.planes).fill(-1)
    for (const [plane, pairs] of ringPairsByPlane(layout).entries()) {
      for (const [start, end] of pairs) {
        const own = this.planeOfRings[start * layout.scanner.rings + end]
        if (own >= 0) planes[own] = plane
      }
    }
    return planes
  }

  /** What turns one of these bins into the same bin of a layout with more or fewer. */
  binShift(bins: number): number {
    return Math.floor(bins / 2) - Math.floor(this.layout.bins / 2)
  }
}
