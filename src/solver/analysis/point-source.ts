// The spatial resolution at a point source, by the method of NEMA NU 2.
import { mapAxes, type Triple, type Volume } from '../geometry/grid.js'
import { positionOf } from '../geometry/resample.js'
import { innerVoxels, voxelAt } from './region.js'

export interface PointSource {
  /** The centre of its hottest voxel. */
  readonly centreMm: Triple
  /** Along x, y and z. Null where the profile does not fall that far on both sides. */
  readonly fwhmMm: readonly (number | null)[]
  readonly fwtmMm: readonly (number | null)[]
}

const SEARCH_DIAMETER_MM = 20

/** The profile along an axis, summed over `reach` voxels to each side of the peak along the other two. */
function summedProfile({ grid: { size }, values }: Volume, peak: Triple, axis: number, reach: Triple): number[] {
  const first = mapAxes((other) => (other === axis ? 0 : Math.max(0, peak[other] - reach[other])))
  const last = mapAxes((other) => Math.min(size[other] - 1, other === axis ? Infinity : peak[other] + reach[other]))
  const profile = Array<number>(size[axis]).fill(0)
  for (let z = first[2]; z <= last[2]; z++)
    for (let y = first[1]; y <= last[1]; y++)
      for (let x = first[0]; x <= last[0]; x++) profile[[x, y, z][axis]] += values[x + size[0] * (y + size[1] * z)]
  return profile
}

/** In voxels. The top is that of a parabola through the highest three points, and the crossings are interpolated linearly. */
function widthAt(profile: readonly number[], near: number, share: number): number | null {
  let at = near
  while (profile[at + 1] > profile[at]) at++
  while (profile[at - 1] > profile[at]) at--
  const [before, middle, after] = [profile[at - 1], profile[at], profile[at + 1]]
  const bend = 2 * middle - before - after
  const level = share * (middle + (bend > 0 ? (after - before) ** 2 / (8 * bend) : 0))
  const left = profile.findLastIndex((value, index) => index < at && value <= level)
  const right = profile.findIndex((value, index) => index > at && value <= level)
  if (left < 0 || right < 0 || !(middle > level)) return null
  const past = (outer: number, inner: number): number => (level - profile[outer]) / (profile[inner] - profile[outer])
  return right - past(right, right - 1) - (left + past(left, left + 1))
}

/** The source whose hottest voxel lies within 10 mm of a point. Null if there is no activity there. */
export function measurePointSource(volume: Volume, nearMm: Triple): PointSource | null {
  const { grid, values } = volume
  const near = innerVoxels(volume, { kind: 'sphere', centreMm: nearMm, diameterMm: SEARCH_DIAMETER_MM })
  const hottest = near.reduce((best, index) => (values[index] > values[best] ? index : best), near[0])
  if (!(values[hottest] > 0)) return null
  const peak = voxelAt(grid, hottest)
  // Each profile is about two FWHM wide along the other two axes.
  const reach = mapAxes((axis) =>
    Math.round(widthAt(summedProfile(volume, peak, axis, [0, 0, 0]), peak[axis], 0.5) ?? 0),
  )
  const profiles = [0, 1, 2].map((axis) => summedProfile(volume, peak, axis, reach))
  const widthsMm = (share: number): (number | null)[] =>
    profiles.map((profile, axis) => {
      const width = widthAt(profile, peak[axis], share)
      return width && width * grid.voxelMm[axis]
    })
  return { centreMm: positionOf(grid, peak), fwhmMm: widthsMm(0.5), fwtmMm: widthsMm(0.1) }
}
