import { centredGrid, mapAxes, type Volume } from '../geometry/grid.js'
import { forEachInSolid, innerVoxels, voxelAt, type Shape } from './region.js'

/** Of a sphere of 1 mL. */
const PEAK_DIAMETER_MM = Math.cbrt(6000 / Math.PI)
/** In a very large region, the sphere is tried on this many of the hottest voxels. */
const MOST_PLACES = 20_000

/**
 * The highest mean of a 1 mL sphere that is centred on one of the region's voxels: in SUV, the region's SUVpeak. The
 * sphere may reach out of the region, but not out of the image. Null if it fits nowhere.
 */
export function regionPeak(volume: Volume, shape: Shape): number | null {
  const { grid, values } = volume
  const reach = mapAxes((axis) => Math.ceil(PEAK_DIAMETER_MM / 2 / grid.voxelMm[axis] - 0.5))
  if (reach.some((voxels, axis) => 2 * voxels >= grid.size[axis])) return null
  const around = centredGrid(
    mapAxes((axis) => 2 * reach[axis] + 1),
    grid.voxelMm,
  )
  const [offsets, shares]: number[][] = [[], []]
  forEachInSolid(around, { kind: 'sphere', centreMm: [0, 0, 0], diameterMm: PEAK_DIAMETER_MM }, (index, share) => {
    const [x, y, z] = voxelAt(around, index).map((place, axis) => place - reach[axis])
    offsets.push(x + grid.size[0] * (y + grid.size[1] * z))
    shares.push(share)
  })
  const places = innerVoxels(volume, shape).filter((index) =>
    voxelAt(grid, index).every((place, axis) => place >= reach[axis] && place < grid.size[axis] - reach[axis]),
  )
  if (places.length === 0) return null
  let highest = -Infinity
  for (const index of places.sort((one, other) => values[other] - values[one]).slice(0, MOST_PLACES)) {
    let sum = 0
    for (let at = 0; at < offsets.length; at++) sum += shares[at] * values[index + offsets[at]]
    highest = Math.max(highest, sum)
  }
  return highest / shares.reduce((sum, share) => sum + share)
}
