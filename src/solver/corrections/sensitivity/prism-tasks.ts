// The threads' work for prism-sensitivity.ts, which describes the method.
import { voxelIndex, type ImageLayout } from '../../compute/image-layout.js'
import { defineTask, type TaskContext } from '../../compute/task.js'

/** G is tabulated at so many lengths. */
export const LENGTHS = 12
/** A path is its start and its change in voxels, first along the axis that it steps on; its step in mm, times its weight; and its place among the lengths. */
export const PATH_FIELDS = 6

/** The profiles G, indexed (length · fractions + fraction) · the image's column length + plane. */
export interface Profiles {
  /** G is tabulated at t = fraction / divisions. Between rows of one pattern G(t) = G(1 − t), so half of them suffice. */
  readonly divisions: number
  readonly fractions: number
  /** In the kernels' memory. */
  readonly values: Float32Array
}

interface ProfileInput {
  readonly profiles: Profiles
  readonly layout: ImageLayout
  /** The start and the rise of each valid line along z, in voxels. */
  readonly starts: Float64Array
  readonly rises: Float64Array
  /** Each line's weight at each length. Null for a length that no path has. */
  readonly weights: readonly (Float64Array | null)[]
}

function addLines(
  column: Float64Array,
  share: number,
  starts: Float64Array,
  rises: Float64Array,
  weights: Float64Array,
): void {
  const planes = column.length
  for (let line = 0; line < starts.length; line++) {
    const place = starts[line] + share * rises[line]
    const plane = Math.floor(place)
    if (plane >= 0 && plane < planes) column[plane] += weights[line] * (1 - place + plane)
    if (plane >= -1 && plane < planes - 1) column[plane + 1] += weights[line] * (place - plane)
  }
}

function makeProfiles(
  { profiles, layout, starts, rises, weights }: ProfileInput,
  { slice, stopped }: TaskContext,
): void {
  const { fractions, divisions, values } = profiles
  const column = new Float64Array(layout.grid.size[2])
  for (let row = slice.index; row < LENGTHS * fractions && !stopped(); row += slice.count) {
    const ofLength = weights[Math.floor(row / fractions)]
    column.fill(0)
    if (ofLength) addLines(column, (row % fractions) / divisions, starts, rises, ofLength)
    values.set(column, row * layout.columnLength)
  }
}

/** Joseph's weights in one slab of columns, for each column and profile. One column of margin lies at each side. */
function weighSlab(
  paths: Float32Array,
  slab: number,
  columns: number,
  { fractions, divisions }: Profiles,
  weights: Float32Array,
): void {
  const stride = LENGTHS * fractions
  for (let path = 0; path < paths.length; path += PATH_FIELDS) {
    const fraction = (slab - paths[path]) / paths[path + 2]
    const place = paths[path + 1] + fraction * paths[path + 3] + 1
    if (!(fraction >= 0 && fraction < 1 && place >= 0 && place < columns + 1)) continue
    const column = place | 0
    const length = paths[path + 5] | 0
    const far = paths[path + 4] * (place - column)
    const near = paths[path + 4] - far
    const beyond = paths[path + 5] - length
    const nearest = (fraction * divisions + 0.5) | 0
    const at = column * stride + length * fractions + (nearest < fractions ? nearest : divisions - nearest)
    weights[at] += near * (1 - beyond)
    weights[at + fractions] += near * beyond
    weights[at + stride] += far * (1 - beyond)
    weights[at + stride + fractions] += far * beyond
  }
}

interface PathInput {
  readonly profiles: Profiles
  readonly layout: ImageLayout
  /** The paths that step along this axis. */
  readonly axis: 0 | 1
  readonly paths: Float32Array
  /** For each slice, room in the kernels' memory for the weights of a slab. */
  readonly slabs: readonly Float32Array[]
  /** In the kernels' memory. Each slice adds to columns of its own. */
  readonly image: Float32Array
}

function sumPaths(
  { profiles, layout, axis, paths, slabs, image }: PathInput,
  { kernels, slice, stopped }: TaskContext,
): void {
  const { grid, spans, columnLength } = layout
  const [columns, stride, weights] = [grid.size[1 - axis], LENGTHS * profiles.fractions, slabs[slice.index]]
  const spanOfRow = new Map(spans.map((span) => [Math.floor(span[0] / layout.rowLength) - 1, span]))
  for (let slab = slice.index; slab < grid.size[axis] && !stopped(); slab += slice.count) {
    kernels.clear(weights.byteOffset, weights.length)
    weighSlab(paths, slab, columns, profiles, weights)
    for (let column = 0; column < columns; column++) {
      const [x, y] = axis === 0 ? [slab, column] : [column, slab]
      const [at, span] = [voxelIndex(layout, x, y, 0), spanOfRow.get(y)]
      if (!span || at < span[0] || at >= span[1]) continue
      kernels.addRows(
        weights.byteOffset + 4 * (column + 1) * stride,
        stride,
        profiles.values.byteOffset,
        columnLength,
        image.byteOffset + 4 * at,
      )
    }
  }
}

export const makeProfilesTask = defineTask('makeProfiles', makeProfiles)
export const sumPathsTask = defineTask('sumPaths', sumPaths)
