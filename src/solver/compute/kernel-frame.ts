// What the projectors tell the kernels about the image and the time-of-flight kernel.
import type { Grid } from '../geometry/grid.js'
import type { Engine } from './engine.js'
import type { ImageLayout } from './image-layout.js'
import type { Kernels } from './kernel-exports.js'
import { tofTable } from './tof-table.js'

export interface Frame {
  readonly grid: Grid
  readonly columnLength: number
  readonly reachMm: number
  readonly tof: Parameters<Kernels['setTof']>
}

export function createFrame(
  engine: Engine,
  layout: ImageLayout,
  tof: { count: number; widthMm: number; fwhmMm: number } | null,
): Frame {
  const { grid, columnLength, radiusMm } = layout
  const table = tof && tofTable(tof.fwhmMm, tof.widthMm)
  return {
    grid,
    columnLength,
    // A step interpolates between columns less than a voxel from the ray.
    reachMm: Math.min(1e9, radiusMm + Math.max(grid.voxelMm[0], grid.voxelMm[1])),
    tof: table
      ? [engine.store(table.weights), table.weights.length, table.reachMm, tof.count, tof.widthMm]
      : [0, 0, 0, 1, 0],
  }
}

export function applyFrame(kernels: Kernels, { grid, columnLength, reachMm, tof }: Frame): void {
  kernels.setFrameSize(...grid.size, columnLength, reachMm)
  kernels.setFramePlace(...grid.voxelMm, ...grid.originMm)
  kernels.setTof(...tof)
}
