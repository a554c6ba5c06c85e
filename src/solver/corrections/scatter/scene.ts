// What the simulated photons start from and pass through: the patient inside the rings, and beyond them.
import { mapAxes, type Triple, type Volume } from '../../geometry/grid.js'
import { resample } from '../../geometry/resample.js'
import type { DetectorSurface } from './detector-surface.js'

/** Denser than lung, foam and a thin couch. */
export const TISSUE_PER_CM = 0.05
const AIR_PER_CM = 0.002
/** Activity further beyond the last ring than this share of the radius sends no scatter to speak of into the rings. */
export const REACH_OF_RADIUS = 0.7

/** Calls `visit` with the centre and the value of each voxel whose value is above `least`. */
export function forEachVoxelAbove(
  { grid, values }: Volume,
  least: number,
  visit: (xMm: number, yMm: number, zMm: number, value: number) => void,
): void {
  const { size, voxelMm, originMm } = grid
  for (let z = 0, j = 0; z < size[2]; z++) {
    for (let y = 0; y < size[1]; y++) {
      for (let x = 0; x < size[0]; x++, j++)
        if (values[j] > least)
          visit(originMm[0] + x * voxelMm[0], originMm[1] + y * voxelMm[1], originMm[2] + z * voxelMm[2], values[j])
    }
  }
}

export interface Bulk {
  readonly centreMm: readonly [x: number, y: number]
  /** Of a cylinder of the same area as its mean cross-section. */
  readonly diameterMm: number
  /** The box around all matter that photons could scatter in. */
  readonly low: Triple
  readonly high: Triple
}

const reachMm = ({ lengthMm, radiusMm }: DetectorSurface): number => lengthMm / 2 + REACH_OF_RADIUS * radiusMm

/** Where a μ map's matter lies, and how much there is. Null if none of it is near the scanner. */
export function bulkOf(muPerCm: Volume, surface: DetectorSurface): Bulk | null {
  const { voxelMm } = muPerCm.grid
  const { centreMm, radiusMm } = surface
  const [low, high] = [Infinity, -Infinity].map((start) => [start, start, start])
  const mostMm = reachMm(surface)
  const sums = { mu: 0, x: 0, y: 0 }
  forEachVoxelAbove(muPerCm, AIR_PER_CM, (x, y, z, mu) => {
    if (Math.abs(z - centreMm[2]) > mostMm + voxelMm[2] / 2) return
    if ((x - centreMm[0]) ** 2 + (y - centreMm[1]) ** 2 > radiusMm ** 2) return
    if (x < low[0]) low[0] = x
    if (x > high[0]) high[0] = x
    if (y < low[1]) low[1] = y
    if (y > high[1]) high[1] = y
    if (z < low[2]) low[2] = z
    if (z > high[2]) high[2] = z
    const tissue = Math.min(1, mu / TISSUE_PER_CM)
    sums.mu += tissue
    sums.x += tissue * x
    sums.y += tissue * y
  })
  if (sums.mu === 0) return null
  const areaMm2 = (sums.mu * voxelMm[0] * voxelMm[1] * voxelMm[2]) / (high[2] - low[2] + voxelMm[2])
  const limits = [radiusMm, radiusMm, mostMm]
  return {
    centreMm: [sums.x / sums.mu, sums.y / sums.mu],
    diameterMm: 2 * Math.sqrt(areaMm2 / Math.PI),
    low: mapAxes((axis) => Math.max(centreMm[axis] - limits[axis], low[axis] - voxelMm[axis] / 2)),
    high: mapAxes((axis) => Math.min(centreMm[axis] + limits[axis], high[axis] + voxelMm[axis] / 2)),
  }
}

/** The map's last plane at one end, drawn out as far as the reach. Null if the map ends inside the rings, or beyond reach. */
function continuation({ grid, values }: Volume, surface: DetectorSurface, side: number): Volume | null {
  const { size, voxelMm, originMm } = grid
  const plane = side < 0 ? 0 : size[2] - 1
  const faceMm = originMm[2] + (plane + side / 2) * voxelMm[2]
  const outMm = side * (faceMm - surface.centreMm[2])
  const lengthMm = reachMm(surface) - outMm
  if (outMm < surface.lengthMm / 2 - 0.01 * surface.radiusMm || lengthMm <= 0) return null
  const slice = values.subarray(plane * size[0] * size[1], (plane + 1) * size[0] * size[1])
  if (!slice.some((mu) => mu > AIR_PER_CM)) return null
  return {
    grid: {
      size: [size[0], size[1], 1],
      voxelMm: [voxelMm[0], voxelMm[1], lengthMm],
      originMm: [originMm[0], originMm[1], faceMm + (side * lengthMm) / 2],
    },
    values: slice,
  }
}

/** The μ map in cubes, or in columns that divide each cube's x and y. A map that was cut off at the rings' ends is continued, as the patient is. */
export function mediumOf(muPerCm: Volume, bulk: Bulk, surface: DetectorSurface, cubeMm: number, divisions = 1): Volume {
  const ends = [-1, 1].map((side) => continuation(muPerCm, surface, side))
  const [low, high] = [[...bulk.low], [...bulk.high]]
  if (ends[0]) low[2] = surface.centreMm[2] - reachMm(surface)
  if (ends[1]) high[2] = surface.centreMm[2] + reachMm(surface)
  const voxelMm = [cubeMm / divisions, cubeMm / divisions, cubeMm] as const
  const size = mapAxes((axis) => Math.max(1, Math.ceil((high[axis] - low[axis]) / voxelMm[axis])))
  const originMm = mapAxes((axis) => (low[axis] + high[axis] - (size[axis] - 1) * voxelMm[axis]) / 2)
  const medium = resample(muPerCm, { size, voxelMm, originMm })
  for (const end of ends) if (end) resample(end, medium.grid).values.forEach((mu, j) => (medium.values[j] += mu))
  return medium
}
