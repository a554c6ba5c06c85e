import type { Solid } from './phantom.js'

/**
 * Where the lines over one transaxial ray cross a solid. They all lie in one upright plane, with coordinates z and t,
 * which runs from 0 at the ray's start to 1 at its end. That plane cuts an ellipsoid in the ellipse
 * tt·Δt² + 2·tz·Δt·Δz + zz·Δz² ≤ level about (middleT, middleZ), and a cylinder in a rectangle.
 */
export class Crossing {
  /** Whether the plane cuts the solid at all. */
  isInReach = false
  enter = NaN
  leave = NaN
  /** After `tilt`, the lines that cross the solid start within `reachMm` of this z. */
  centralStartZ = NaN
  reachMm = NaN
  private readonly isCylinder: boolean
  private readonly centreMm: Float64Array
  private readonly axes: Float64Array
  private middleT = NaN
  private middleZ = NaN
  private tt = NaN
  private tz = NaN
  private zz = NaN
  private level = NaN
  private riseMm = NaN
  /** A line at a height above the central one has a chord about middleT + drift·height, */
  private drift = NaN
  /** whose half-length is √(widestSquared − narrowing·height²). */
  private widestSquared = NaN
  private narrowing = NaN

  constructor({ kind, centreMm, axes }: Solid) {
    this.isCylinder = kind === 'cylinder'
    this.centreMm = Float64Array.from(centreMm)
    this.axes = Float64Array.from(axes.flat())
  }

  aim(startX: number, startY: number, changeX: number, changeY: number): void {
    const { axes, centreMm, isCylinder } = this
    // In the solid's own coordinates a point of the plane is s + t·d + (z − centre's z)·e. These are inner products.
    let [ss, sd, se, dd, de, ee] = [0, 0, 0, 0, 0, 0]
    for (let i = 0; i < (isCylinder ? 6 : 9); i += 3) {
      const s = axes[i] * (startX - centreMm[0]) + axes[i + 1] * (startY - centreMm[1])
      const d = axes[i] * changeX + axes[i + 1] * changeY
      const e = axes[i + 2]
      ss += s * s
      sd += s * d
      se += s * e
      dd += d * d
      de += d * e
      ee += e * e
    }
    const determinant = dd * ee - de * de
    const offsetZ = isCylinder ? 0 : (de * sd - dd * se) / determinant
    this.middleT = -(sd + de * offsetZ) / dd
    this.middleZ = centreMm[2] + offsetZ
    this.level = 1 - (ss + sd * this.middleT + se * offsetZ)
    this.tt = dd
    this.tz = de
    this.zz = ee
    this.isInReach = this.level > 0
  }

  /** Prepares for the parallel lines that rise by `riseMm` from start to end. */
  tilt(riseMm: number): void {
    // Along a line Δz = height + rise·Δt, and the ellipse is a·Δt² + 2·lean·height·Δt + zz·height² ≤ level.
    const lean = this.tz + this.zz * riseMm
    const a = this.tt + (this.tz + lean) * riseMm
    this.riseMm = riseMm
    this.centralStartZ = this.middleZ - this.middleT * riseMm
    this.drift = -lean / a
    this.widestSquared = this.level / a
    this.narrowing = (this.tt * this.zz - this.tz * this.tz) / (a * a)
    this.reachMm = this.isCylinder
      ? 1 / this.axes[8] + Math.abs(riseMm) * Math.sqrt(this.widestSquared)
      : Math.sqrt(this.widestSquared / this.narrowing)
  }

  /** Sets `enter` and `leave` for the line that starts at one z. If it misses the solid, `leave` is not after `enter`. */
  cross(startZ: number): void {
    const heightMm = startZ - this.centralStartZ
    const middle = this.middleT + this.drift * heightMm
    const half = Math.sqrt(Math.max(0, this.widestSquared - this.narrowing * heightMm * heightMm))
    this.enter = middle > half ? middle - half : 0
    this.leave = middle + half < 1 ? middle + half : 1
    if (this.isCylinder) this.cutToCaps(heightMm)
  }

  private cutToCaps(heightMm: number): void {
    const { riseMm } = this
    const halfLengthMm = 1 / this.axes[8]
    if (riseMm === 0) {
      if (Math.abs(heightMm) >= halfLengthMm) this.leave = this.enter
      return
    }
    const middle = this.middleT - heightMm / riseMm
    this.enter = Math.max(this.enter, middle - halfLengthMm / Math.abs(riseMm))
    this.leave = Math.min(this.leave, middle + halfLengthMm / Math.abs(riseMm))
  }
}
