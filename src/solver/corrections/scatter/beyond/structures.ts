// What really changes along z near one end of the rings: lesions, and organs that begin or end there. Each is an
// ellipsoid of more or less activity than the tissue around it. Its sharp edge tells it from a ghost.
import { dot } from '../../../value-summary.js'
import type { LorCells } from '../lor-cells.js'
import { climb } from './climb.js'
import { VIEWS, type EndRise } from './end-rise.js'
import { onlyIn, riseSet, type Ellipsoid, type SourceFit, type SourceTerm } from './source-fit.js'
import type { Sources } from './sources.js'

/** In blocks. */
const [TRIAL_RADII, LEAST_RADIUS, MOST_RADIUS] = [[0.6, 1.2, 2.2], 0.35, 4]
/** As shares of a half axis: how far the ellipsoid is moved and stretched at a time. */
const MOVES = [0.25, 0.08, 0.025]
/** A view sums LORs of several angles, and a slab of several heights. */
const [ANGLES_EACH, HEIGHTS_EACH] = [2, 2]
/** In multiples of the mean activity: how much more or less an ellipsoid may well hold. */
const CONTRAST = 10
/** A ghost is below this share of the mean activity, and has a radius of more than so many blocks. */
const [FAINT, BROAD] = [0.7, 1.2]
/** The share of a disc's area that lies below a line, by the line's place from −1 to 1 radii. */
const STEPS = 256
const BELOW = new Float64Array(2 * STEPS + 1).map((_, at) => {
  const place = at / STEPS - 1
  return 0.5 + (place * Math.sqrt(1 - place * place) + Math.asin(place)) / Math.PI
})
const below = (place: number): number => (place <= -1 ? 0 : place >= 1 ? 1 : BELOW[Math.round(STEPS * (place + 1))])
const DIRECTIONS = Array.from({ length: VIEWS * ANGLES_EACH }, (_, at) => {
  const angle = (Math.PI * (at + 0.5)) / (VIEWS * ANGLES_EACH)
  return { cos: Math.cos(angle), sin: Math.sin(angle) }
})

export class StructureSearch {
  /** The place of the rise among a fit's data sets. */
  private readonly set: number
  private trials: readonly SourceTerm[] | undefined
  private squares: readonly number[] = []

  /** `level` is the image's mean activity. */
  constructor(
    private readonly rise: EndRise,
    private readonly cells: LorCells,
    private readonly sources: Sources,
    readonly level: number,
  ) {
    this.set = riseSet(rise.side)
  }

  /** Whether a structure makes a rise: it holds more and reaches the last slab, or holds less and ends before that. */
  isRising([, , z, , , c]: Ellipsoid, strength: number): boolean {
    const isAtEnd = this.rise.side * (this.rise.heightsMm[0] - z) < c
    return isAtEnd === strength > 0
  }

  /** Whether it is broad and faint, as a ghost is. */
  isFaint([, , , a, b]: Ellipsoid, strength: number): boolean {
    return a * b > (BROAD * this.sources.blockMm) ** 2 && Math.abs(strength) < FAINT * this.level
  }

  private counts([x, y, z, a, b, c]: Ellipsoid): Float64Array {
    const { heightsMm, offsetsMm, efficiencies } = this.rise
    const { pivotMm, height } = this.cells
    const widthMm = offsetsMm[1] - offsetsMm[0]
    const counts = new Float64Array(efficiencies.length)
    for (let cut = 0; cut < heightsMm.length * HEIGHTS_EACH; cut++) {
      const slab = Math.floor(cut / HEIGHTS_EACH)
      const heightMm = heightsMm[slab] + (((cut % HEIGHTS_EACH) + 0.5) / HEIGHTS_EACH - 0.5) * height.widthMm
      const share = 1 - ((heightMm - z) / c) ** 2
      const chordMm = (Math.PI * a * b * share) / widthMm / ANGLES_EACH / HEIGHTS_EACH
      for (let at = 0; share > 0 && at < DIRECTIONS.length; at++) {
        const { cos, sin } = DIRECTIONS[at]
        const reach = Math.sqrt(share * (a * a * sin * sin + b * b * cos * cos)) / widthMm
        const centre = ((x - pivotMm[0]) * sin - (y - pivotMm[1]) * cos - offsetsMm[0]) / widthMm + 0.5
        const last = Math.min(offsetsMm.length - 1, Math.floor(centre + reach))
        for (let offset = Math.max(0, Math.floor(centre - reach)); offset <= last; offset++) {
          const bin = (Math.floor(at / ANGLES_EACH) * offsetsMm.length + offset) * heightsMm.length + slab
          counts[bin] +=
            efficiencies[bin] * chordMm * (below((offset + 1 - centre) / reach) - below((offset - centre) / reach))
        }
      }
    }
    return counts
  }

  private termOf(ellipsoid: Ellipsoid): SourceTerm {
    const columns = onlyIn(this.set, this.rise.uneven(this.counts(ellipsoid)))
    return { columns, ellipsoid, expected: 0, deviation: CONTRAST * this.level, isSigned: true }
  }

  private firstTerms(): readonly SourceTerm[] {
    const { rise, sources } = this
    return TRIAL_RADII.flatMap((blocks) => {
      const radiusMm = blocks * sources.blockMm
      const slabsEach = Math.max(1, Math.round(radiusMm / this.cells.height.widthMm))
      const heightsMm = rise.heightsMm.filter((_, slab) => slab % slabsEach === 0)
      return sources
        .placesInside(rise.side, 1.3 * radiusMm)
        .flatMap(([x, y]) => heightsMm.map((z) => this.termOf([x, y, z, radiusMm, radiusMm, radiusMm])))
    })
  }

  /** The fit with an ellipsoid moved and stretched to where it fits best. The fit must be without it. */
  withBest(fit: SourceFit, start: SourceTerm): SourceFit {
    const [leastMm, mostMm] = [LEAST_RADIUS, MOST_RADIUS].map((blocks) => blocks * this.sources.blockMm)
    const moved =
      (axis: number, shift: number, growth: number) =>
      ({ ellipsoid }: SourceTerm): SourceTerm | null => {
        const next = [...ellipsoid!]
        next[axis] += shift * next[axis + 3]
        next[axis + 3] *= 1 + growth
        return next[axis + 3] >= leastMm && next[axis + 3] <= mostMm ? this.termOf(next) : null
      }
    const movesOf = (step: number): ReturnType<typeof moved>[] =>
      [-step, step].flatMap((own) => [
        ...[0, 1, 2].flatMap((axis) => [moved(axis, own, 0), moved(axis, 0, own)]),
        moved(2, own * this.rise.side, own),
      ])
    return fit.with(MOVES.reduce((term, step) => climb(term, movesOf(step), (own) => fit.with(own).cost), start))
  }

  /** The fit with the one more ellipsoid that explains the most. */
  withOneMore(fit: SourceFit): SourceFit {
    const { set } = this
    if (!this.trials) {
      this.trials = this.firstTerms()
      this.squares = this.trials.map(({ columns }) => dot(columns[set]!, columns[set]!))
    }
    const residual = fit.residual(set)
    const gains = this.trials.map(({ columns }, at) => dot(residual, columns[set]!) ** 2 / this.squares[at] || 0)
    return gains.length > 0 ? this.withBest(fit, this.trials[gains.indexOf(Math.max(...gains))]) : fit
  }
}
