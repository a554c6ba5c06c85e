// PETRIC's limits on the distance from the optimum, each as a share of the background's mean.
import { mapAxes, type Volume } from '../src/solver/geometry/grid.js'
import { voxelIndex, type ImageArray, type ImageLayout } from '../src/solver/compute/image-layout.js'
import type { Region } from '../src/solver/simulation/index.js'

const RMSE_LIMIT = 0.01
const MEAN_LIMIT = 0.005

type Ball = Pick<Region, 'centreMm' | 'radiusMm'>

export class Limits {
  private readonly object: number[] = []
  /** Where the truth is 1. */
  private readonly background: number[] = []
  private readonly regions: number[][]
  private readonly level: number

  constructor(
    layout: ImageLayout,
    truth: Volume,
    balls: readonly Ball[],
    private readonly optimum: ImageArray,
  ) {
    const { size, originMm, voxelMm } = layout.grid
    const regions = balls.map((): number[] => [])
    for (const [index, activity] of truth.values.entries()) {
      const voxel = [
        index % size[0],
        Math.floor(index / size[0]) % size[1],
        Math.floor(index / (size[0] * size[1])),
      ] as const
      const j = voxelIndex(layout, ...voxel)
      if (!(optimum[j] > 0)) continue
      if (activity > 0) this.object.push(j)
      if (Math.abs(activity - 1) < 1e-3) this.background.push(j)
      for (const [ball, { centreMm, radiusMm }] of balls.entries()) {
        if (Math.hypot(...mapAxes((axis) => originMm[axis] + voxel[axis] * voxelMm[axis] - centreMm[axis])) <= radiusMm)
          regions[ball].push(j)
      }
    }
    this.regions = [this.background, ...regions.filter((voxels) => voxels.length > 0)]
    this.level = this.background.reduce((sum, j) => sum + optimum[j], 0) / this.background.length
  }

  private moment(image: ImageArray, voxels: readonly number[], power: 1 | 2): number {
    let sum = 0
    for (const j of voxels) sum += power === 1 ? image[j] - this.optimum[j] : (image[j] - this.optimum[j]) ** 2
    return Math.abs(sum / voxels.length) ** (1 / power) / this.level
  }

  /** The worst of the errors, each over its limit: 1 or less passes. */
  excess(image: ImageArray): number {
    const errors = [this.object, this.background].map((voxels) => this.moment(image, voxels, 2) / RMSE_LIMIT)
    return Math.max(...errors, ...this.regions.map((voxels) => this.moment(image, voxels, 1) / MEAN_LIMIT))
  }

  /** The root-mean-square error over the object, as a share of the background. */
  rmse(image: ImageArray): number {
    return this.moment(image, this.object, 2)
  }
}
