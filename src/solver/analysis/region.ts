import { mapAxes, type Grid, type Triple, type Volume } from '../geometry/grid.js'
import { nearestVoxel, positionOf } from '../geometry/resample.js'

/** A box's edges run along the axes. */
export type Solid =
  | { readonly kind: 'sphere'; readonly centreMm: Triple; readonly diameterMm: number }
  | { readonly kind: 'box'; readonly centreMm: Triple; readonly sizeMm: Triple }

/** The voxels in a sphere that reach a percentage of its hottest one, and are joined to that one by their faces. */
export interface Threshold {
  readonly kind: 'threshold'
  readonly centreMm: Triple
  readonly diameterMm: number
  readonly percent: number
}

/** A region of interest in the scanner's frame. */
export type Shape = Solid | Threshold

type Visit = (index: number, share: number) => void

export interface RegionStatistics {
  readonly mean: number
  /** Of the voxels that lie at least half as far inside the region as any does. */
  readonly maximum: number
  /** The standard deviation of the voxels' values about the mean, with the same weights. */
  readonly deviation: number
  /** Of the part that lies inside the image. */
  readonly volumeMl: number
}

/** A voxel on a sphere's surface is cut into this many columns along x and along y. Each column's share is exact. */
const COLUMNS = 8

export function extentOf(shape: Shape): Triple {
  return shape.kind === 'box' ? shape.sizeMm : mapAxes(() => shape.diameterMm)
}

/** The share of an interval of `width` about `offset` that lies within `reach` of 0. */
function overlap(offset: number, width: number, reach: number): number {
  return Math.max(0, Math.min(reach, offset + width / 2) - Math.max(-reach, offset - width / 2)) / width
}

function shareInside(shape: Solid, { voxelMm }: Grid, [x, y, z]: Triple): number {
  const [dx, dy, dz] = voxelMm
  if (shape.kind === 'box') {
    return (
      overlap(x, dx, shape.sizeMm[0] / 2) * overlap(y, dy, shape.sizeMm[1] / 2) * overlap(z, dz, shape.sizeMm[2] / 2)
    )
  }
  const radius = shape.diameterMm / 2
  const depth = radius - Math.sqrt(x * x + y * y + z * z)
  if (4 * depth * depth >= dx * dx + dy * dy + dz * dz) return depth > 0 ? 1 : 0
  let share = 0
  for (let row = 0; row < COLUMNS; row++) {
    for (let column = 0; column < COLUMNS; column++) {
      const across = x + ((column + 0.5) / COLUMNS - 0.5) * dx
      const down = y + ((row + 0.5) / COLUMNS - 0.5) * dy
      share += overlap(z, dz, Math.sqrt(Math.max(0, radius * radius - across * across - down * down)))
    }
  }
  return share / COLUMNS ** 2
}

/** Visits each voxel that lies in a solid, with the share of it that does. */
export function forEachInSolid(grid: Grid, shape: Solid, visit: Visit): void {
  const extentMm = extentOf(shape)
  const [first, last] = [-0.5, 0.5].map((side) =>
    nearestVoxel(
      grid,
      mapAxes((axis) => shape.centreMm[axis] + side * extentMm[axis]),
    ),
  )
  const cornerMm = positionOf(grid, [0, 0, 0])
  const offsetMm = (axis: number, at: number): number => cornerMm[axis] + at * grid.voxelMm[axis] - shape.centreMm[axis]
  for (let z = first[2]; z <= last[2]; z++) {
    for (let y = first[1]; y <= last[1]; y++) {
      for (let x = first[0]; x <= last[0]; x++) {
        const share = shareInside(shape, grid, [offsetMm(0, x), offsetMm(1, y), offsetMm(2, z)])
        if (share > 0) visit(x + grid.size[0] * (y + grid.size[1] * z), share)
      }
    }
  }
}

export function voxelAt({ size: [width, height] }: Grid, index: number): Triple {
  return [index % width, Math.floor(index / width) % height, Math.floor(index / (width * height))]
}

/** The voxels that lie at least half as far inside a region as any does. Its maximum is that of these. */
export function innerVoxels(volume: Volume, shape: Shape): number[] {
  const [indices, shares]: number[][] = [[], []]
  forEachInRegion(volume, shape, (index, share) => {
    indices.push(index)
    shares.push(share)
  })
  const largest = shares.reduce((most, share) => Math.max(most, share), 0)
  return indices.filter((_, at) => shares[at] >= largest / 2)
}

/** The indices of a threshold region's voxels. There are none where its sphere holds no activity. */
export function thresholdVoxels(volume: Volume, { centreMm, diameterMm, percent }: Threshold): Set<number> {
  const { grid, values } = volume
  const allowed = innerVoxels(volume, { kind: 'sphere', centreMm, diameterMm })
  const hottest = allowed.reduce((best, index) => (values[index] > values[best] ? index : best), allowed[0])
  if (!(values[hottest] > 0)) return new Set()
  const hot = new Set(allowed.filter((index) => values[index] >= (percent / 100) * values[hottest]))
  const strides = [1, grid.size[0], grid.size[0] * grid.size[1]]
  const joined = new Set([hottest])
  for (const index of joined) {
    for (const [axis, place] of voxelAt(grid, index).entries()) {
      if (place > 0 && hot.has(index - strides[axis])) joined.add(index - strides[axis])
      if (place < grid.size[axis] - 1 && hot.has(index + strides[axis])) joined.add(index + strides[axis])
    }
  }
  return joined
}

function forEachInRegion(volume: Volume, shape: Shape, visit: Visit): void {
  if (shape.kind !== 'threshold') return forEachInSolid(volume.grid, shape, visit)
  for (const index of thresholdVoxels(volume, shape)) visit(index, 1)
}

/** Each voxel counts by the share of it that lies inside the region. Null if none does. */
export function regionStatistics(volume: Volume, shape: Shape): RegionStatistics | null {
  const { grid, values } = volume
  const edge: [share: number, value: number][] = []
  let [total, mean, squares, maximum, largestShare] = [0, 0, 0, -Infinity, 0]
  forEachInRegion(volume, shape, (index, share) => {
    const value = values[index]
    // Welford's update, which loses no digits where the deviation is small beside the mean.
    const step = value - mean
    total += share
    mean += (step * share) / total
    squares += share * step * (value - mean)
    largestShare = Math.max(largestShare, share)
    if (share >= 0.5) maximum = Math.max(maximum, value)
    else edge.push([share, value])
  })
  if (total === 0) return null
  for (const [share, value] of edge) if (share >= largestShare / 2) maximum = Math.max(maximum, value)
  const volumeMl = (total * grid.voxelMm[0] * grid.voxelMm[1] * grid.voxelMm[2]) / 1000
  return { mean, maximum, deviation: Math.sqrt(Math.max(0, squares) / total), volumeMl }
}
