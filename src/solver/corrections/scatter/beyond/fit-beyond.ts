// Finds the activity beyond the rings from the scatter that it sends into them. docs/scatter.md describes the method.
import type { Volume } from '../../../geometry/grid.js'
import type { Outline } from '../tails.js'
import { EndRise } from './end-rise.js'
import type { EndSlabs } from './end-slabs.js'
import { simulateFootprint, ZoneFootprints, type Simulator } from './footprints.js'
import { GhostFit } from './ghosts.js'
import { added, PositiveFit } from './least-squares.js'
import { modelFaults } from './model-faults.js'
import { OrganSearch } from './organs.js'
import { UNEXPLAINED, type SourceFit, type SourceTerm } from './source-fit.js'
import type { Sources } from './sources.js'
import { StructureSearch } from './structures.js'
import { Unexplained } from './unexplained.js'

/** How far the level of the scatter from inside the rings may be off. */
const LEVEL_DEVIATION = 0.1
/** The blur of the simulated table looks like too much even tissue just beyond the rings, by about this share of it. */
const BLUR_AS_NEAR = { expected: -0.08, deviation: 0.16 }
const SIDES = [-1, 1]
/** Without TOF, the unexplained counts are mostly the model's errors at the patient's edge. Their variance is raised so many times. */
const WITHOUT_TOF = 2
/** Of counts that are not Poisson, at least this share of the misfit is taken for noise. */
const NOISE_OF_MISFIT = 0.3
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
  /** Whether either end is taken for cold. */
  readonly hasColdEnd: boolean
}

export class BeyondFit {
  private readonly unexplained: Unexplained
  private readonly scatter: Float64Array
  private inside: Float64Array | undefined
  private readonly faults: readonly SourceTerm[]
  /** Kept from one fit to the next, so that each only corrects them. */
  private organs: readonly SourceTerm[] = []
  private readonly zones: ZoneFootprints[] = []
  private readonly search: OrganSearch
  private readonly rises: readonly EndRise[]
  private ghosts: readonly GhostFit[] | undefined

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
      columns: [this.unexplained.of(change)],
      expected: 0,
      deviation: 1,
      isSigned: true,
    }))
    this.rises = SIDES.map((side) => new EndRise(this.slabs, side, this.unexplained.counts, this.scatter, arePoisson))
    this.search = new OrganSearch(sources, (activity) => this.columnsOf(this.countsOf(activity)))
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

  /** Some counts in each of the fit's data sets. */
  private columnsOf(counts: Float64Array): Float64Array[] {
    return [this.unexplained.of(counts), ...this.rises.map((rise) => rise.uneven(rise.sums(counts)))]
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
    const isRising = steepest && steepest.rise > 0 && this.sources.riseTo(side, image) > LEAST_WHOLE_RISE
    if (!this.slabs.scan.timing)
      return Math.max(isRising ? steepest.rise : 0, this.ghosts![SIDES.indexOf(side)].doubtfulRise)
    if (!isRising) return 0
    // An organ's ghost holds about as many counts as its scatter.
    const { rise, term } = steepest
    const strength = (GHOST_SHARE * rise) / this.shareAtEnd(term.activity!(), side)
    const forced = fit.with({ ...term, expected: strength, deviation: 1e-6 * strength })
    return forced.cost - fit.cost > RULED_OUT ? 0 : rise
  }

  /** With the organs that the unexplained counts show by themselves. Without TOF they could as well take off twice too much. */
  private withOrgans(fit: SourceFit): SourceFit {
    return this.slabs.scan.timing ? SIDES.reduce((own, side) => this.search.withOrgans(own, side), fit) : fit
  }

  /** With the organs that the rises toward both ends call for. */
  private searched(given: SourceFit, image: Volume, leastVariance: number): SourceFit {
    const { slabs, sources, search } = this
    const [low, high] = (this.ghosts = this.rises.map(
      (rise) =>
        new GhostFit(rise, new StructureSearch(rise, slabs.scan.cells, sources, sources.meanLevel(image)), search),
    ))
    const fit = high.search(low.search(given, leastVariance), leastVariance)
    // A ghost reaches the other end's slabs too, so the low end is searched again if it was fitted with one still in.
    return high.isUneven(fit) ? low.search(low.undo(fit, given), leastVariance) : fit
  }

  /** The activity beyond the rings: the parts at their fitted strengths, and any hot organs on top of them. */
  fit({ counts, outside, factor }: Simulated, image: Volume): Beyond {
    const { unexplained, sources } = this
    const assumed = this.countsOf(outside)
    const inside = (this.inside ??= added(this.scatter, assumed, -1))
    // The image is made under the simulated level, so once the first ghosts are out, the rises must vanish under it too.
    const columns = this.ghosts ? [unexplained.of(inside)] : this.columnsOf(inside)
    const level = { columns, expected: 0, deviation: LEVEL_DEVIATION, isSigned: true }
    // The footprints stand in only for the change from the simulated activity to the fitted one.
    const rest = added(unexplained.counts, this.slabs.sums(counts), -1)
    const measured = this.columnsOf(added(assumed, rest, 1 / factor))
    const parts = sources.laterParts(image).map((part) => ({
      ...part,
      activity: () => part.activity,
      columns: this.columnsOf(this.countsOf(part.activity)),
    }))
    const blurs = parts
      .filter(({ isNear }) => isNear)
      .map(({ columns }) => ({ columns: [columns[UNEXPLAINED]], ...BLUR_AS_NEAR, isSigned: true }))
    const terms: SourceTerm[] = [level, ...this.faults, ...blurs, ...parts, ...this.organs]
    const data = measured.map((values, set) => ({ values, variance: set === UNEXPLAINED ? 1 : Infinity }))
    const first: SourceFit = PositiveFit.of(data, terms)
    // What a first fit cannot explain counts as more noise.
    const misfit = Math.max(1e-12, first.cost / unexplained.freedom)
    const least = this.arePoisson ? 1 / factor ** 2 : NOISE_OF_MISFIT * misfit
    const variance = Math.max(least, misfit) * (this.slabs.scan.timing ? 1 : WITHOUT_TOF)
    const start = this.withOrgans(first.withVariance(UNEXPLAINED, variance))
    const fit = this.ghosts?.reduce((own, end) => end.correct(own, least), start) ?? this.searched(start, image, least)
    this.organs = fit.terms.filter(({ organ }, at) => organ && fit.strengths[at] > 0)
    const ends = SIDES.map((side) => {
      const organs = this.activityOf(fit, ({ organ }) => organ?.side === side)
      const organShare = this.shareAtEnd(organs, side)
      return { organShare, doubtfulRise: this.doubtfulRise(fit, side, image) }
    })
    return { outside: this.activityOf(fit, () => true), ends, hasColdEnd: this.ghosts!.some(({ isCold }) => isCold) }
  }
}
