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
import { Unexplained, type Split } from './unexplained.js'

/** How far the level of the scatter from inside the rings may be off. */
const LEVEL_DEVIATION = 0.1
/** The blur of the simulated table looks like too much even tissue just beyond the rings, by about this share of it. */
const BLUR_AS_NEAR = { expected: -0.08, deviation: 0.08 }
const SIDES = [-1, 1]
const MOST_ORGANS = 3
/** By how much taking a rise for the ghost of an end's first organ must lower the χ². Once one is found, it need only not be ruled out. */
const GHOST_GAIN = 2
/** An organ's shape is known only roughly, so the unexplained counts tell its ghost to no better than this share. */
const ORGAN_ERROR = 0.2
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
  /** The image's steepest rise toward it, if the counts cannot rule out that it is a ghost. */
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
      column: this.unexplained.split(change).rest,
      expected: 0,
      deviation: 1,
      isSigned: true,
    }))
    this.rises = SIDES.map((side) => new EndRise(this.slabs, this.unexplained, sources, side))
    this.search = new OrganSearch(sources, (activity, side) => {
      const split = this.splitOf(activity)
      return { column: split.rest, split, ghost: this.rises[SIDES.indexOf(side)].of(split) }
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

  private splitOf(activity: Volume): Split {
    return this.unexplained.split(this.countsOf(activity))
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
    const rest = added(left, this.countsOf(this.activityOf(fit, () => true)), -1)
    const rise = endRise.measure(this.unexplained.split(rest))
    const isOwn = ({ organ }: SourceTerm): boolean => organ?.side === side
    const ghosts = fit.terms.map(({ split }) => split && endRise.of(split))
    /** The fit in which the rise is taken for a ghost of this pattern, with one more organ if it is given. */
    const evened = (pattern: Float64Array, more?: SourceTerm): SourceFit => {
      const { weights } = matchGhost(rise, pattern)
      const responses = ghosts.map((ghost) => (ghost ? dot(weights, ghost) : 0))
      const value = dot(weights, rise.rises) + dot(fit.strengths, responses)
      return more
        ? fit.with(more).observing([...responses, dot(weights, pattern)], value)
        : fit.observing(responses, value)
    }
    const organs = fit.terms.filter((term, at) => isOwn(term) && fit.strengths[at] > 0).length
    const allowed = organs > 0 ? RULED_OUT + ORGAN_ERROR ** 2 * fit.squaresOf(isOwn) : -GHOST_GAIN
    const found =
      organs < MOST_ORGANS && this.search.behind(rise, side, (term) => evened(term.ghost, term).cost - fit.cost)
    const candidates = [
      found && evened(found.ghost, found),
      organs > 0 && evened(endRise.of(this.splitOf(this.activityOf(fit, isOwn)))),
    ]
    return candidates.find((even) => even && even.cost - fit.cost < allowed) || fit
  }

  /** The activity beyond the rings: the parts at their fitted strengths, and any hot organs on top of them. */
  fit({ counts, outside, factor }: Simulated, image: Volume): Beyond {
    const { unexplained, sources } = this
    const assumed = this.countsOf(outside)
    const level = (this.level ??= {
      column: unexplained.split(added(this.scatter, assumed, -1)).rest,
      expected: 1,
      deviation: LEVEL_DEVIATION,
    })
    // The footprints stand in only for the change from the simulated activity to the fitted one.
    const rest = added(unexplained.counts, this.slabs.sums(counts), -1)
    const left = added(assumed, rest, 1 / factor)
    const data = added(unexplained.split(left).rest, level.column, 1)
    const parts = sources.laterParts(image).map((part) => {
      const split = this.splitOf(part.activity)
      return { ...part, activity: () => part.activity, column: split.rest, split }
    })
    const blurs = parts
      .filter(({ isNear }) => isNear)
      .map(({ column }) => ({ column, ...BLUR_AS_NEAR, isSigned: true }))
    const terms: SourceTerm[] = [level, ...this.faults, ...blurs, ...parts, ...this.organs]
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
      return { organShare, doubtfulRise: this.doubtfulRise(fit, side, image) }
    })
    return { outside: this.activityOf(fit, () => true), ends }
  }
}
