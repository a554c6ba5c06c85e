// The search for hot organs beyond the rings: broad ones are tried all over the patient, and the best is then moved and
// resized for as long as that improves the fit.
import type { Volume } from '../../../geometry/grid.js'
import type { PositiveFit, Term } from './least-squares.js'
import type { Pattern, Sources } from './sources.js'

/** A Gaussian across the tissue near an end. */
export interface Organ {
  readonly side: number
  /** A place in `DEPTHS`. */
  readonly depth: number
  readonly xMm: number
  readonly yMm: number
  /** A place in `SIZES`. */
  readonly size: number
}

export interface SourceTerm extends Term {
  /** At a strength of 1. */
  readonly activity?: () => Volume
  readonly organ?: Organ
}

type OrganTerm = Required<Omit<SourceTerm, 'isSigned'>>

export type SourceFit = PositiveFit<SourceTerm>

/** Standard deviations, in blocks. */
const SIZES = [0.4, 0.6, 0.9, 1.3, 1.9]
/** An organ's activity in the nearest zone and in the next. */
const DEPTHS = [
  [1, 0],
  [1, 1],
  [0.25, 1],
  [0, 1],
]
const [FIRST_SIZE, FIRST_DEPTH] = [3, 2]
/** In blocks: how far apart the first trials lie, and how far an organ is moved at a time. */
const [TRIAL_SPACING, MOVE] = [1.9, 0.5]
const MOST_MOVES = 8
/**
 * By how much an organ must lower the χ² to be believed. Less is asked where the image shows the ghost that it would leave,
 * which is a rise toward that end by at least so much of the mean activity.
 */
const [SURE_GAIN, GAIN_WITH_GHOST, GHOST_RISE] = [30, 8, 0.02]

interface Trial {
  readonly organ: Organ
  readonly fit: SourceFit
}

const cheapest = (trials: readonly Trial[]): Trial =>
  trials.reduce((best, trial) => (trial.fit.cost < best.fit.cost ? trial : best))

export class OrganSearch {
  private readonly known = [] as (readonly OrganTerm[])[]

  constructor(
    private readonly sources: Sources,
    private readonly columnOf: (activity: Volume) => Float64Array,
  ) {}

  private pattern({ xMm, yMm, size }: Organ): Pattern {
    const sigmaMm = SIZES[size] * this.sources.blockMm
    return (x, y) => {
      const square = ((x - xMm) ** 2 + (y - yMm) ** 2) / sigmaMm ** 2
      return square < 9 ? Math.exp(-square / 2) : 0
    }
  }

  private termOf(organ: Organ): OrganTerm {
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
    return { organ, activity, column: this.columnOf(activity()), expected: 0, deviation: Infinity }
  }

  /** The first trials are the same in every search, so they are kept. */
  private firstTerms(side: number): readonly OrganTerm[] {
    const { sources } = this
    const organs: Organ[] = []
    for (const { xMm, yMm } of sources.blocks(0, side)) {
      if (organs.every((other) => Math.hypot(other.xMm - xMm, other.yMm - yMm) >= TRIAL_SPACING * sources.blockMm))
        organs.push({ side, depth: FIRST_DEPTH, xMm, yMm, size: FIRST_SIZE })
    }
    return (this.known[Number(side > 0)] ??= organs.map((organ) => this.termOf(organ)))
  }

  private refined(fit: SourceFit, start: Trial): Trial {
    const stepMm = MOVE * this.sources.blockMm
    let best = start
    const moves = [-1, 1].flatMap((step): ((organ: Organ) => Organ)[] => [
      (organ) => ({ ...organ, xMm: organ.xMm + step * stepMm }),
      (organ) => ({ ...organ, yMm: organ.yMm + step * stepMm }),
      (organ) => ({ ...organ, size: organ.size + step }),
      (organ) => ({ ...organ, depth: organ.depth + step }),
    ])
    for (let turn = 0, before; turn < MOST_MOVES && best !== before; turn++) {
      before = best
      for (const move of moves) {
        const organ = move(best.organ)
        if (!(organ.size in SIZES && organ.depth in DEPTHS)) continue
        const moved = fit.with(this.termOf(organ))
        // A move that the counts hardly call for would only follow their noise.
        if (moved.cost < best.fit.cost - 1) best = { organ, fit: moved }
      }
    }
    return best
  }

  private ghostOf(organ: Organ, image: Volume): number {
    return this.sources.riseTo(organ.side, image, this.pattern(organ))
  }

  /** The fit with one more hot organ at an end, or null if the counts call for none. */
  withOrgan(fit: SourceFit, side: number, image: Volume): SourceFit | null {
    const isFirst = !fit.terms.some(({ organ }) => organ?.side === side)
    const beliefIn = ({ organ, fit: { cost } }: Trial): number =>
      (fit.cost - cost) / (isFirst && this.ghostOf(organ, image) > GHOST_RISE ? GAIN_WITH_GHOST : SURE_GAIN)
    const trials = this.firstTerms(side)
      .map((term) => ({ organ: term.organ, fit: fit.with(term) }))
      .filter((trial) => beliefIn(trial) > 0.5)
    if (trials.length === 0) return null
    const best = this.refined(fit, cheapest(trials))
    return beliefIn(best) > 1 ? best.fit : null
  }

  /** The place at one end where the image rises most, with the organ that could be behind it. */
  steepestRise(side: number, image: Volume): { rise: number; term: OrganTerm } | undefined {
    return this.firstTerms(side)
      .map((term) => ({ term, rise: this.ghostOf(term.organ, image) }))
      .sort((a, b) => b.rise - a.rise)[0]
  }
}
