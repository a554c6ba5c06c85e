import { voxelCount, type Grid, type Volume } from '../geometry/grid.js'

export type ImageArray = Float32Array | Float64Array

/**
 * How the solver stores an image: z fastest, then x, then y. Each column is padded with at least one zero to a
 * multiple of four, and a border of empty columns surrounds the grid, so that no kernel tests for an edge.
 */
export interface ImageLayout {
  readonly grid: Grid
  readonly columnLength: number
  readonly rowLength: number
  readonly length: number
  /** Voxels further than this from the scanner's axis are not in use, and stay zero. */
  readonly radiusMm: number
  /** For each row with voxels in use, where they begin and end. */
  readonly spans: readonly Span[]
}

/** All that the kernels can address, and the part of it that images leave free. */
export const KERNEL_LIMIT_BYTES = 2 ** 32
export const RESERVE_BYTES = 2 ** 27
/** An image beyond that memory is copied in when a kernel needs all of it. A kernel needs at most so many at once. */
export const LANDING_IMAGES = 3

/** An image of values that are not negative, each kept in 16 bits. See packed-image.ts. */
export type PackedImage = Uint16Array

/** Images are packed only if that saves 128 MB or more. */
export const isWorthPacking = (length: number, images: number): boolean => length * images >= 2 ** 26

export type Span = readonly [begin: number, end: number]

export const roundUpTo4 = (value: number): number => 4 * Math.ceil(value / 4)

export function imageLayout(grid: Grid, radiusMm = Infinity): ImageLayout {
  const [sizeX, sizeY, sizeZ] = grid.size
  const columnLength = roundUpTo4(sizeZ + 1)
  const rowLength = (sizeX + 2) * columnLength
  const spans: Span[] = []
  for (let y = 0; y < sizeY; y++) {
    const halfWidthMm = Math.sqrt(radiusMm ** 2 - (grid.originMm[1] + y * grid.voxelMm[1]) ** 2)
    const first = Math.max(0, Math.ceil((-halfWidthMm - grid.originMm[0]) / grid.voxelMm[0]))
    const last = Math.min(sizeX - 1, Math.floor((halfWidthMm - grid.originMm[0]) / grid.voxelMm[0]))
    const row = (y + 1) * rowLength
    if (first <= last) spans.push([row + (first + 1) * columnLength, row + (last + 2) * columnLength])
  }
  return { grid, columnLength, rowLength, length: (sizeY + 2) * rowLength, radiusMm, spans }
}

export function voxelIndex(layout: ImageLayout, x: number, y: number, z: number): number {
  return (y + 1) * layout.rowLength + (x + 1) * layout.columnLength + z
}

/** Calls `visit` with each column in use: its index in the layout, and its first voxel's in a Volume. */
export function forEachColumn(layout: ImageLayout, visit: (index: number, volumeIndex: number) => void): void {
  for (const [begin, end] of layout.spans) {
    const y = Math.floor(begin / layout.rowLength) - 1
    let volumeIndex = y * layout.grid.size[0] + (begin % layout.rowLength) / layout.columnLength - 1
    for (let index = begin; index < end; index += layout.columnLength) visit(index, volumeIndex++)
  }
}

/** So many columns fill a cache line of a Volume. */
const COLUMNS_AT_ONCE = 16

/** Calls `visit` with each plane of a few neighbouring columns: its first index in the layout and in a Volume, and its length. */
function forEachStrip(layout: ImageLayout, visit: (index: number, volumeIndex: number, columns: number) => void): void {
  const { columnLength, rowLength } = layout
  const [sizeX, sizeY, sizeZ] = layout.grid.size
  for (const [begin, end] of layout.spans) {
    for (let index = begin; index < end; index += COLUMNS_AT_ONCE * columnLength) {
      const first = (Math.floor(index / rowLength) - 1) * sizeX + (index % rowLength) / columnLength - 1
      const columns = Math.min(COLUMNS_AT_ONCE, (end - index) / columnLength)
      for (let z = 0; z < sizeZ; z++) visit(index + z, (first + z * sizeX * sizeY) | 0, columns | 0)
    }
  }
}

export function loadImage(layout: ImageLayout, values: ImageArray, image: ImageArray): void {
  const { columnLength } = layout
  forEachStrip(layout, (index, volumeIndex, columns) => {
    for (let column = 0; column < columns; column++) image[index + column * columnLength] = values[volumeIndex + column]
  })
}

/** Adds values in which x varies fastest, times `scale`, to an image. */
export function addToImage(layout: ImageLayout, values: ImageArray, scale: number, image: ImageArray): void {
  const { columnLength } = layout
  forEachStrip(layout, (index, volumeIndex, columns) => {
    for (let column = 0; column < columns; column++)
      image[index + column * columnLength] += scale * values[volumeIndex + column]
  })
}

/** Copies an image out, in its own precision. */
export function imageToVolume(layout: ImageLayout, image: ImageArray): Volume {
  const { columnLength } = layout
  const values = new (image instanceof Float32Array ? Float32Array : Float64Array)(voxelCount(layout.grid))
  forEachStrip(layout, (index, volumeIndex, columns) => {
    for (let column = 0; column < columns; column++) values[volumeIndex + column] = image[index + column * columnLength]
  })
  return { grid: layout.grid, values }
}

/** One of the 13 directions in which a voxel meets each of its pairs once. */
export interface Direction {
  readonly offset: number
  readonly weight: number
}

export function pairDirections({ grid, columnLength, rowLength }: ImageLayout): Direction[] {
  const directions: Direction[] = []
  const reach = grid.size.map((size) => (size > 1 ? [-1, 0, 1] : [0]))
  for (const y of reach[1]) {
    for (const x of reach[0]) {
      for (const z of reach[2]) {
        const offset = y * rowLength + x * columnLength + z
        const distanceMm = Math.hypot(x * grid.voxelMm[0], y * grid.voxelMm[1], z * grid.voxelMm[2])
        if (offset > 0) directions.push({ offset, weight: grid.voxelMm[0] / distanceMm })
      }
    }
  }
  return directions
}
