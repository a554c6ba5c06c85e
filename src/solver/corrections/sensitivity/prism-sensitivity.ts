// The sum over all pairs for a scanner whose crystals stand in rows along z, as those of rings, blocks and panels do.
// All lines between two rows share one transaxial path. At the fraction t of a path of length L, they add to an image
// column a profile G(t, L) that is the same for any two such rows. So each path is traced once, in two dimensions.
import { setImmediate as nextTurn } from 'node:timers/promises'
import { crystalCount } from '../../geometry/detector.js'
import type { Grid, Volume } from '../../geometry/grid.js'
import type { PairModel } from '../normalisation/pair-model.js'

const MAX_ROWS = 4000
const MAX_PATTERNS = 6
/** G is tabulated at lengths in this ratio, between which it is linear in 1/L to 0.2%. */
const LENGTH_RATIO = 1.25
const LENGTHS = 12
/** Places that round to the same multiple of this are one. */
const SAME_MM = 0.05

/** Rows with their crystals at the same heights. Each row's crystals ascend in z. */
type Pattern = number[][]

export interface Prism {
  readonly patterns: readonly Pattern[]
  /** 1 for each crystal in the rows. Whole rows and whole rings of dead crystals are not. */
  readonly members: Uint8Array
}

function groupBy<Item>(items: Iterable<Item>, keyOf: (item: Item) => number | string): Item[][] {
  const groups = new Map<number | string, Item[]>()
  for (const item of items) {
    const key = keyOf(item)
    if (!groups.get(key)?.push(item)) groups.set(key, [item])
  }
  return [...groups.values()]
}

/** Null if the crystals do not stand in a few kinds of row. */
export function findPrism({ detector, crystalEfficiencies }: PairModel): Prism | null {
  const members = new Uint8Array(crystalCount(detector))
  const place = (crystal: number, axis: number): number =>
    Math.round(detector.positionsMm[3 * crystal + axis] / SAME_MM)
  const lives = (group: number[]): boolean => group.some((crystal) => crystalEfficiencies[crystal] > 0)
  const liveRings = groupBy(members.keys(), (crystal) => place(crystal, 2)).filter(lives)
  const rows = groupBy(liveRings.flat(), (crystal) => `${place(crystal, 0)} ${place(crystal, 1)}`).filter(lives)
  if (rows.length > MAX_ROWS) return null
  for (const row of rows) {
    row.sort((a, b) => place(a, 2) - place(b, 2))
    for (const crystal of row) members[crystal] = 1
  }
  const patterns = groupBy(rows, (row) => row.map((crystal) => place(crystal, 2)).join())
  return patterns.length <= MAX_PATTERNS ? { patterns, members } : null
}

/** The profiles G, indexed (length · fractions + fraction) · planes + plane, each made when it is first needed. */
class Profiles {
  /** G is tabulated at t = fraction / divisions. Between rows of one pattern G(t) = G(1 − t), so half of them suffice. */
  readonly divisions: number
  readonly fractions: number
  readonly values: Float32Array
  private readonly isMade = new Uint8Array(LENGTHS)
  /** The start and the rise of each valid line along z, in voxels. */
  private readonly starts: number[] = []
  private readonly rises: number[] = []

  constructor(
    private readonly model: PairModel,
    startRow: number[],
    endRow: number[],
    private readonly grid: Grid,
    readonly longestMm: number,
  ) {
    const placeOf = (crystal: number): number =>
      (model.detector.positionsMm[3 * crystal + 2] - grid.originMm[2]) / grid.voxelMm[2]
    for (const start of startRow) {
      for (const end of endRow.filter((crystal) => model.tests.axial(start, crystal))) {
        this.starts.push(placeOf(start))
        this.rises.push(placeOf(end) - placeOf(start))
      }
    }
    const steepest = this.rises.reduce((most, rise) => Math.max(most, Math.abs(rise)), 0)
    this.divisions = 2 * Math.min(256, 32 + Math.ceil(steepest / 2))
    this.fractions = this.divisions / (startRow === endRow ? 2 : 1) + 1
    this.values = new Float32Array((LENGTHS * this.fractions + 3) * grid.size[2])
  }

  require(length: number): void {
    if (this.isMade[length]) return
    this.isMade[length] = 1
    const { starts, rises, fractions, divisions, values, grid } = this
    const lengthMm = this.longestMm / LENGTH_RATIO ** length
    const weights = rises.map((rise) => {
      const riseMm = rise * grid.voxelMm[2]
      return (this.model.geometry?.along(lengthMm ** 2, riseMm) ?? 1) * Math.hypot(1, riseMm / lengthMm)
    })
    const planes = grid.size[2]
    for (let fraction = 0; fraction < fractions; fraction++) {
      const [at, share] = [(length * fractions + fraction) * planes, fraction / divisions]
      for (let line = 0; line < starts.length; line++) {
        const place = starts[line] + share * rises[line]
        const plane = Math.floor(place)
        if (plane >= 0 && plane < planes) values[at + plane] += weights[line] * (1 - place + plane)
        if (plane >= -1 && plane < planes - 1) values[at + plane + 1] += weights[line] * (place - plane)
      }
    }
  }
}

