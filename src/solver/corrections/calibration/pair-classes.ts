// The LORs that a calibration uses, and the sums over them that it fits.
import { crystalCount, type Detector } from '../../geometry/detector.js'
import type { Volume } from '../../geometry/grid.js'
import { ValueSummary } from '../../value-summary.js'
import { surfaceThrough } from '../scatter/detector-surface.js'
import { forEachVoxelAbove } from '../scatter/scene.js'
import { offsetFinder, stepOf } from './scanner-calibration.js'

const ANGLES = 180
/** LORs that graze the source are left out, as a millimetre of error in its size or place changes them most. */
const USED_SHARE = 0.85
/** Voxels above this share of the hottest count as the source. */
const SOURCE_SHARE = 0.05
export const RADIAL_STEPS = 64
export const AXIAL_STEPS = 16
/** To check the fit, LORs are also sorted by their direction, their side of the source, and their height. */
const [CHECK_ANGLES, CHECK_SIDES, CHECK_HEIGHTS] = [4, 4, 8]

/** Counts by crystal, by radial step, by axial step and by cell of the check. */
export type ClassSums = Readonly<Record<'fans' | 'radial' | 'axial' | 'check', Float64Array>>

/** Sorts one pair of crystals after another. */
export class PairClasses {
  radial = 0
  axial = 0
  check = 0
  readonly radialStepMm: number
  readonly axialStepMm: number
  /** The source's least width. */
  readonly widthMm: number
  /** By direction, the middle and the half-width of the source's shadow. */
  private readonly middlesMm = new Float64Array(ANGLES)
  private readonly halvesMm = new Float64Array(ANGLES)
  private readonly offsetOf: ReturnType<typeof offsetFinder>
  private readonly lowMm: number
  private readonly lengthMm: number

  constructor(
    private readonly detector: Detector,
    activity: Volume,
  ) {
    const { radiusMm, lengthMm, centreMm } = surfaceThrough(detector.positionsMm)
    this.lengthMm = 1.001 * lengthMm || 1
    this.lowMm = centreMm[2] - this.lengthMm / 2
    this.radialStepMm = Number((radiusMm / RADIAL_STEPS).toPrecision(4))
    this.axialStepMm = Number((this.lengthMm / AXIAL_STEPS).toPrecision(4))
    this.offsetOf = offsetFinder(detector)

    const columns = new Map<string, readonly [number, number]>()
    forEachVoxelAbove(activity, SOURCE_SHARE * new ValueSummary().add(activity.values).max, (x, y, z) => {
      if (Math.abs(z - centreMm[2]) < (lengthMm + activity.grid.voxelMm[2]) / 2) columns.set(`${x} ${y}`, [x, y])
    })
    for (let angle = 0; angle < ANGLES; angle++) {
      const [sin, cos] = [Math.sin((Math.PI * (angle + 0.5)) / ANGLES), Math.cos((Math.PI * (angle + 0.5)) / ANGLES)]
      let [low, high] = [Infinity, -Infinity]
      for (const [x, y] of columns.values())
        [low, high] = [Math.min(low, x * sin - y * cos), Math.max(high, x * sin - y * cos)]
      this.middlesMm[angle] = (low + high) / 2
      this.halvesMm[angle] = (high - low) / 2
    }
    this.widthMm = Math.max(0, 2 * Math.min(...this.halvesMm))
  }

  /** False if the pair's LOR does not pass well through the source. */
  classify(start: number, end: number): boolean {
    const mm = this.detector.positionsMm
    const isTurned = mm[3 * end + 1] < mm[3 * start + 1]
    const dx = (isTurned ? -1 : 1) * (mm[3 * end] - mm[3 * start])
    const dy = Math.abs(mm[3 * end + 1] - mm[3 * start + 1])
    const angle = Math.min(ANGLES - 1, Math.floor((Math.atan2(dy, dx) * ANGLES) / Math.PI))
    const offsetMm = (mm[3 * start] * dy - mm[3 * start + 1] * dx) / Math.sqrt(dx * dx + dy * dy)
    const side = (offsetMm - this.middlesMm[angle]) / (USED_SHARE * this.halvesMm[angle])
    if (!(Math.abs(side) < 1)) return false
    this.radial = stepOf(this.radialStepMm, RADIAL_STEPS, this.offsetOf(start, end))
    this.axial = stepOf(this.axialStepMm, AXIAL_STEPS, mm[3 * end + 2] - mm[3 * start + 2])
    const height = Math.floor(
      (CHECK_HEIGHTS * ((mm[3 * start + 2] + mm[3 * end + 2]) / 2 - this.lowMm)) / this.lengthMm,
    )
    const across =
      Math.floor((angle * CHECK_ANGLES) / ANGLES) * CHECK_SIDES + Math.floor(((side + 1) / 2) * CHECK_SIDES)
    this.check = across * CHECK_HEIGHTS + height
    return true
  }

  emptySums(): ClassSums {
    return {
      fans: new Float64Array(crystalCount(this.detector)),
      radial: new Float64Array(RADIAL_STEPS),
      axial: new Float64Array(AXIAL_STEPS),
      check: new Float64Array(CHECK_ANGLES * CHECK_SIDES * CHECK_HEIGHTS),
    }
  }

  /** Adds a pair's counts to its sums, if it is one of those in use. */
  add(sums: ClassSums, start: number, end: number, counts: number): void {
    if (!this.classify(start, end)) return
    sums.fans[start] += counts
    sums.fans[end] += counts
    sums.radial[this.radial] += counts
    sums.axial[this.axial] += counts
    sums.check[this.check] += counts
  }
}
