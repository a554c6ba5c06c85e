export type Triple = readonly [x: number, y: number, z: number]

/** A box of voxels in the scanner's frame, whose origin is the scanner's centre. */
export interface Grid {
  readonly size: Triple
  readonly voxelMm: Triple
  /** The centre of the first voxel. */
  readonly originMm: Triple
}

/** An image: x varies fastest, then y, then z. */
export interface Volume {
  readonly grid: Grid
  readonly values: Float32Array | Float64Array
}

export function mapAxes(value: (axis: 0 | 1 | 2) => number): Triple {
  return [value(0), value(1), value(2)]
}

export function voxelCount(grid: Grid): number {
  return grid.size[0] * grid.size[1] * grid.size[2]
}

/** A grid whose middle lies at the scanner's centre. */
export function centredGrid(size: Triple, voxelMm: Triple): Grid {
  return { size, voxelMm, originMm: mapAxes((axis) => ((1 - size[axis]) / 2) * voxelMm[axis]) }
}

export function shiftedGrid(grid: Grid, shiftMm: Triple): Grid {
  return { ...grid, originMm: mapAxes((axis) => grid.originMm[axis] + shiftMm[axis]) }
}
