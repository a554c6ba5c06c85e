import { mapAxes, voxelCount, type Grid, type Triple, type Volume } from './grid.js'

export function positionOf({ originMm, voxelMm }: Grid, voxel: Triple): Triple {
  return mapAxes((axis) => originMm[axis] + voxel[axis] * voxelMm[axis])
}

export function gridCentreMm(grid: Grid): Triple {
  return positionOf(
    grid,
    mapAxes((axis) => (grid.size[axis] - 1) / 2),
  )
}

/** The grid's voxel that is nearest to a point, which may lie outside it. */
export function nearestVoxel({ size, originMm, voxelMm }: Grid, pointMm: Triple): Triple {
  return mapAxes((axis) =>
    Math.max(0, Math.min(size[axis] - 1, Math.round((pointMm[axis] - originMm[axis]) / voxelMm[axis]))),
  )
}

export function isInside({ size, originMm, voxelMm }: Grid, pointMm: Triple): boolean {
  return pointMm.every(
    (mm, axis) => Math.abs((mm - originMm[axis]) / voxelMm[axis] - (size[axis] - 1) / 2) <= size[axis] / 2,
  )
}

/** Trilinear between the voxels' centres, flat from the outermost centres to the grid's faces, and 0 outside. */
export function interpolate({ grid, values }: Volume, pointMm: Triple): number {
  if (!isInside(grid, pointMm)) return 0
  const { size, originMm, voxelMm } = grid
  const place = mapAxes((axis) =>
    Math.max(0, Math.min(size[axis] - 1, (pointMm[axis] - originMm[axis]) / voxelMm[axis])),
  )
  let sum = 0
  for (let corner = 0; corner < 8; corner++) {
    let [weight, index] = [1, 0]
    for (let axis = 2; axis >= 0; axis--) {
      const at = Math.floor(place[axis]) + ((corner >> axis) & 1)
      weight *= 1 - Math.abs(place[axis] - at)
      index = index * size[axis] + at
    }
    if (weight > 0) sum += weight * values[index]
  }
  return sum
}

/** Adds rows of one block of `source` to those of `target`. A term is where its two rows lie in the blocks, and its weight. */
function addRows(
  terms: Float64Array,
  length: number,
  source: Volume['values'],
  sourceAt: number,
  target: Float32Array,
  targetAt: number,
): void {
  for (let term = 0; term < terms.length; term += 3) {
    const from = (sourceAt + terms[term]) | 0
    const to = (targetAt + terms[term + 1]) | 0
    for (let at = 0; at < length; at++) target[to + at] += terms[term + 2] * source[from + at]
  }
}

/** Each new voxel is the mean of the old ones over its box, with 0 outside the old grid. So the integral is kept. */
export function resample(volume: Volume, target: Grid): Volume {
  let { grid, values } = volume
  for (const axis of [0, 1, 2]) {
    const take = (key: keyof Grid): Triple => mapAxes((other) => (other === axis ? target : grid)[key][other])
    const next = { size: take('size'), voxelMm: take('voxelMm'), originMm: take('originMm') }
    const result = new Float32Array(voxelCount(next))
    const stride = grid.size.slice(0, axis).reduce((product, count) => product * count, 1)
    const [oldCount, newCount] = [grid.size[axis], next.size[axis]]
    const width = next.voxelMm[axis] / grid.voxelMm[axis]
    const terms: number[] = []
    for (let place = 0; place < newCount; place++) {
      // The new voxel's edges, in units where old voxel i spans i to i + 1.
      const start = (next.originMm[axis] - grid.originMm[axis]) / grid.voxelMm[axis] + (place - 0.5) * width + 0.5
      for (let old = Math.max(0, Math.floor(start)); old < Math.min(oldCount, start + width); old++) {
        const weight = (Math.min(old + 1, start + width) - Math.max(old, start)) / width
        terms.push(old * stride, place * stride, weight)
      }
    }
    const weighted = Float64Array.from(terms)
    for (let block = 0; block < values.length / (oldCount * stride); block++)
      addRows(weighted, stride, values, block * oldCount * stride, result, block * newCount * stride)
    grid = next
    values = result
  }
  return { grid, values }
}

/** A grid over the same box with at most `most` voxels along each axis. */
export function coarsened({ size, voxelMm, originMm }: Grid, most: number): Grid {
  const fewer = mapAxes((axis) => Math.min(most, size[axis]))
  const larger = mapAxes((axis) => (voxelMm[axis] * size[axis]) / fewer[axis])
  return {
    size: fewer,
    voxelMm: larger,
    originMm: mapAxes((axis) => originMm[axis] + (larger[axis] - voxelMm[axis]) / 2),
  }
}

/** The projectors interpolate between voxels' centres, which blurs a voxel that is larger than this beyond use. */
const [LARGE_VOXEL_MM, SPLIT_VOXEL_MM, MOST_SPLIT_VOXELS] = [15, 4, 192]

/**
 * The same boxes, split along each axis on which they are very large or very few. A list's LOR interpolates toward 0
 * from the outermost centres, while a sinogram's tube takes whole voxels, so on such a grid the two would disagree.
 */
export function withSmallVoxels(volume: Volume): Volume {
  const { size, voxelMm, originMm } = volume.grid
  const parts = mapAxes((axis) => {
    if (voxelMm[axis] <= LARGE_VOXEL_MM && size[axis] > 2) return 1
    const wanted = Math.max(4, Math.ceil(voxelMm[axis] / SPLIT_VOXEL_MM))
    return Math.max(1, Math.min(wanted, Math.floor(MOST_SPLIT_VOXELS / size[axis])))
  })
  if (parts.every((count) => count === 1)) return volume
  return resample(volume, {
    size: mapAxes((axis) => size[axis] * parts[axis]),
    voxelMm: mapAxes((axis) => voxelMm[axis] / parts[axis]),
    originMm: mapAxes((axis) => originMm[axis] - (voxelMm[axis] * (1 - 1 / parts[axis])) / 2),
  })
}
