// Finds the activity beyond the rings from the scatter that it sends into them. docs/scatter.md describes the method.
import type { Volume } from '../../../geometry/grid.js'
import { dot } from '../../../value-summary.js'
import type { Outline } from '../tails.js'
import { EndRise, matchGhost } from './end-rise.js'
import type { EndSlabs } from './end-slabs.js'
import { simulateFootprint, ZoneFootprints, type Simulator } from './footprints.js'
import { added, PositiveFit } from './least-squares.js'
import { modelFaults } from './model-faults.js'
import { OrganSearch, type SourceFit, type SourceTerm } from './organs.js'
import type { Sources } from './sources.js'
import { Unexplained } from './unexplained.js'

/** How far the level of the scatter from inside the rings may be off. */
const LEVEL_DEVIATION = 0.1
const SIDES = [-1, 1]
const MOST_ORGANS = 3
/** By how much taking a rise for a ghost may raise the χ² over a fit with no organ at that end, and over one with a free organ. */
const [GHOST_COST, GHOST_COST_OVER_FREE] = [1, 5]
/** The share of the last planes' counts that come from where an organ's ghost lies. */
const GHOST_SHARE = 0.25
/** A ghost adds to its planes. A local rise that leaves them within this share of those before is taken for real. */
const LEAST_WHOLE_RISE = 0.05
/** An organ is ruled out if it would raise the χ² by this much. */
const RULED_OUT = 16

/** A simulation of the whole patient, in the coarse scan's bins, and the activity beyond the rings that it had. */
export interface Simulated {
  readonly counts: Float32Array
  readonly outside: Volume
  /** The scatter that the scan holds, over that which is simulated. */
  readonly factor: number
}

/** What is to be said of one end of the rings. */
export interface EndVerdict {
  /** The scatter of the hot organs beyond it, over the unscattered counts of the last planes. */
  readonly organShare: number
  /** With no such organ: the image's steepest rise toward it, if the counts cannot rule out that it is one's ghost. */
  readonly doubtfulRise: number
}

export interface Beyond {
  readonly outside: Volume
  /** The low end and the high one. */
  readonly ends: readonly EndVerdict[]
}

export class BeyondFit {
  private readonly unexplained: Unexplained
  private readonly scatter: Float64Array
  private level: SourceTerm | undefined
  private readonly faults: readonly SourceTerm[]
  /** Kept from one fit to the next, so that each only corrects their strengths. */
  private organs: readonly SourceTerm[] = []
  private readonly zones: ZoneFootprints[] = []
  private readonly search: OrganSearch
  private readonly rises: readonly EndRise[]

  /** `scatter` must come from other photons than the simulations that are fitted, or the fit would try to undo their noise. */
  constructor(
    private readonly slabs: EndSlabs,
    private readonly sources: Sources,
    outline: Outline,
    scatter: Float32Array,
    private readonly arePoisson: boolean,
  ) {
    this.scatter = this.slabs.sums(scatter)
    this.unexplained = new Unexplained(this.slabs, outline, this.scatter, arePoisson)
    this.faults = modelFaults(this.slabs, this.unexplained.trues).map((change) => ({
      column: this.unexplained.of(change),
      expected: 0,
      deviation: 1,
      isSigned: true,
    }))
    this.rises = SIDES.map((side) => new EndRise(this.slabs, this.unexplained, sources, side))
    this.search = new OrganSearch(sources, (activity, side) => {
      const counts = this.countsOf(activity)
      return { column: this.unexplained.of(counts), ghost: this.rises[SIDES.indexOf(side)].of(counts) }
    })
  }

  /** Needed before the first fit. */
  async simulateFootprints(simulate: Simulator): Promise<void> {
    const { slabs, sources } = this
    for (const [index, zone] of sources.zones.entries()) {
      const footprint = await simulateFootprint(slabs, sources, zone, simulate)
      for (const side of SIDES) this.zones.push(new ZoneFootprints(slabs, side, sources.blocks(index, side), footprint))
    }
  }

  private countsOf(activity: Volume): Float64Array {
    const counts = new Float64Array(this.slabs.length)
    for (const zone of this.zones)
      zone.addCounts(
        counts,
        zone.blocks.map((block) => this.sources.meanIn(block, activity)),
      )
    return counts
  }

  private columnOf(activity: Volume): Float64Array {
    return this.unexplained.of(this.countsOf(activity))
  }

  private activityOf({ terms, strengths }: SourceFit, isWanted: (term: SourceTerm) => boolean): Volume {
    const activity = this.sources.empty()
    terms.forEach(
      (term, at) => term.activity && isWanted(term) && this.sources.add(activity, term.activity(), strengths[at]),
    )
    return activity
  }

