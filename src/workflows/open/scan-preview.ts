import type { ListMeasurement } from '../../solver/corrections/measurement.js'
import { cylinderDetector } from '../../solver/geometry/detector.js'
import { copyEnds, crystalPlaces } from '../../solver/geometry/event-ends.js'
import {
  allPlaneEndsMm,
  binOffsetMm,
  nominalRay,
  planeCount,
  viewAngleRad,
} from '../../solver/geometry/sinogram-layout.js'
import type { CountArray, CountSinogram } from '../../solver/geometry/sinogram.js'
import { seededRandom, shuffledRange } from '../../solver/random.js'
import type { Scan } from './scan.js'

const CRYSTALS = 4000
const LINES = 300
const EVENTS = 2 ** 22

/** What shows whether a scan was understood, as plain data that can cross a process boundary. */
export interface ScanPreview {
  /** x, y and z of some of the working crystals. */
  readonly crystalsMm: Float32Array
  /** x, y and z of the start, then of the end, of lines that are drawn in proportion to their counts. */
  readonly linesMm: Float32Array
  /** The counts summed over planes and TOF. A line at the angle φ and the offset s has x·cos φ + y·sin φ = s. */
  readonly sinogram: {
    /** The rows cover 180° from this angle. */
    readonly firstAngleRad: number
    readonly angles: number
    readonly offsets: number
    /** The offsets of the first and the last column. */
    readonly offsetRangeMm: readonly [number, number]
    /** The offset varies fastest. */
    readonly values: Float32Array
  }
}

function sampleCrystals({ positionsMm, efficiencies }: NonNullable<Scan['detector']>): Float32Array {
  const crystals = shuffledRange(positionsMm.length / 3, seededRandom(1)).filter(
    (crystal) => efficiencies?.[crystal] !== 0,
  )
  return Float32Array.from(
    crystals.slice(0, CRYSTALS).flatMap((crystal) => [...positionsMm.subarray(3 * crystal, 3 * crystal + 3)]),
  )
}

/** The index at which the running sum of the positive weights passes a share of their total. */
function pick(weights: CountArray, share: number): number {
  let left = share * (weights as Float32Array).reduce((sum, weight) => (weight > 0 ? sum + weight : sum), 0)
  return Math.max(
    0,
    weights.findIndex((weight) => weight > 0 && (left -= weight) <= 0),
  )
}

function previewSinogram({ layout, views }: CountSinogram): ScanPreview {
  const { bins } = layout
  const binLength = views[0].length / bins
  const rayValues = (ray: number): CountArray =>
    views[Math.floor(ray / bins)].subarray((ray % bins) * binLength).subarray(0, binLength)
  const values = Float32Array.from({ length: layout.views * bins }, (_, ray) => {
    const counts = rayValues(ray)
    let sum = 0
    for (let at = 0; at < binLength; at++) sum += counts[at]
    return sum
  })
  const heightsMm = allPlaneEndsMm(layout)
  const random = seededRandom(1)
  const lines = Array.from({ length: LINES }, () => {
    const ray = pick(values, random())
    const [startX, startY, endX, endY] = nominalRay(layout, Math.floor(ray / bins), ray % bins)
    const [startZ, endZ] = heightsMm[pick(rayValues(ray), random()) % planeCount(layout)]
    return [startX, startY, startZ, endX, endY, endZ]
  })
  const offsetRangeMm = [binOffsetMm(layout, 0), binOffsetMm(layout, bins - 1)] as const
  return {
    crystalsMm: sampleCrystals(cylinderDetector(layout)),
    linesMm: Float32Array.from(lines.flat()),
    sinogram: { firstAngleRad: viewAngleRad(layout, 0), angles: layout.views, offsets: bins, offsetRangeMm, values },
  }
}

function previewList({ events }: ListMeasurement, { detector, summary: { grid } }: Scan): ScanPreview {
  const { chunks, record, crystals, count } = events
  // Few events fill only a coarse picture.
  const angles = count < 2 ** 20 ? 90 : 180
  const offsets = angles + 1
  const reachMm = Math.max(
    ...[0, 1].flatMap((axis) => [
      -grid.originMm[axis],
      grid.originMm[axis] + (grid.size[axis] - 1) * grid.voxelMm[axis],
    ]),
    1,
  )
  const values = new Float32Array(angles * offsets)
  const linesMm = new Float32Array(6 * LINES)
  const ends = new Float32Array(6)
  const stride = Math.ceil(count / EVENTS)
  const random = seededRandom(1)
  // Each line of the picture is the next to be replaced once the counts so far pass its own random threshold.
  const thresholds = new Float64Array(LINES)
  let [total, nextThreshold] = [0, 0]
  for (const records of chunks) {
    for (let at = 0; at < records.length; at += stride * record.length) {
      copyEnds(crystalPlaces(crystals), records, at, ends, 0)
      const weight = stride * (record.weight < 0 ? 1 : records[at + record.weight])
      const row = Math.round((Math.atan2(ends[0] - ends[3], ends[4] - ends[1]) / Math.PI + 2) * angles) % (2 * angles)
      const offsetMm =
        ((row < angles ? 1 : -1) * (ends[0] * ends[4] - ends[3] * ends[1])) /
        Math.hypot(ends[3] - ends[0], ends[4] - ends[1])
      const column = Math.round(((offsetMm / reachMm + 1) / 2) * (offsets - 1))
      if (column >= 0 && column < offsets) values[(row % angles) * offsets + column] += weight
      if ((total += weight) <= nextThreshold) continue
      for (let line = 0; line < LINES; line++) {
        if (thresholds[line] >= total) continue
        linesMm.set(ends, 6 * line)
        thresholds[line] = total / random()
      }
      nextThreshold = Math.min(...thresholds)
    }
  }
  return {
    crystalsMm: detector ? sampleCrystals(detector) : linesMm,
    linesMm,
    sinogram: { firstAngleRad: 0, angles, offsets, offsetRangeMm: [-reachMm, reachMm], values },
  }
}

/** Null for a system matrix, which has no geometry. */
export function previewScan(scan: Scan): ScanPreview | null {
  const { measurement } = scan
  if (measurement.kind === 'matrix') return null
  return measurement.kind === 'list' ? previewList(measurement, scan) : previewSinogram(measurement.counts)
}
