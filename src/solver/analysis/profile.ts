import { mapAxes, type Triple, type Volume } from '../geometry/grid.js'
import { interpolate, isInside } from '../geometry/resample.js'

export interface Line {
  readonly startMm: Triple
  readonly endMm: Triple
}

export interface ProfilePoint {
  /** From the line's start. */
  readonly distanceMm: number
  readonly value: number
}

export interface PeakWidth {
  readonly fwhmMm: number
  /** Where the profile crosses `halfLevel`, before and after the peak. */
  readonly crossingsMm: readonly [number, number]
  readonly halfLevel: number
}

const SAMPLES_PER_VOXEL = 8
const MOST_SAMPLES = 8192

/** The interpolated image along the part of a line that lies inside it. */
export function lineProfile(volume: Volume, { startMm, endMm }: Line): ProfilePoint[] {
  const spanMm = mapAxes((axis) => endMm[axis] - startMm[axis])
  const voxels = Math.max(...mapAxes((axis) => Math.abs(spanMm[axis]) / volume.grid.voxelMm[axis]))
  const steps = Math.max(1, Math.min(MOST_SAMPLES, Math.round(SAMPLES_PER_VOXEL * voxels)))
  return Array.from({ length: steps + 1 }, (_, step) => step / steps).flatMap((share) => {
    const pointMm = mapAxes((axis) => startMm[axis] + share * spanMm[axis])
    if (!isInside(volume.grid, pointMm)) return []
    return { distanceMm: share * Math.hypot(...spanMm), value: interpolate(volume, pointMm) }
  })
}

/**
 * The width of the highest peak, halfway between its top and the profile's lowest value, so that a warm background
 * does not widen it. Null if the profile does not fall to that level on both sides.
 */
export function peakWidth(profile: readonly ProfilePoint[]): PeakWidth | null {
  const values = profile.map(({ value }) => value)
  const [lowest, highest] = [Math.min(...values), Math.max(...values)]
  // A flat profile varies by its rounding alone.
  if (!(highest - lowest > 1e-6 * Math.abs(highest))) return null
  const peak = values.indexOf(highest)
  const halfLevel = (lowest + highest) / 2
  const before = values.findLastIndex((value, index) => index < peak && value <= halfLevel)
  const after = values.findIndex((value, index) => index > peak && value <= halfLevel)
  if (before < 0 || after < 0) return null
  const crossing = (a: ProfilePoint, b: ProfilePoint): number =>
    a.distanceMm + ((halfLevel - a.value) / (b.value - a.value)) * (b.distanceMm - a.distanceMm)
  const crossingsMm = [
    crossing(profile[before], profile[before + 1]),
    crossing(profile[after - 1], profile[after]),
  ] as const
  return { fwhmMm: crossingsMm[1] - crossingsMm[0], crossingsMm, halfLevel }
}
