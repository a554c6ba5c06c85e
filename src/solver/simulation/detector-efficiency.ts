import {
  nominalRay,
  planeEndsMm,
  type CylindricalScanner,
  type Segment,
  type SinogramLayout,
} from '../geometry/sinogram-layout.js'
import { createSinogram, type Sinogram } from '../geometry/sinogram.js'
import type { Random } from '../random.js'

/** Each crystal's efficiency is uniform within this fraction of 1. */
const CRYSTAL_SPREAD = 0.15

/**
 * Each bin's relative efficiency, with no TOF axis: the ring pairs that it sums, times the random efficiencies of the
 * crystals nearest to its line's ends.
 */
export function detectorEfficiency(layout: SinogramLayout, random: Random): Sinogram {
  const { scanner } = layout
  const { rings, detectorsPerRing } = scanner
  const crystals = Float64Array.from(
    { length: detectorsPerRing * rings },
    () => 1 + CRYSTAL_SPREAD * (2 * random() - 1),
  )
  const ringAt = (zMm: number): number =>
    Math.min(rings - 1, Math.max(0, Math.round(zMm / scanner.ringPitchMm + (rings - 1) / 2)))
  const detectorAt = (xMm: number, yMm: number): number => {
    const turns = (Math.atan2(xMm, -yMm) - scanner.viewOffsetRad) / (2 * Math.PI)
    return Math.round((turns - Math.floor(turns)) * detectorsPerRing) % detectorsPerRing
  }
  const planes = layout.segments.flatMap((segment) =>
    Array.from({ length: segment.planes }, (_, plane) => {
      const [startZ, endZ] = planeEndsMm(scanner, segment, plane)
      return { startRing: ringAt(startZ), endRing: ringAt(endZ), pairs: ringPairs(scanner, segment, startZ + endZ) }
    }),
  )

  const efficiency = createSinogram({ ...layout, tof: null })
  efficiency.views.forEach((values, view) => {
    for (let bin = 0, index = 0; bin < layout.bins; bin++) {
      const [startX, startY, endX, endY] = nominalRay(layout, view, bin)
      const start = detectorAt(startX, startY) * rings
      const end = detectorAt(endX, endY) * rings
      for (const { startRing, endRing, pairs } of planes) {
        values[index++] = pairs * crystals[start + startRing] * crystals[end + endRing]
      }
    }
  })
  return efficiency
}

/** How many pairs of rings of a segment have z positions that add up to `sumMm`. */
function ringPairs({ rings, ringPitchMm }: CylindricalScanner, segment: Segment, sumMm: number): number {
  const ringSum = Math.round(sumMm / ringPitchMm) + rings - 1
  let pairs = 0
  for (let start = Math.max(0, ringSum - rings + 1); start <= Math.min(ringSum, rings - 1); start++) {
    const difference = ringSum - 2 * start
    if (difference >= segment.minRingDifference && difference <= segment.maxRingDifference) pairs++
  }
  // A layout cut from a longer scanner may put its planes between the ring pairs.
  return Math.max(1, pairs)
}
