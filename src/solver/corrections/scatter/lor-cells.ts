// Coarse cells in the space of LORs. They serve every scanner alike, as they know no crystals.
import { stepsToSurface, type DetectorSurface } from './detector-surface.js'

/** Even cells that lie symmetrically about 0. */
export interface CellAxis {
  readonly count: number
  readonly widthMm: number
}

/** A cell's index is ((angle · offsets + offset) · heights + height) · rises + rise. */
export interface LorCells {
  readonly surface: DetectorSurface
  /** The point in the transaxial plane from which offsets are measured. */
  readonly pivotMm: readonly [x: number, y: number]
  /** Over 180°. */
  readonly angles: number
  readonly offset: CellAxis
  /** z of a LOR's middle, from the scanner's centre. */
  readonly height: CellAxis
  /** z of a LOR's end less z of its start. */
  readonly rise: CellAxis
}

/** An odd number of cells, about `widthMm` wide, that reach `reachMm` to either side. */
export function axisOver(reachMm: number, widthMm: number): CellAxis {
  const count = 2 * Math.max(0, Math.round(reachMm / widthMm - 0.5)) + 1
  return { count, widthMm: count === 1 ? Math.max(2 * reachMm, widthMm / 2) : (2 * reachMm) / count }
}

export const cellCount = ({ angles, offset, height, rise }: LorCells): number =>
  angles * offset.count * height.count * rise.count

/** In cells from the axis's lower edge. */
export const placeOn = ({ count, widthMm }: CellAxis, mm: number): number => mm / widthMm + count / 2

export const centreOf = ({ count, widthMm }: CellAxis, cell: number): number => (cell - (count - 1) / 2) * widthMm

/** A value beyond the axis gets its outermost cell. */
export const cellOn = (axis: CellAxis, mm: number): number =>
  Math.max(0, Math.min(axis.count - 1, Math.floor(placeOn(axis, mm))))

/** The coordinates of one LOR after another. Each is turned, if need be, so that it runs toward greater y. */
export class LorLocator {
  /** In cells, from 0. */
  angle = 0
  offsetMm = 0
  heightMm = 0
  riseMm = 0
  /** The LOR's length in the transaxial plane. */
  chordMm = 0
  /** −1 if the LOR was turned. */
  sign = 1
  /** x, y and z of its start and of its end on the surface, after any turning. Only `locate` sets them. */
  readonly endsMm = new Float64Array(6)
  private shiftMm = 0

  constructor(readonly cells: LorCells) {}

  /** For a LOR whose ends lie on the surface. */
  locateOnSurface(x1: number, y1: number, z1: number, x2: number, y2: number, z2: number): void {
    const { angles, pivotMm, surface } = this.cells
    const sign = y2 > y1 || (y2 === y1 && x2 > x1) ? 1 : -1
    const dx = sign * (x2 - x1)
    const dy = sign * (y2 - y1)
    this.sign = sign
    this.chordMm = Math.sqrt(dx * dx + dy * dy)
    this.angle = Math.min(angles - 1e-6, (Math.atan2(Math.abs(dy), dx) * angles) / Math.PI)
    this.offsetMm = ((x1 - pivotMm[0]) * dy - (y1 - pivotMm[1]) * dx) / this.chordMm
    this.heightMm = (z1 + z2) / 2 - surface.centreMm[2]
    this.riseMm = sign * (z2 - z1)
  }

  /** For a LOR between any two points. False if it runs along z. */
  locate(starts: ArrayLike<number>, start: number, ends: ArrayLike<number>, end: number): boolean {
    const x = starts[start]
    const y = starts[start + 1]
    const z = starts[start + 2]
    const dx = ends[end] - x
    const dy = ends[end + 1] - y
    const dz = ends[end + 2] - z
    if (!(dx * dx + dy * dy > 1e-6)) return false
    let first = -stepsToSurface(this.cells.surface, x, y, -dx, -dy)
    let last = stepsToSurface(this.cells.surface, x, y, dx, dy)
    if (!(last - first > 0.5)) {
      // It only grazes the surface, far from any object.
      first = 0
      last = 1
    }
    this.locateOnSurface(x + first * dx, y + first * dy, z + first * dz, x + last * dx, y + last * dy, z + last * dz)
    this.shiftMm = ((first + last - 1) / 2) * Math.sqrt(dx * dx + dy * dy + dz * dz)
    const { endsMm } = this
    const at = this.sign > 0 ? 0 : 3
    endsMm[at] = x + first * dx
    endsMm[at + 1] = y + first * dy
    endsMm[at + 2] = z + first * dz
    endsMm[3 - at] = x + last * dx
    endsMm[4 - at] = y + last * dy
    endsMm[5 - at] = z + last * dz
    return true
  }

  /** Turns a TOF position on the LOR as it was given to `locate` into one between `endsMm`. */
  tofMm(givenMm: number): number {
    return this.sign * (givenMm + this.shiftMm)
  }

  /** Whether the LOR passes within the cells' range of offsets. */
  get isInField(): boolean {
    const { count, widthMm } = this.cells.offset
    return 2 * Math.abs(this.offsetMm) < count * widthMm
  }

  /** The index of the first cell with the LOR's angle and offset. */
  get firstCell(): number {
    const { offset, height, rise } = this.cells
    return (Math.floor(this.angle) * offset.count + cellOn(offset, this.offsetMm)) * height.count * rise.count
  }

  get cell(): number {
    const { height, rise } = this.cells
    return this.firstCell + cellOn(height, this.heightMm) * rise.count + cellOn(rise, this.riseMm)
  }
}
