// Where a sketch's image shows activity, without the haze that scatter and noise leave around the object.
import { gaussianFilter } from '../geometry/gaussian-filter.js'
import { mapAxes, type Triple } from '../geometry/grid.js'
import { sum } from '../value-summary.js'
import type { Sketch } from './sketch.js'

/** Positions are from the scanner's centre. */
export interface Activity {
  /** Their shares sum to 1. */
  readonly points: readonly { readonly mm: Triple; readonly share: number }[]
  readonly centroidMm: Triple
  /** From the centroid, across the scanner: all but the outermost 1% lies within it. */
  readonly radiusMm: number
  /** The area that it fills as seen along z, in cells. A point source has about 10. */
  readonly cells: number
}

/** Voxels below this share of the level above which half of the activity lies are haze. */
const HAZE = 0.25
const SMOOTHING_CELLS = 1.5

/** The value at which the running sum of the weights passes a share of their total. */
function quantile(pairs: [value: number, weight: number][], share: number): number {
  let left = share * sum(pairs.map(([, weight]) => weight))
  return pairs.sort(([a], [b]) => a - b).find(([, weight]) => (left -= weight) <= 0)?.[0] ?? 0
}

export function activityOf({ image, cellMm }: Sketch): Activity {
  const { size, voxelMm } = image.grid
  const positionOf = (j: number): Triple => {
    const voxel = [j % size[0], Math.floor(j / size[0]) % size[1], Math.floor(j / (size[0] * size[1]))]
    return mapAxes((axis) => (voxel[axis] - (size[axis] - 1) / 2) * voxelMm[axis])
  }
  // Few LORs cross the corners and the rim of the grid, so noise collects there.
  const fieldMm = (size[0] / 2 - 1.5) * cellMm
  const inField = image.values.map((value, j) => (Math.hypot(...positionOf(j).slice(0, 2)) < fieldMm ? value : 0))
  const values = [...gaussianFilter({ grid: image.grid, values: inField }, SMOOTHING_CELLS * cellMm).values]
  const level = quantile(
    values.filter((value) => value > 0).map((value) => [value, value]),
    0.5,
  )
  const kept = [...values.keys()].filter((j) => values[j] > HAZE * level)
  const total = sum(kept.map((j) => values[j]))
  const points = kept.map((j) => ({ mm: positionOf(j), share: values[j] / total }))
  const centroidMm = mapAxes((axis) => sum(points.map(({ mm, share }) => share * mm[axis])))
  const radiusMm = quantile(
    points.map(({ mm, share }) => [Math.hypot(mm[0] - centroidMm[0], mm[1] - centroidMm[1]), share]),
    0.99,
  )
  const columns = new Float64Array(size[0] * size[1])
  for (const j of kept) columns[j % columns.length] += values[j] / total
  return { points, centroidMm, radiusMm, cells: 1 / sum(columns.map((share) => share ** 2)) }
}
