// The tails of a scan: the bins that no unscattered pair can reach, so that they hold only randoms and scatter.
import { FWHM_PER_SIGMA, gaussianFilter } from '../../geometry/gaussian-filter.js'
import type { Volume } from '../../geometry/grid.js'
import { resample } from '../../geometry/resample.js'
import type { CoarseScan } from './coarse-scan.js'
import { centreOf, LorLocator, type LorCells } from './lor-cells.js'
import { forEachVoxelAbove, TISSUE_PER_CM } from './scene.js'

const SIDES = 36
const NORMALS = Float64Array.from({ length: 2 * SIDES }, (_, at) =>
  (at % 2 === 0 ? Math.cos : Math.sin)((2 * Math.PI * (at >> 1)) / SIDES),
)

/** A convex polygon in the transaxial plane, as the distance of each of its sides from the origin. */
export type Outline = Float64Array

export const NO_OUTLINE: Outline = new Float64Array(SIDES).fill(-Infinity)

/** Widens an outline to hold the voxels above `least` that lie within the rings and more than `slackMm` outside it. */
function widened(outline: Outline, volume: Volume, least: number, slackMm: number, { surface }: LorCells): Outline {
  const { size, voxelMm, originMm } = volume.grid
  const columns = new Float32Array(size[0] * size[1])
  forEachVoxelAbove(volume, least, (x, y, z) => {
    if (Math.abs(z - surface.centreMm[2]) > (surface.lengthMm + voxelMm[2]) / 2) return
    columns[Math.round((y - originMm[1]) / voxelMm[1]) * size[0] + Math.round((x - originMm[0]) / voxelMm[0])] = 1
  })
  const result = outline.slice()
  forEachVoxelAbove({ grid: { ...volume.grid, size: [size[0], size[1], 1] }, values: columns }, 0, (x, y) => {
    for (let side = 0; side < SIDES; side++) {
      const reachMm = x * NORMALS[2 * side] + y * NORMALS[2 * side + 1]
      if (reachMm > outline[side] + slackMm) result[side] = Math.max(result[side], reachMm + voxelMm[0] / 2)
    }
  })
  return result
}

export function tissueOutline(medium: Volume, cells: LorCells): Outline {
  return widened(NO_OUTLINE, medium, TISSUE_PER_CM, 0, cells)
}

/** With the activity that lies outside the tissue, as arms do that the μ map lacks. An edge's own blur is let pass. */
export function withActivity(outline: Outline, image: Volume, least: number, cells: LorCells): Outline {
  // Single voxels are noisy, in the end planes most of all, so it is the mean along z that must be high.
  const { size, voxelMm, originMm } = image.grid
  const grid = {
    size: [size[0], size[1], 1],
    voxelMm: [voxelMm[0], voxelMm[1], size[2] * voxelMm[2]],
    originMm: [originMm[0], originMm[1], cells.surface.centreMm[2]],
  } as const
  return widened(outline, gaussianFilter(resample(image, grid), 2 * voxelMm[0]), least, 2 * voxelMm[0], cells)
}

export function isWithin(outline: Outline, marginMm: number, xMm: number, yMm: number): boolean {
  return outline.every((reachMm, side) => xMm * NORMALS[2 * side] + yMm * NORMALS[2 * side + 1] <= reachMm + marginMm)
}

/** Where a LOR enters and leaves an outline with a margin, as shares of the way from its start. Null if it misses. */
function crossing(outline: Outline, marginMm: number, endsMm: Float32Array, at: number): [number, number] | null {
  let [entry, exit] = [-Infinity, Infinity]
  for (let side = 0; side < SIDES; side++) {
    const start = endsMm[at] * NORMALS[2 * side] + endsMm[at + 1] * NORMALS[2 * side + 1]
    const change = endsMm[at + 3] * NORMALS[2 * side] + endsMm[at + 4] * NORMALS[2 * side + 1] - start
    const share = (outline[side] + marginMm - start) / change
    if (change >= 0) exit = Math.min(exit, share)
    else entry = Math.max(entry, share)
  }
  return entry < exit ? [entry, exit] : null
}

