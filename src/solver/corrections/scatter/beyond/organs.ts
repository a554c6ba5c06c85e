// The search for hot organs beyond the rings: broad ones are tried all over the patient, and the best is then moved and
// resized for as long as that improves the fit.
import type { Volume } from '../../../geometry/grid.js'
import { climb } from './climb.js'
import type { Organ, SourceFit, SourceTerm } from './source-fit.js'
import type { Pattern, Sources } from './sources.js'

export const MOST_ORGANS = 3
/** Standard deviations, in blocks. */
const SIZES = [0.35, 0.48, 0.65, 0.9, 1.3, 1.9]
/** An organ's activity in the nearest zone and in the next. */
const DEPTHS = [
  [1, 0],
  [1, 1],
  [0.25, 1],
  [0, 1],
]
/** A broad organ is much like the even tissue, so the search could not get from it to a small one. Spacings are in blocks. */
const TRIALS = [
  { size: 4, depth: 2, spacing: 1.9 },
  { size: 2, depth: 2, spacing: 1.4 },
]
/** In blocks: how far an organ is moved at a time. */
const MOVE = 0.34
/** By how much an organ must lower the χ² of the unexplained counts alone to be believed. */
const SURE_GAIN = 30

export class OrganSearch {
  /** Each search tries many of the organs that the last one did. */
  private readonly known = new Map<string, SourceTerm>()
  private readonly trials = [] as (readonly SourceTerm[])[]

  constructor(
    private readonly sources: Sources,
    private readonly columnsOf: (activity: Volume) => SourceTerm['columns'],
  ) {}

  private pattern({ xMm, yMm, size }: Organ): Pattern {
    const sigmaMm = SIZES[size] * this.sources.blockMm
    return (x, y) => {
      const square = ((x - xMm) ** 2 + (y - yMm) ** 2) / sigmaMm ** 2
      return square < 9 ? Math.exp(-square / 2) : 0
    }
  }

  /** One that lay on the skin would only take up the model's errors there. */
  private isInside({ side, xMm, yMm }: Organ): boolean {
    const { sources } = this
    const reachMm = sources.blockMm / 2 + 1e-6
    return sources
      .blocks(0, side)
      .some((block) => block.isInner && Math.max(Math.abs(block.xMm - xMm), Math.abs(block.yMm - yMm)) <= reachMm)
  }

  private termOf(organ: Organ): SourceTerm {
    const key = Object.values(organ).map(Math.round).join()
    if (!this.known.has(key)) this.known.set(key, this.newTerm(organ))
    return this.known.get(key)!
  }

  private newTerm(organ: Organ): SourceTerm {
    const { sources } = this
    const pattern = this.pattern(organ)
    const activity = (): Volume => {
      const volume = sources.empty()
      DEPTHS[organ.depth].forEach((share, zone) => {
        for (const block of sources.blocks(zone, organ.side))
          sources.fill(volume, block, share * pattern(block.xMm, block.yMm))
      })
      return volume
    }
    return { organ, activity, columns: this.columnsOf(activity()), expected: 0, deviation: Infinity }
  }

  /** The first trials are the same in every search, so they are kept. */
  firstTerms(side: number): readonly SourceTerm[] {
    return (this.trials[Number(side > 0)] ??= this.firstOrgans(side).map((organ) => this.termOf(organ)))
  }

  private firstOrgans(side: number): Organ[] {
    const { sources } = this
    return TRIALS.flatMap(({ size, depth, spacing }) => {
      const organs: Organ[] = []
      for (const { xMm, yMm } of sources.blocks(0, side).filter(({ isInner }) => isInner)) {
        if (organs.every((other) => Math.hypot(other.xMm - xMm, other.yMm - yMm) >= spacing * sources.blockMm))
          organs.push({ side, depth, xMm, yMm, size })
      }
      return organs
    })
  }

  foundIn({ terms }: SourceFit, side: number): SourceTerm[] {
    return terms.filter(({ organ }) => organ?.side === side)
  }

  /** The fit with an organ moved and resized to where it fits best. The fit must be without it. */
  withBest(fit: SourceFit, start: SourceTerm): SourceFit {
    const stepMm = MOVE * this.sources.blockMm
    const moved =
      (key: keyof Organ, step: number) =>
      (term: SourceTerm): SourceTerm | null => {
        const organ = { ...term.organ!, [key]: term.organ![key] + step }
        return organ.size in SIZES && organ.depth in DEPTHS && this.isInside(organ) ? this.termOf(organ) : null
      }
    const moves = [-1, 1].flatMap((step) => [
      moved('xMm', step * stepMm),
      moved('yMm', step * stepMm),
      moved('size', step),
      moved('depth', step),
    ])
    return fit.with(climb(start, moves, (term) => fit.with(term).cost))
  }

  /** The fit with as many more hot organs at an end as it calls for beyond doubt. */
  withOrgans(fit: SourceFit, side: number): SourceFit {
    if (this.foundIn(fit, side).length >= MOST_ORGANS) return fit
    const trials = this.firstTerms(side)
    const costs = trials.map((term) => fit.with(term).cost)
    const least = Math.min(...costs)
    if (!(fit.cost - least > SURE_GAIN / 2)) return fit
    const best = this.withBest(fit, trials[costs.indexOf(least)])
    return fit.cost - best.cost > SURE_GAIN ? this.withOrgans(best, side) : fit
  }

  /** The place at one end where the image rises most, with the organ that could be behind it. */
  steepestRise(side: number, image: Volume): { rise: number; term: SourceTerm } | undefined {
    return this.firstTerms(side)
      .filter(({ organ }) => organ!.size === TRIALS[0].size)
      .map((term) => ({ term, rise: this.sources.riseTo(side, image, this.pattern(term.organ!)) }))
      .sort((a, b) => b.rise - a.rise)[0]
  }
}