  /** An activity's scatter over the unscattered counts, in the last planes at one end. */
  private shareAtEnd(activity: Volume, side: number): number {
    const trues = this.slabs.sumAtEnd(this.unexplained.trues, side)
    return trues > 0 ? this.slabs.sumAtEnd(this.countsOf(activity), side) / trues : 0
  }

  private doubtfulRise(fit: SourceFit, side: number, image: Volume): number {
    const steepest = this.search.steepestRise(side, image)
    if (!(steepest && steepest.rise > 0 && this.sources.riseTo(side, image) > LEAST_WHOLE_RISE)) return 0
    if (!this.slabs.scan.timing) return steepest.rise
    // An organ's ghost holds about as many counts as its scatter.
    const { rise, term } = steepest
    const strength = (GHOST_SHARE * rise) / this.shareAtEnd(term.activity(), side)
    const forced = fit.with({ ...term, expected: strength, deviation: 1e-6 * strength })
    return forced.cost - fit.cost > RULED_OUT ? 0 : rise
  }

  /** The fit that leaves no ghost at one end, if the counts agree with it. `left` are the counts less the scatter from inside. */
  private withoutGhost(fit: SourceFit, side: number, left: Float64Array): SourceFit {
    const endRise = this.rises[SIDES.indexOf(side)]
    const ghostOf = (activity: Volume): Float64Array => endRise.of(this.countsOf(activity))
    const rise = endRise.measure(added(left, this.countsOf(this.activityOf(fit, () => true)), -1))
    const isOwn = ({ organ }: SourceTerm): boolean => organ?.side === side
    const hasOrgan = fit.terms.some((term, at) => isOwn(term) && fit.strengths[at] > 0)
    const found = hasOrgan ? null : this.search.behind(rise, side, fit)
    if (!hasOrgan && !found) return fit
    const { weights } = matchGhost(rise, found?.ghost ?? ghostOf(this.activityOf(fit, isOwn)))
    const free = found ? fit.with(found) : fit
    const responses = free.terms.map(({ activity }) => (activity ? dot(weights, ghostOf(activity())) : 0))
    const even = free.observing(responses, dot(weights, rise.rises) + dot(fit.strengths, responses))
    return even.cost - fit.cost < (found ? GHOST_COST : GHOST_COST_OVER_FREE) ? even : fit
  }

  /** The activity beyond the rings: the parts at their fitted strengths, and any hot organs on top of them. */
  fit({ counts, outside, factor }: Simulated, image: Volume): Beyond {
    const { unexplained, sources } = this
    const assumed = this.countsOf(outside)
    const level = (this.level ??= {
      column: unexplained.of(added(this.scatter, assumed, -1)),
      expected: 1,
      deviation: LEVEL_DEVIATION,
    })
    // The footprints stand in only for the change from the simulated activity to the fitted one.
    const rest = added(unexplained.counts, this.slabs.sums(counts), -1)
    const left = added(assumed, rest, 1 / factor)
    const data = added(unexplained.of(left), level.column, 1)
    const parts = sources
      .laterParts(image)
      .map((part) => ({ ...part, activity: () => part.activity, column: this.columnOf(part.activity) }))
    const terms: SourceTerm[] = [level, ...this.faults, ...parts, ...this.organs]
    // What a first fit cannot explain counts as more noise.
    const least = this.arePoisson ? 1 / factor ** 2 : 1e-12
    const variance = Math.max(least, PositiveFit.of(data, 1, terms).cost / unexplained.freedom)
    let fit: SourceFit = PositiveFit.of(data, variance, terms)
    // Without times of flight an organ's scatter is too like its ghost, and the fit could as well take off twice too much.
    const searched = this.slabs.scan.timing ? SIDES : []
    for (const side of searched) {
      while (fit.terms.filter(({ organ }) => organ?.side === side).length < MOST_ORGANS) {
        const better = this.search.withOrgan(fit, side)
        if (!better) break
        fit = better
      }
    }
    for (const side of searched) fit = this.withoutGhost(fit, side, left)
    this.organs = fit.terms.filter(({ organ }, at) => organ && fit.strengths[at] > 0)
    const ends = SIDES.map((side) => {
      const organs = this.activityOf(fit, ({ organ }) => organ?.side === side)
      const organShare = this.shareAtEnd(organs, side)
      return { organShare, doubtfulRise: organShare > 0 ? 0 : this.doubtfulRise(fit, side, image) }
    })
    return { outside: this.activityOf(fit, () => true), ends }
  }
}
