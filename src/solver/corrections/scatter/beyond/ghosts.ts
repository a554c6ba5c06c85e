// Whether a rise toward one end of the rings is real, or the ghost of a hot organ beyond it. It is fitted both ways, by
// structures inside the rings alone and with one more organ, and the simpler account that fits is taken. A fall may
// likewise be real, or show that the tissue beyond the end is cold.
import { dot, sum } from '../../../value-summary.js'
import { TISSUE_ERROR, type EndRise } from './end-rise.js'
import { MOST_ORGANS, type OrganSearch } from './organs.js'
import { onlyIn, riseSet, type SourceFit, type SourceTerm } from './source-fit.js'
import type { StructureSearch } from './structures.js'

/** By how much each must lower the χ² to be believed. A structure that looks like a ghost needs so much more. */
const [ORGAN_GAIN, STRUCTURE_GAIN, LIKE_GHOST_GAIN] = [14, 25, 15]
/** Where the counts can hardly tell a ghost from a real organ, the image is left as it is. To replace one takes this much more. */
const OVER_REAL_GAIN = 18
/** To take the tissue beyond an end for cold must lower the χ² by this much, and leave it less than this share of its activity. */
const [COLD_GAIN, MOST_LEFT] = [12, 0.7]
/** The share of its activity that cold tissue may well keep. */
const COLD_DEVIATION = 0.4
const MOST_STRUCTURES = 7
/** How far the patient's activity as a whole may well drift from the first slab to the last. */
const DRIFT = 0.02
/** The share of the χ² of what really changes along z that its model may leave, and that a false ghost could take up. */
const SHAPE_ERROR = 0.006
/** So many of the best ways to bring in an organ are followed to their end. */
const STARTS = 2

const squaresOf = (values: Float64Array): number => dot(values, values)

export class GhostFit {
  private readonly set: number
  private readonly drift: SourceTerm
  private readonly tissue: SourceTerm
  /** The structures of the last fit. */
  private found: readonly SourceTerm[] = []
  /** The greatest rise that has much the shape of a ghost, but was left in. */
  doubtfulRise = 0
  /** Whether the activity ends with the rings, though the tissue goes on. Too much scatter is then taken off, and the counts fall. */
  isCold = false
  /** Whether a real organ lies across the end. Without TOF, only the rise can tell how much of it lies beyond. */
  private isCrossed = false

  constructor(
    private readonly rise: EndRise,
    private readonly structures: StructureSearch,
    private readonly organs: OrganSearch,
  ) {
    this.set = riseSet(rise.side)
    const slabs = rise.heightsMm.length
    const fault = (counts: Float64Array, deviation: number): SourceTerm => ({
      columns: onlyIn(this.set, rise.uneven(counts)),
      expected: 0,
      deviation,
      isSigned: true,
    })
    const drifting = rise.trues.map((counts, bin) => (counts * (bin % slabs)) / slabs)
    this.drift = fault(drifting, DRIFT)
    this.tissue = fault(rise.ofTissue.slice(), TISSUE_ERROR)
  }

  private organsIn(fit: SourceFit): SourceTerm[] {
    return this.organs.foundIn(fit, this.rise.side)
  }

  private structuresIn({ terms }: SourceFit): SourceTerm[] {
    return terms.filter(({ ellipsoid, columns }) => ellipsoid && columns[this.set])
  }

  /** The structures that make a rise: either those that look like a ghost, or those that look like a real organ. */
  private rising(fit: SourceFit, like: 'ghost' | 'organ'): SourceTerm[] {
    const { structures } = this
    return this.structuresIn(fit).filter((term) => {
      const [ellipsoid, strength] = [term.ellipsoid!, fit.strengthOf(term)]
      return structures.isRising(ellipsoid, strength) && structures.isFaint(ellipsoid, strength) === (like === 'ghost')
    })
  }

  private score(fit: SourceFit): number {
    const structures =
      STRUCTURE_GAIN * this.structuresIn(fit).length + LIKE_GHOST_GAIN * this.rising(fit, 'ghost').length
    return fit.cost + structures + ORGAN_GAIN * this.organsIn(fit).length
  }

  private best(...fits: readonly SourceFit[]): SourceFit {
    return fits.reduce((one, other) => (this.score(other) < this.score(one) ? other : one))
  }

  /** Each shape is fitted anew beside the others, and a structure is dropped if it is no longer needed. */
  private refined(start: SourceFit): SourceFit {
    let fit = start
    for (const organ of this.organsIn(fit)) fit = this.organs.withBest(fit.without(organ), organ)
    for (const structure of this.structuresIn(fit)) {
      const without = fit.without(structure)
      fit = this.best(without, this.structures.withBest(without, structure))
    }
    return fit
  }

  private withStructures(start: SourceFit): SourceFit {
    let fit = start
    while (this.structuresIn(fit).length < MOST_STRUCTURES) {
      const more = this.structures.withOneMore(fit)
      if (this.best(fit, more) === fit) break
      fit = more
    }
    return this.refined(fit)
  }

