// Where a sketch's image shows activity, without the haze that scatter and noise leave around the object.
import { gaussianFilter } from '../geometry/gaussian-filter.js'
import { mapAxes, type Triple, type Volume } from '../geometry/grid.js'
import { sum } from '../value-summary.js'
import type { Sketch } from './sketch.js'

/** Positions are from the scanner's centre. */
export interface Activity {
  /** Their shares sum to 1. */
  readonly points: readonly { readonly mm: Triple; readonly share: number }[]
  readonly centroidMm: Triple
  /** From the centroid, across the scanner: all but the outermost 1% lies within it. */
  readonly radiusMm: number
  /** False for points and lines, which the sketch's cells are too coarse to model. */
  readonly isExtended: boolean
}

/** Voxels below this share of the level above which half of the activity lies are haze. */
const HAZE = 0.25
/** Of the area that an extended object fills, as seen along z. A point source fills about 10. */
const LEAST_CELLS = 100
const SMOOTHING_CELLS = 1.5

/** The value above which half of the values' sum lies. */
function halfwayLevel(values: Volume['values']): number {
  let left = sum(values) / 2
  return (
    values
      .slice()
      .sort()
      .find((value) => (left -= value) <= 0) ?? 0
  )
}

export function activityOf({ image, cellMm }: Sketch): Activity {
  const { size, voxelMm } = image.grid
  const columns = size[0] * size[1]
  const along = (axis: number, voxel: number): number => (voxel - (size[axis] - 1) / 2) * voxelMm[axis]
  const positionOf = (j: number): Triple => [
    along(0, j % size[0]),
    along(1, Math.floor(j / size[0]) % size[1]),
    along(2, Math.floor(j / columns)),
  ]
  // Few LORs cross the corners and the rim of the grid, so noise collects there.
  const fieldMm = (size[0] / 2 - 1.5) * cellMm
  const isInField = Array.from({ length: columns }, (_, j) => Math.hypot(positionOf(j)[0], positionOf(j)[1]) < fieldMm)
  const inField = image.values.map((value, j) => (isInField[j % columns] ? value : 0))
  const { values } = gaussianFilter({ grid: image.grid, values: inField }, SMOOTHING_CELLS * cellMm)
  const level = halfwayLevel(values)
  const kept = [...values.keys()].filter((j) => values[j] > HAZE * level)
  const total = sum(kept.map((j) => values[j]))
  const points = kept.map((j) => ({ mm: positionOf(j), share: values[j] / total }))
  const centroidMm = mapAxes((axis) => sum(points.map(({ mm, share }) => share * mm[axis])))
  const shares = new Float64Array(columns)
  for (const j of kept) shares[j % columns] += values[j] / total
  const distanceOf = (j: number): number =>
    Math.hypot(positionOf(j)[0] - centroidMm[0], positionOf(j)[1] - centroidMm[1])
  const inward = Array.from(shares, (share, j) => ({ share, mm: distanceOf(j) })).sort((a, b) => b.mm - a.mm)
  let beyond = 0
  const radiusMm = inward.find(({ share }) => (beyond += share) > 0.01)?.mm ?? 0
  return { points, centroidMm, radiusMm, isExtended: 1 / sum(shares.map((share) => share ** 2)) > LEAST_CELLS }
}
