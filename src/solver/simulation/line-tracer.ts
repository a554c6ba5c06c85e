import type { Ray } from '../geometry/sinogram-layout.js'
import { Crossing } from './crossing.js'
import type { Phantom, Solid, Tissue } from './phantom.js'

const AIR: Tissue = { activity: 0, muPerCm: 0 }

interface TracedPart {
  /** The part's place in `LineTracer.tissues`. */
  readonly tissue: number
  readonly solid: Crossing
  readonly within: Crossing | null
}

/**
 * Cuts lines through a phantom into pieces of one tissue each, exactly. Lines over one transaxial ray share the work
 * of `aim`, and parallel ones that of `tilt`. After `trace`, piece i runs from `edges[i]` to `edges[i + 1]`, as
 * fractions of the line.
 */
export class LineTracer {
  pieceCount = 0
  readonly edges: Float64Array
  private readonly tissueOfPiece: Int32Array
  private readonly tissues: readonly Tissue[]
  private readonly parts: readonly TracedPart[]
  private readonly crossings: readonly Crossing[]
  /** Each candidate's `centralStartZ` and `reachMm`, side by side, because most lines miss most candidates. */
  private readonly startRanges: Float64Array
  private candidates: readonly TracedPart[] = []

  constructor({ parts }: Phantom) {
    this.tissues = [AIR, ...parts].map(({ activity, muPerCm }) => ({ activity, muPerCm }))
    const crossings = new Map<Solid, Crossing>()
    const crossingOf = (solid: Solid): Crossing => {
      if (!crossings.has(solid)) crossings.set(solid, new Crossing(solid))
      return crossings.get(solid)!
    }
    this.parts = parts.map(({ solid, within }, index) => ({
      tissue: index + 1,
      solid: crossingOf(solid),
      within: within ? crossingOf(within) : null,
    }))
    this.crossings = [...crossings.values()]
    this.startRanges = new Float64Array(2 * parts.length)
    this.edges = new Float64Array(2 * parts.length + 2)
    this.tissueOfPiece = new Int32Array(this.edges.length)
  }

  aim([startX, startY, endX, endY]: Ray): void {
    for (const crossing of this.crossings) crossing.aim(startX, startY, endX - startX, endY - startY)
    this.candidates = this.parts.filter(({ solid, within }) => solid.isInReach && (within?.isInReach ?? true))
  }

  tilt(riseMm: number): void {
    for (const crossing of this.crossings) if (crossing.isInReach) crossing.tilt(riseMm)
    this.candidates.forEach(({ solid }, index) => {
      this.startRanges[2 * index] = solid.centralStartZ
      this.startRanges[2 * index + 1] = solid.reachMm
    })
  }

  trace(startZ: number): void {
    const { candidates, startRanges } = this
    this.pieceCount = 1
    this.edges[1] = 1
    this.tissueOfPiece[0] = 0
    let crossed: Crossing | null = null
    for (let index = 0; index < candidates.length; index++) {
      if (Math.abs(startZ - startRanges[2 * index]) >= startRanges[2 * index + 1]) continue
      const { tissue, solid, within } = candidates[index]
      solid.cross(startZ)
      let { enter, leave } = solid
      if (within) {
        if (within !== crossed) within.cross(startZ)
        crossed = within
        if (enter < within.enter) enter = within.enter
        if (leave > within.leave) leave = within.leave
      }
      if (enter < leave) this.paint(enter, leave, tissue)
    }
  }

  tissue(piece: number): Tissue {
    return this.tissues[this.tissueOfPiece[piece]]
  }

  /** Puts a new piece between what is left of the pieces in which it begins and ends. */
  private paint(enter: number, leave: number, tissue: number): void {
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