  /** The fit that has the rise's say too. What its structures cannot explain counts as more noise. */
  private withRise(given: SourceFit, known: readonly SourceTerm[], leastVariance: number): SourceFit {
    const start = given.with(this.drift, this.tissue, ...known).withVariance(this.set, leastVariance)
    const fit = this.withStructures(known.length > 0 ? this.refined(start) : start)
    // In a patient with more structures than are fitted, an organ must stand out above the next of them.
    const next = this.structuresIn(fit).length < MOST_STRUCTURES ? 0 : fit.cost - this.structures.withOneMore(fit).cost
    const noise = squaresOf(fit.residual(this.set)) / this.rise.freedom
    return fit.withVariance(this.set, Math.max(noise, leastVariance * Math.max(1, next / STRUCTURE_GAIN)))
  }

  private cooled(fit: SourceFit): SourceFit {
    const parts = fit.terms.filter(({ side }) => side === this.rise.side)
    const cold = parts.map((part) => ({
      ...part,
      expected: 0,
      deviation: COLD_DEVIATION * part.expected || part.deviation,
    }))
    return fit.without(...parts).with(...cold)
  }

  /** Whether something other than the patient's even continuation lies beyond this end. */
  isUneven(fit: SourceFit): boolean {
    return this.isCold || this.isCrossed || this.organsIn(fit).length > 0
  }

  /** The best fit with one more organ, which may take the place of structures that stood in for its ghost. */
  private withOrgan(given: SourceFit): SourceFit {
    const fit = given.without(...this.rising(given, 'ghost'))
    const trials = this.organs.firstTerms(this.rise.side).map((organ) => fit.with(organ))
    if (trials.length === 0) return given
    const starts = [[], ...this.structuresIn(fit).map((structure) => [structure])]
      .map((dropped) => ({
        before: fit.without(...dropped),
        after: this.best(...trials.map((trial) => trial.without(...dropped))),
      }))
      .filter(({ before, after }) => before.cost - after.cost > ORGAN_GAIN / 2)
      .sort((a, b) => this.score(a.after) - this.score(b.after))
    return this.best(given, ...starts.slice(0, STARTS).map(({ after }) => this.withStructures(this.refined(after))))
  }

  /** By how much a fit with one more organ must be better than one without. */
  private margin(fit: SourceFit, more: SourceFit): number {
    const real = this.rising(more, 'organ')
    const squares = real.map((term) => Math.max(0, more.strengthOf(term)) ** 2 * squaresOf(term.columns[this.set]!))
    const changes = (sum(squares) + squaresOf(this.tissue.columns[this.set]!)) / more.data[this.set].variance
    return SHAPE_ERROR * changes + (this.rising(fit, 'organ').length > real.length ? OVER_REAL_GAIN : 0)
  }

  /** Only an uneven end keeps the rise's say, since no patient is quite even. */
  private result(given: SourceFit, fit: SourceFit): SourceFit {
    this.found = this.structuresIn(fit)
    this.doubtfulRise = Math.max(
      0,
      ...this.rising(fit, 'ghost').map((term) => fit.strengthOf(term) / this.structures.level),
    )
    return this.isUneven(fit) ? fit : given
  }

  /** The fit with the organs that the rise calls for. */
  search(given: SourceFit, leastVariance: number): SourceFit {
    if (this.rise.freedom === 0) return given
    let fit = this.withRise(given, [], leastVariance)
    const cold = this.cooled(fit)
    const isFaded = cold.terms.some(
      (term) => term.side === this.rise.side && term.isNear && cold.strengthOf(term) < MOST_LEFT,
    )
    this.isCold = isFaded && this.organsIn(fit).length === 0 && cold.cost < fit.cost - COLD_GAIN
    if (this.isCold) return this.result(given, this.refined(cold))
    for (let organs = this.organsIn(fit).length; organs < MOST_ORGANS; organs++) {
      const more = this.withOrgan(fit)
      if (more === fit) break
      // The search with the organ may have come upon better structures, which are not to its credit.
      const fewer = this.best(...this.organsIn(more).map((organ) => more.without(organ)))
      fit = this.best(fit, this.refined(fewer))
      if (this.score(fit) - this.score(more) < this.margin(fit, more)) break
      fit = more
    }
    this.isCrossed = !this.rise.hasTof && this.rising(fit, 'organ').some((term) => fit.strengthOf(term) > 0)
    return this.result(given, fit)
  }

  /** The fit with the organs that were found before, corrected by the rise that is left. */
  correct(given: SourceFit, leastVariance: number): SourceFit {
    if (this.rise.freedom === 0 || !this.isUneven(given)) return given
    return this.result(given, this.withRise(this.isCold ? this.cooled(given) : given, this.found, leastVariance))
  }

  /** The fit without all that a search at this end has added to an earlier one. */
  undo(fit: SourceFit, earlier: SourceFit): SourceFit {
    const beyond = ({ terms }: SourceFit): SourceTerm[] =>
      terms.filter(({ side, organ }) => (organ?.side ?? side) === this.rise.side)
    const own = [this.drift, this.tissue, ...this.structuresIn(fit), ...beyond(fit)]
    return fit
      .without(...own)
      .with(...beyond(earlier))
      .withVariance(this.set, Infinity)
  }
}
