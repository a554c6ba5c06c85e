// The search for hot organs beyond the rings: broad ones are tried all over the patient, and the best is then moved and
// resized for as long as that improves the fit.
import type { Volume } from '../../../geometry/grid.js'
import { matchGhost, type MeasuredRise } from './end-rise.js'
import type { PositiveFit, Term } from './least-squares.js'
import type { Pattern, Sources } from './sources.js'
import type { Split } from './unexplained.js'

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
  /** Of that activity's scatter. */
  readonly split?: Split
  readonly organ?: Organ
}

/** What an activity beyond one end adds to the unexplained counts, and to the rise toward that end. */
interface Response {
  readonly column: Float64Array
  readonly split: Split
  readonly ghost: Float64Array
}

type OrganTerm = Required<Omit<SourceTerm, 'isSigned'>> & Response

export type SourceFit = PositiveFit<SourceTerm>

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
const MOST_MOVES = 10
/**
 * By how much an organ must lower the χ² to be believed: that of the unexplained counts alone, or that and the rise's
 * together, of which the rise must have some. In that sum the unexplained counts weigh double, since a rise may be real.
 */
const [SURE_GAIN, JOINT_GAIN, LEAST_RISE_GAIN] = [30, 24, 6]
/** An organ must explain this share of what the best pattern explains of a rise. Otherwise the rise is likely real. */
const LEAST_RISE_SHARE = 0.6

export class OrganSearch {
  /** Each search tries many of the organs that the last one did. */
  private readonly known = new Map<string, OrganTerm>()
  private readonly trials = [] as (readonly OrganTerm[])[]

  constructor(
    private readonly sources: Sources,
    private readonly responseOf: (activity: Volume, side: number) => Response,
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

  private termOf(organ: Organ): OrganTerm {
    const key = Object.values(organ).map(Math.round).join()
    if (!this.known.has(key)) this.known.set(key, this.newTerm(organ))
    return this.known.get(key)!
  }

  private newTerm(organ: Organ): OrganTerm {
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
    return { organ, activity, ...this.responseOf(activity(), organ.side), expected: 0, deviation: Infinity }
  }

  /** The first trials are the same in every search, so they are kept. */
  private firstTerms(side: number): readonly OrganTerm[] {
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

  /** The organ with the greatest gain, from among the first trials that `isWorthIt` and then by small moves. */
  private best(
    side: number,
    gainOf: (term: OrganTerm) => number,
    isWorthIt: (term: OrganTerm, gain: number) => boolean,
  ): { term: OrganTerm; gain: number } | undefined {
    const stepMm = MOVE * this.sources.blockMm
    const moves = [-1, 1].flatMap((step): ((organ: Organ) => Organ)[] => [
      (organ) => ({ ...organ, xMm: organ.xMm + step * stepMm }),
      (organ) => ({ ...organ, yMm: organ.yMm + step * stepMm }),
      (organ) => ({ ...organ, size: organ.size + step }),
      (organ) => ({ ...organ, depth: organ.depth + step }),
    ])
    let [best] = this.firstTerms(side)
      .map((term) => ({ term, gain: gainOf(term) }))
      .filter(({ term, gain }) => isWorthIt(term, gain))
      .sort((a, b) => b.gain - a.gain)
    for (let turn = 0, before; turn < MOST_MOVES && best !== before; turn++) {
      before = best
      for (const move of moves) {
        const organ = move(best.term.organ)
        if (!(organ.size in SIZES && organ.depth in DEPTHS && this.isInside(organ))) continue
        const term = this.termOf(organ)
        const gain = gainOf(term)
        // A move that the counts hardly call for would only follow their noise.
        if (gain > best.gain + 1) best = { term, gain }
      }
    }
    return best
  }

  /** The fit with one more hot organ at an end, or null if the counts call for none. */
  withOrgan(fit: SourceFit, side: number): SourceFit | null {
    const best = this.best(
      side,
      (term) => fit.cost - fit.with(term).cost,
      (_, gain) => gain > SURE_GAIN / 2,
    )
    return best && best.gain > SURE_GAIN ? fit.with(best.term) : null
  }

  /** The organ that best explains a rise and the unexplained counts together, if any does. `costOf` is its χ² in those. */
  behind(rise: MeasuredRise, side: number, costOf: (term: OrganTerm) => number): OrganTerm | null {
    const riseGain = ({ ghost }: OrganTerm): number => matchGhost(rise, ghost).gain
    const most = Math.max(...this.firstTerms(side).map(riseGain))
    const least = Math.max(LEAST_RISE_GAIN, LEAST_RISE_SHARE * most)
    const best = this.best(
      side,
      (term) => riseGain(term) - costOf(term),
      (term) => riseGain(term) > least,
    )
    return best && best.gain - costOf(best.term) > JOINT_GAIN && riseGain(best.term) > least ? best.term : null
  }

  /** The place at one end where the image rises most, with the organ that could be behind it. */
  steepestRise(side: number, image: Volume): { rise: number; term: OrganTerm } | undefined {
    return this.firstTerms(side)
      .filter(({ organ }) => organ.size === TRIALS[0].size)
      .map((term) => ({ term, rise: this.sources.riseTo(side, image, this.pattern(term.organ)) }))
      .sort((a, b) => b.rise - a.rise)[0]
  }
}
