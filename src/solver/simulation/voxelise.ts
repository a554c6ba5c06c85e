import { voxelCount, type Grid, type Volume } from '../geometry/grid.js'
import { LineTracer } from './line-tracer.js'
import type { Phantom } from './phantom.js'

/** Each row of voxels is averaged exactly along x, over this many lines along y times as many along z. */
const LINES_PER_VOXEL = 4

/** The mean activity and the mean μ, in 1/cm, of each voxel. */
export function voxelise(phantom: Phantom, grid: Grid): { truth: Volume; muMap: Volume } {
  const { size, voxelMm, originMm } = grid
  const activity = new Float32Array(voxelCount(grid))
  const mu = new Float32Array(voxelCount(grid))
  const tracer = new LineTracer(phantom)
  const lineMm = (axis: 1 | 2, line: number): number =>
    originMm[axis] + ((line + 0.5) / LINES_PER_VOXEL - 0.5) * voxelMm[axis]
  const leftMm = originMm[0] - voxelMm[0] / 2

  for (let lineY = 0; lineY < size[1] * LINES_PER_VOXEL; lineY++) {
    tracer.aim([leftMm, lineMm(1, lineY), leftMm + size[0] * voxelMm[0], lineMm(1, lineY)])
    tracer.tilt(0)
    for (let lineZ = 0; lineZ < size[2] * LINES_PER_VOXEL; lineZ++) {
      tracer.trace(lineMm(2, lineZ))
      const row = (Math.floor(lineZ / LINES_PER_VOXEL) * size[1] + Math.floor(lineY / LINES_PER_VOXEL)) * size[0]
      for (let piece = 0; piece < tracer.pieceCount; piece++) {
        const tissue = tracer.tissue(piece)
        const from = tracer.edges[piece] * size[0]
        const to = tracer.edges[piece + 1] * size[0]
        for (let x = Math.floor(from); x < to; x++) {
          const share = (Math.min(to, x + 1) - Math.max(from, x)) / LINES_PER_VOXEL ** 2
          activity[row + x] += share * tissue.activity
          mu[row + x] += share * tissue.muPerCm
        }
      }
    }
  }
  return { truth: { grid, values: activity }, muMap: { grid, values: mu } }
}
