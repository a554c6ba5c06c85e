// The sum over all pairs for a scanner whose crystals stand in rows along z, as those of rings, blocks and panels do.
// All lines between two rows share one transaxial path. At the fraction t of a path of length L, they add to an image
// column a profile G(t, L) that is the same for any two such rows. So each path is traced once, in two dimensions.
import type { ImageLayout } from '../../compute/image-layout.js'
import { crystalCount } from '../../geometry/detector.js'
import type { ProjectorSpace } from '../../projectors/projectors.js'
import type { PairModel } from '../normalisation/pair-model.js'
import { LENGTHS, makeProfilesTask, PATH_FIELDS, sumPathsTask } from './prism-tasks.js'

const MAX_ROWS = 4000
const MAX_PATTERNS = 6
/** G is tabulated at lengths in this ratio, between which it is linear in 1/L to 0.2%. */
const LENGTH_RATIO = 1.25
const MOST_HALF_DIVISIONS = 256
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
  const rows = groupBy(liveRings.flat(), (crystal) => 2 ** 24 * place(crystal, 0) + place(crystal, 1)).filter(lives)
  if (rows.length > MAX_ROWS) return null
  for (const row of rows) {
    row.sort((a, b) => place(a, 2) - place(b, 2))
    for (const crystal of row) members[crystal] = 1
  }
  const patterns = groupBy(rows, (row) => row.map((crystal) => place(crystal, 2)).join())
  return patterns.length <= MAX_PATTERNS ? { patterns, members } : null
}

/** The start and the rise of each valid line between two rows, in voxels. */
function linesBetween(
  model: PairModel,
  startRow: number[],
  endRow: number[],
  { grid }: ImageLayout,
): Record<'starts' | 'rises', Float64Array> {
  const placeOf = (crystal: number): number =>
    (model.detector.positionsMm[3 * crystal + 2] - grid.originMm[2]) / grid.voxelMm[2]
  const [starts, rises]: number[][] = [[], []]
  for (const start of startRow) {
    for (const end of endRow.filter((crystal) => model.tests.axial(start, crystal))) {
      starts.push(placeOf(start))
      rises.push(placeOf(end) - placeOf(start))
    }
  }
  return { starts: Float64Array.from(starts), rises: Float64Array.from(rises) }
}

/** The paths that step along an axis and pass near enough to the voxels in use. Their weights are times `scale`. */
function pathsAlong(
  axis: 0 | 1,
  model: PairModel,
  [starts, ends]: Pattern[],
  { grid, radiusMm }: ImageLayout,
  longestMm: number,
  scale: number,
): Float32Array {
  const { positionsMm } = model.detector
  const { voxelMm, originMm } = grid
  const across = 1 - axis
  const reachMm = radiusMm + Math.max(voxelMm[0], voxelMm[1])
  const paths: number[] = []
  for (const [index, [start]] of starts.entries()) {
    for (const row of starts === ends ? ends.slice(0, index) : ends) {
      const end = row[0]
      const alongMm = positionsMm[3 * end + axis] - positionsMm[3 * start + axis]
      const acrossMm = positionsMm[3 * end + across] - positionsMm[3 * start + across]
      const along = alongMm / voxelMm[axis]
      const sideways = acrossMm / voxelMm[across]
      const lead = Math.abs(along) - Math.abs(sideways)
      if (lead < 0 || (lead === 0 && axis === 1) || !model.tests.transaxial(start, end)) continue
      const lengthMm = Math.sqrt(alongMm * alongMm + acrossMm * acrossMm)
      const offsetMm = (positionsMm[3 * start + axis] * acrossMm - positionsMm[3 * start + across] * alongMm) / lengthMm
      if (Math.abs(offsetMm) > reachMm) continue
      const steps = Math.log(longestMm / lengthMm) / Math.log(LENGTH_RATIO)
      const length = Math.max(0, Math.min(LENGTHS - 2, Math.floor(steps)))
      const beyond = Math.max(0, Math.min(0.999, (LENGTH_RATIO ** (steps - length) - 1) / (LENGTH_RATIO - 1)))
      paths.push(
        (positionsMm[3 * start + axis] - originMm[axis]) / voxelMm[axis],
        (positionsMm[3 * start + across] - originMm[across]) / voxelMm[across],
        along,
        sideways,
        (scale * (model.geometry?.across(start, end) ?? 1) * lengthMm) / Math.abs(along),
        length + beyond,
      )
    }
  }
  return new Float32Array(paths)
}

/** Adds Aᵀ1 over the valid pairs of a prism's members, times `scale`, to the space's accumulator. */
export async function addPrismSensitivity(
  space: ProjectorSpace,
  model: PairModel,
  { patterns }: Prism,
  scale = 1,
): Promise<void> {
  const { layout, projectors, accumulator: image } = space
  const { size, voxelMm } = layout.grid
  const { positionsMm } = model.detector
  const longestMm =
    2 *
    Math.max(...patterns.flat().map(([crystal]) => Math.hypot(positionsMm[3 * crystal], positionsMm[3 * crystal + 1])))
  const mostProfiles = LENGTHS * (2 * MOST_HALF_DIVISIONS + 1)
  const values = space.scratch(mostProfiles * layout.columnLength)
  const slabRooms = Array.from({ length: projectors.threads }, () =>
    space.scratch((Math.max(size[0], size[1]) + 2) * mostProfiles),
  )

  async function addPairsOf(rows: Pattern[]): Promise<void> {
    const { starts, rises } = linesBetween(model, rows[0][0], rows[1][0], layout)
    const steepest = rises.reduce((most, rise) => Math.max(most, Math.abs(rise)), 0)
    const divisions = 2 * Math.min(MOST_HALF_DIVISIONS, 32 + Math.ceil(steepest / 2))
    const profiles = { divisions, fractions: divisions / (rows[0] === rows[1] ? 2 : 1) + 1, values }
    const pathsByAxis = ([0, 1] as const).map((axis) => pathsAlong(axis, model, rows, layout, longestMm, scale))
    const isUsed = new Uint8Array(LENGTHS)
    for (const paths of pathsByAxis)
      for (let at = PATH_FIELDS - 1; at < paths.length; at += PATH_FIELDS)
        isUsed[paths[at] | 0] = isUsed[(paths[at] | 0) + 1] = 1
    const weightsAt = (lengthMm: number): Float64Array =>
      rises.map(
        (rise) =>
          (model.geometry?.along(lengthMm ** 2, rise * voxelMm[2]) ?? 1) *
          Math.sqrt(1 + ((rise * voxelMm[2]) / lengthMm) ** 2),
      )
    const weights = Array.from(isUsed, (is, length) => (is ? weightsAt(longestMm / LENGTH_RATIO ** length) : null))
    await projectors.inParallel(makeProfilesTask, { profiles, layout, starts, rises, weights })
    for (const axis of [0, 1] as const) {
      const slabs = slabRooms.map((room) => room.subarray(0, (size[1 - axis] + 2) * LENGTHS * profiles.fractions))
      await projectors.inParallel(sumPathsTask, { profiles, layout, axis, paths: pathsByAxis[axis], slabs, image })
    }
  }

  for (const [index, starts] of patterns.entries())
    for (const ends of patterns.slice(index)) await addPairsOf([starts, ends])
}
