import { mapAxes, type Triple } from '../geometry/grid.js'

/**
 * An ellipsoid or an elliptic cylinder. In the coordinates qᵢ = ⟨axes[i], point − centre⟩ it is the unit ball, or the
 * cylinder q₀² + q₁² ≤ 1, |q₂| ≤ 1.
 */
export interface Solid {
  readonly kind: 'ellipsoid' | 'cylinder'
  readonly centreMm: Triple
  /** Three orthogonal directions, each divided by the half-width along it. */
  readonly axes: readonly Triple[]
}

export interface Tissue {
  readonly activity: number
  readonly muPerCm: number
}

/** A solid filled with one tissue, and cut to the inside of `within` if that is given. */
export interface Part extends Tissue {
  readonly solid: Solid
  readonly within?: Solid
}

/** A ball of uniform true activity, for measurements of contrast and noise. */
export interface Region {
  readonly name: string
  readonly centreMm: Triple
  readonly radiusMm: number
  readonly activity: number
}

/** An object that lies head first and supine: x is to the patient's left, y is posterior, z is toward the feet. */
export interface Phantom {
  /** Each part replaces whatever the earlier ones put in its place. */
  readonly parts: readonly Part[]
  /** The hot and cold features. */
  readonly regions: readonly Region[]
  /** Places in the tissue of activity 1, away from every edge. */
  readonly backgroundRegions: readonly Region[]
}

/** Water at 511 keV. */
export const WATER_MU_PER_CM = 0.096

/** The scanner's axes, turned about z. */
export function turnedAxes(angleRad: number): Triple[] {
  const [cos, sin] = [Math.cos(angleRad), Math.sin(angleRad)]
  return [
    [cos, sin, 0],
    [-sin, cos, 0],
    [0, 0, 1],
  ]
}

/** `directions` are the orthonormal directions of the three radii. */
export function ellipsoid(centreMm: Triple, radiiMm: Triple, directions = turnedAxes(0)): Solid {
  const axes = directions.map((direction, i) => mapAxes((axis) => direction[axis] / radiiMm[i]))
  return { kind: 'ellipsoid', centreMm, axes }
}

/** A cylinder along z. The third half-width is half its length. */
export function cylinder(centreMm: Triple, halfWidthsMm: Triple): Solid {
  return { ...ellipsoid(centreMm, halfWidthsMm), kind: 'cylinder' }
}

/** The part that fills a region with water of its activity. */
export function filledRegion({ centreMm, radiusMm, activity }: Region): Part {
  return { solid: ellipsoid(centreMm, [radiusMm, radiusMm, radiusMm]), activity, muPerCm: WATER_MU_PER_CM }
}