/** A path is its start and its change in voxels, first along the axis that it steps on; its step in mm, times its weight; and its place among the lengths. */
const PATH_FIELDS = 6

function pathsAlong(
  axis: 0 | 1,
  model: PairModel,
  starts: Pattern,
  ends: Pattern,
  grid: Grid,
  profiles: Profiles,
): Float32Array {
  const { positionsMm } = model.detector
  const { voxelMm, originMm } = grid
  const across = 1 - axis
  const paths: number[] = []
  for (const [index, [start]] of starts.entries()) {
    for (const [end] of starts === ends ? ends.slice(0, index) : ends) {
      const alongMm = positionsMm[3 * end + axis] - positionsMm[3 * start + axis]
      const acrossMm = positionsMm[3 * end + across] - positionsMm[3 * start + across]
      const [along, sideways] = [alongMm / voxelMm[axis], acrossMm / voxelMm[across]]
      const lead = Math.abs(along) - Math.abs(sideways)
      if (lead < 0 || (lead === 0 && axis === 1) || !model.tests.transaxial(start, end)) continue
      const lengthMm = Math.hypot(alongMm, acrossMm)
      const steps = Math.log(profiles.longestMm / lengthMm) / Math.log(LENGTH_RATIO)
      const length = Math.max(0, Math.min(LENGTHS - 2, Math.floor(steps)))
      const beyond = Math.max(0, Math.min(0.999, (LENGTH_RATIO ** (steps - length) - 1) / (LENGTH_RATIO - 1)))
      paths.push(
        (positionsMm[3 * start + axis] - originMm[axis]) / voxelMm[axis],
        (positionsMm[3 * start + across] - originMm[across]) / voxelMm[across],
        along,
        sideways,
        ((model.geometry?.across(start, end) ?? 1) * lengthMm) / Math.abs(along),
        length + beyond,
      )
    }
  }
  return Float32Array.from(paths)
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
    const [column, length] = [place | 0, paths[path + 5] | 0]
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

function sumProfiles(weights: Float32Array, profiles: Profiles, sums: Float64Array): void {
  const { values, fractions } = profiles
  const planes = sums.length
  sums.fill(0)
  for (let length = 0; length < LENGTHS; length++) {
    const last = (length + 1) * fractions - 1
    // Four at a time, as neighbouring fractions are mostly in use together.
    for (let first = length * fractions; first <= last; first += 4) {
      const a = weights[first]
      const b = first + 1 <= last ? weights[first + 1] : 0
      const c = first + 2 <= last ? weights[first + 2] : 0
      const d = first + 3 <= last ? weights[first + 3] : 0
      if (a + b + c + d === 0) continue
      profiles.require(length)
      for (let plane = 0, at = first * planes; plane < planes; plane++, at++)
        sums[plane] +=
          a * values[at] + b * values[at + planes] + c * values[at + 2 * planes] + d * values[at + 3 * planes]
    }
  }
}

/** Aᵀ1 over the valid pairs of a prism's members, in the columns within `radiusMm` of the axis. */
export async function prismSensitivity(
  model: PairModel,
  { patterns }: Prism,
  grid: Grid,
  radiusMm: number,
  signal?: AbortSignal,
): Promise<Volume> {
  const { size, voxelMm, originMm } = grid
  const values = new Float32Array(size[0] * size[1] * size[2])
  const sums = new Float64Array(size[2])
  const { positionsMm } = model.detector
  const longestMm =
    2 *
    Math.max(...patterns.flat().map(([crystal]) => Math.hypot(positionsMm[3 * crystal], positionsMm[3 * crystal + 1])))
  for (const [index, starts] of patterns.entries()) {
    for (const ends of patterns.slice(index)) {
      const profiles = new Profiles(model, starts[0], ends[0], grid, longestMm)
      const stride = LENGTHS * profiles.fractions
      for (const axis of [0, 1] as const) {
        const paths = pathsAlong(axis, model, starts, ends, grid, profiles)
        const columns = size[1 - axis]
        const weights = new Float32Array((columns + 2) * stride)
        for (let slab = 0; slab < size[axis]; slab++) {
          weighSlab(paths, slab, columns, profiles, weights.fill(0))
          for (let column = 0; column < columns; column++) {
            const [x, y] = axis === 0 ? [slab, column] : [column, slab]
            if (Math.hypot(originMm[0] + x * voxelMm[0], originMm[1] + y * voxelMm[1]) > radiusMm + SAME_MM) continue
            sumProfiles(weights.subarray((column + 1) * stride, (column + 2) * stride), profiles, sums)
            for (let z = 0; z < size[2]; z++) values[(z * size[1] + y) * size[0] + x] += sums[z]
          }
          await nextTurn()
          signal?.throwIfAborted()
        }
      }
    }
  }
  return { grid, values }
}