/** The tails are summed in groups: near the object, far from it, and beyond it in time; by height; and by side. */
const [KINDS, LEVELS, SECTORS] = [3, 7, 4]
const [NEAR, FAR, BY_TIME] = [0, 1, 2]
const GROUPS = KINDS * LEVELS * SECTORS
/** In cells: half a cell across, the spread of a cell's angles, and the scanner's own blur. */
const MARGIN_CELLS = 1
const NEAR_CELLS = 5
const TOF_SIGMAS = 3.2

/** How far the simulated scatter of a group of each kind may be off. Far from the object it falls too steeply for the cells. */
const MODEL_ERRORS = [0.04, 0.2, 0.1]

export class Tails {
  readonly modelErrors = Float64Array.from(
    { length: GROUPS },
    (_, group) => MODEL_ERRORS[Math.floor(group / LEVELS / SECTORS)],
  )
  /** For each of the scan's bins, its group, or −1. */
  private readonly groups: Int8Array
  readonly counts: Float64Array
  readonly randoms = new Float64Array(GROUPS)

  /** `lorSpacingMm` is how far apart the scanner's own LORs lie. */
  constructor(scan: CoarseScan, outline: Outline, lorSpacingMm: number) {
    const { cells, timing, endsMm } = scan
    const times = timing?.bins.count ?? 1
    const marginMm = MARGIN_CELLS * cells.offset.widthMm + lorSpacingMm
    const blurMm = timing ? (TOF_SIGMAS * timing.tof.fwhmMm) / FWHM_PER_SIGMA + timing.bins.widthMm / 2 : 0
    const locator = new LorLocator(cells)
    this.groups = new Int8Array(scan.counts.length).fill(-1)
    let known = { firstCell: -1, isFar: false, inside: null as [number, number] | null }
    for (let lor = 0; lor < scan.count; lor++) {
      locator.locate(endsMm, 6 * lor, endsMm, 6 * lor + 3)
      if (locator.firstCell !== known.firstCell) {
        const isFar = !crossing(outline, marginMm + NEAR_CELLS * cells.offset.widthMm, endsMm, 6 * lor)
        known = { firstCell: locator.firstCell, isFar, inside: crossing(outline, marginMm, endsMm, 6 * lor) }
      }
      const { inside, isFar } = known
      const level = Math.floor(
        LEVELS * Math.max(0, Math.min(0.999, locator.heightMm / (cells.surface.lengthMm || 1) + 0.5)),
      )
      const groupOf = (kind: number, side: number): number =>
        (kind * LEVELS + level) * SECTORS + (side > 0 ? 2 : 0) + Math.floor((2 * locator.angle) / cells.angles)
      if (!inside) {
        const group = groupOf(isFar ? FAR : NEAR, locator.offsetMm)
        this.groups.fill(group, lor * times, (lor + 1) * times)
        this.randoms[group] += scan.randoms[lor]
      } else if (timing) {
        const lengthMm = Math.hypot(locator.chordMm, locator.riseMm)
        for (let bin = 0; bin < times; bin++) {
          const tofMm = centreOf(timing.bins, bin)
          const isBeyond =
            tofMm > (0.5 - inside[0]) * lengthMm + blurMm || tofMm < (0.5 - inside[1]) * lengthMm - blurMm
          if (!isBeyond || Math.abs(tofMm) + timing.bins.widthMm > timing.windowMm / 2) continue
          const group = (this.groups[lor * times + bin] = groupOf(BY_TIME, tofMm))
          this.randoms[group] += (scan.randoms[lor] * timing.bins.widthMm) / timing.windowMm
        }
      }
    }
    this.counts = this.sums(scan.counts)
  }

  /** By group, the sums of a value that is given for each of the scan's bins. */
  sums(values: Float32Array): Float64Array {
    const { groups } = this
    const sums = new Float64Array(GROUPS)
    for (let bin = 0; bin < groups.length; bin++) if (groups[bin] >= 0) sums[groups[bin]] += values[bin]
    return sums
  }
}
