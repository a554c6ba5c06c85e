import type { Ray } from '../geometry/sinogram-layout.js'
import type { Phantom, Solid, Tissue } from './phantom.js'

const AIR: Tissue = { activity: 0, muPerCm: 0 }

/** Where lines cross one solid. Positions t run from 0 at a line's start to 1 at its end. */
class Crossing {
  enter = 0
  leave = 0
  private readonly isCylinder: boolean
  private readonly centreMm: Float64Array
  private readonly axes: Float64Array
  /** The solid's own coordinates of the ray's start and direction, both with z = 0. */
  private readonly start = new Float64Array(3)
  private readonly direction = new Float64Array(3)
  private readonly halfHeightMm: number
  /** The t at which the ray passes the solid's centre, and how far from it a crossing can lie. */
  private middle = 0
  private reach = 0

  constructor(solid: Solid) {
    this.isCylinder = solid.kind === 'cylinder'
    this.centreMm = Float64Array.from(solid.centreMm)
    this.axes = Float64Array.from(solid.axes.flat())
    this.halfHeightMm = this.halfWidthMm(0, 0, 1)
  }

  /** Prepares for the lines over one ray, and says whether any of them can cross the solid. */
  aim(startX: number, startY: number, unitX: number, unitY: number, lengthMm: number): boolean {
    const { axes, centreMm } = this
    const x = startX - centreMm[0]
    const y = startY - centreMm[1]
    this.middle = -(x * unitX + y * unitY) / lengthMm
    this.reach = this.halfWidthMm(unitX, unitY, 0) / lengthMm
    for (let i = 0; i < 3; i++) {
      this.start[i] = axes[3 * i] * x + axes[3 * i + 1] * y - axes[3 * i + 2] * centreMm[2]
      this.direction[i] = (axes[3 * i] * unitX + axes[3 * i + 1] * unitY) * lengthMm
    }
    return Math.abs(x * unitY - y * unitX) < this.halfWidthMm(unitY, -unitX, 0)
  }

  /** Sets `enter` and `leave` for the line that starts at one z and rises by `riseMm`, if it crosses the solid. */
  cross(startZ: number, riseMm: number): boolean {
    const missMm = Math.abs(startZ + this.middle * riseMm - this.centreMm[2])
    if (missMm > this.halfHeightMm + this.reach * Math.abs(riseMm)) return false
    const { axes, start, direction, isCylinder } = this
    const s0 = start[0] + axes[2] * startZ
    const s1 = start[1] + axes[5] * startZ
    const s2 = start[2] + axes[8] * startZ
    const d0 = direction[0] + axes[2] * riseMm
    const d1 = direction[1] + axes[5] * riseMm
    const d2 = direction[2] + axes[8] * riseMm
    // |s + t·d|² = 1 is a·t² + 2b·t + c = 0.
    const a = d0 * d0 + d1 * d1 + (isCylinder ? 0 : d2 * d2)
    const b = s0 * d0 + s1 * d1 + (isCylinder ? 0 : s2 * d2)
    const c = s0 * s0 + s1 * s1 + (isCylinder ? 0 : s2 * s2) - 1
    const discriminant = b * b - a * c
    if (discriminant <= 0) return false
    const root = Math.sqrt(discriminant)
    this.enter = Math.max(0, (-b - root) / a)
    this.leave = Math.min(1, (root - b) / a)
    if (isCylinder && d2 !== 0) {
      this.enter = Math.max(this.enter, (-Math.sign(d2) - s2) / d2)
      this.leave = Math.min(this.leave, (Math.sign(d2) - s2) / d2)
    }
    return this.enter < this.leave
  }

  /** How far the solid reaches from its centre along a unit direction. */
  private halfWidthMm(x: number, y: number, z: number): number {
    const { axes } = this
    const along = (i: number): number =>
      (axes[i] * x + axes[i + 1] * y + axes[i + 2] * z) / (axes[i] ** 2 + axes[i + 1] ** 2 + axes[i + 2] ** 2)
    const across = along(0) ** 2 + along(3) ** 2
    return this.isCylinder ? Math.sqrt(across) + Math.abs(along(6)) : Math.sqrt(across + along(6) ** 2)
  }
}

interface TracedPart {
  /** The part's place in `LineTracer.tissues`. */
  readonly tissue: number
  readonly solid: Crossing
  readonly within: Crossing | null
}

/**
 * Cuts lines through a phantom into pieces of one tissue each, exactly. All the lines over one transaxial ray share
 * the work of `aim`. After `trace`, piece i runs from `edges[i]` to `edges[i + 1]`, as fractions of the line.
 */
export class LineTracer {
  pieceCount = 0
  readonly edges: Float64Array
  private readonly tissueOfPiece: Int32Array
  private readonly tissues: readonly Tissue[]
  private readonly parts: readonly TracedPart[]
  private candidates: readonly TracedPart[] = []

  constructor({ parts }: Phantom) {
    this.tissues = [AIR, ...parts].map(({ activity, muPerCm }) => ({ activity, muPerCm }))
    this.parts = parts.map(({ solid, within }, index) => ({
      tissue: index + 1,
      solid: new Crossing(solid),
      within: within ? new Crossing(within) : null,
    }))
    this.edges = new Float64Array(2 * parts.length + 2)
    this.tissueOfPiece = new Int32Array(this.edges.length)
  }

  aim([startX, startY, endX, endY]: Ray): void {
    const lengthMm = Math.hypot(endX - startX, endY - startY)
    const [unitX, unitY] = [(endX - startX) / lengthMm, (endY - startY) / lengthMm]
    const meets = (crossing: Crossing | null): boolean => crossing?.aim(startX, startY, unitX, unitY, lengthMm) ?? true
    this.candidates = lengthMm > 0 ? this.parts.filter(({ solid, within }) => meets(solid) && meets(within)) : []
  }

  trace(startZ: number, endZ: number): void {
    this.pieceCount = 1
    this.edges[1] = 1
    this.tissueOfPiece[0] = 0
    for (const { tissue, solid, within } of this.candidates) {
      if (!solid.cross(startZ, endZ - startZ)) continue
      if (!within) this.paint(solid.enter, solid.leave, tissue)
      else if (within.cross(startZ, endZ - startZ)) {
        this.paint(Math.max(solid.enter, within.enter), Math.min(solid.leave, within.leave), tissue)
      }
    }
  }

  tissue(piece: number): Tissue {
    return this.tissues[this.tissueOfPiece[piece]]
  }

  /** Puts a new piece between what is left of the pieces in which it begins and ends. */
  private paint(enter: number, leave: number, tissue: number): void {
    if (enter >= leave) return
    const { edges, tissueOfPiece } = this
    let first = 0
    while (edges[first + 1] < enter) first++
    let last = first
    while (edges[last + 1] < leave) last++
    const shift = first + 2 - last
    const end = this.pieceCount
    // The pieces from `last` on move by `shift`, in the order that overwrites none of them.
    for (let step = 0; step <= end - last; step++) {
      const piece = shift > 0 ? end - step : last + step
      edges[piece + shift] = edges[piece]
      tissueOfPiece[piece + shift] = tissueOfPiece[piece]
    }
    edges[first + 1] = enter
    edges[first + 2] = leave
    tissueOfPiece[first + 1] = tissue
    this.pieceCount += shift
  }
}
