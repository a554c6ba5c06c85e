// Scatter depends on the activity, and the image of the activity on the scatter, so the two are found in turns on a
// coarse copy of the scan. docs/scatter.md describes the method.
import type { Volume } from '../../geometry/grid.js'
import type { Projectors } from '../../projectors/projectors.js'
import { ValueSummary } from '../../value-summary.js'
import { CoarseImage } from './coarse-image.js'
import { countsIn, type CoarseScan } from './coarse-scan.js'
import { acceptedAfterScattering, comptonTables, type ComptonTables, type EnergyWindow } from './compton.js'
import type { Resolution } from './resolution.js'
import type { ScatterTable } from './scatter-table.js'
import { simulateScatter } from './simulate-scatter.js'
import { Sources, type OutsidePart } from './sources.js'
import { fitTails, type TailFit } from './tail-fit.js'
import { isWithin, NO_OUTLINE, Tails, tissueOutline, withActivity, type Outline } from './tails.js'

export interface ScatterRequest {
  readonly window: EnergyWindow
  /** If so, the window's lower end is fitted to the tails. */
  readonly isWindowAssumed: boolean
  /** Told how much is done, with the coarse image so far. */
  readonly onProgress?: (fraction: number, image: Volume) => void
}

export interface ScatterEstimate {
  /** Null if the scan holds no scatter. */
  readonly table: ScatterTable | null
  readonly counts: number
  /** Scattered over scattered plus unscattered counts. */
  readonly fraction: number
  /** The window that was simulated. */
  readonly window: EnergyWindow
  /** The scatter in the tails over the simulated scatter there, with its standard error. */
  readonly tailFactor: number
  readonly tailError: number
  /** See `Sources.risesToEnds`. A rise may be the scatter of a hot organ beyond the rings, which the tails hardly show. */
  readonly risesToEnds: readonly [low: number, high: number]
}

export interface ScatterProblem {
  readonly scan: CoarseScan
  readonly medium: Volume
  readonly resolution: Resolution
  readonly lorSpacingMm: number
  /** Whether the counts are whole numbers, as measured ones are. */
  readonly arePoisson: boolean
  /** How many events or bins the scan has. */
  readonly values: number
}

const ROUNDS = 3
const UPDATES = 7
const ROUND_ANNIHILATIONS = 40_000
const PART_ANNIHILATIONS = 20_000
/** The last simulation grows with the scan, as the run does, and so keeps to a small share of the run's time. */
const LAST_ANNIHILATIONS = { perValue: 0.07, least: 160_000, most: 1_500_000 }
/** How far the tails may differ from a simulation whose assumptions hold. */
const [KNOWN_DEVIATION, ASSUMED_DEVIATION] = [0.02, 0.3]
/** How far each round moves the scatter toward its new value. Whole steps would swing to and fro in a large patient. */
const RELAXATION = 0.7
/** Outside the tissue, this share of the tissue's mean activity is taken for real. */
const REAL_ACTIVITY = 0.1
/** The tails grow about as this power of the share of scattered photons that the window accepts. */
const TAIL_POWER = 2
const LOW_KEV_RANGE = [250, 490]

/** A factor this near 1 is not worth simulating another window for. */
const REFIT_WINDOW = 0.05
/** With fewer, the last planes are too noisy to show a rise. */
const LEAST_COUNTS_FOR_ENDS = 100_000
const BALANCE_TURNS = 4
/** Tails that tell the factor to this leave no doubt whether there is scatter. */
const GOOD_TAILS = 0.1
/** Of the image's typical value. */
const HOT_SHARE = 0.03

const total = (values: Float32Array): number => new ValueSummary().add(values).sum

function addScaled(sums: Float32Array, values: Float32Array, factor: number): void {
  for (let at = 0; at < sums.length; at++) sums[at] += factor * values[at]
}

/** The mean of the voxels, each weighted by its own value. */
function typicalValue({ values }: Volume): number {
  let [squares, sum] = [0, 0]
  for (const value of values) [squares, sum] = [squares + value * value, sum + value]
  return squares / sum
}

/** The window whose lower end would make the tails `factor` times as high. */
function windowFor(window: EnergyWindow, factor: number): EnergyWindow {
  const wanted = acceptedAfterScattering(window) * factor ** (1 / TAIL_POWER)
  let [low, high] = LOW_KEV_RANGE
  while (high - low > 0.5) {
    const lowKeV = (low + high) / 2
    if (acceptedAfterScattering({ ...window, lowKeV }) > wanted) low = lowKeV
    else high = lowKeV
  }
  return { ...window, lowKeV: Math.round(low) }
}

/** The tails' verdict, and by how much the image and its scatter must be scaled to explain the counts together. */
type Balance = TailFit & { readonly scale: number }

/** With its scattered counts in each bin of the coarse scan, at a strength of 1. */
interface SimulatedPart extends OutsidePart {
  readonly counts: Float32Array
  readonly total: number
}

class Estimator {
  private readonly sources: Sources
  private readonly tissue: Outline
  private readonly deviation: number
  private window: EnergyWindow
  private compton: ComptonTables
  private seed = 0

  constructor(
    private readonly problem: ScatterProblem,
    private readonly request: ScatterRequest,
    private readonly projectors: Projectors,
    private readonly image: CoarseImage,
    private readonly netCounts: number,
  ) {
    const { scan, medium, resolution } = problem
    this.sources = new Sources(resolution.imageGrid, medium, scan.cells.surface)
    this.tissue = tissueOutline(medium, scan.cells)
    this.deviation = request.isWindowAssumed ? ASSUMED_DEVIATION : KNOWN_DEVIATION
    this.window = request.window
    this.compton = comptonTables(this.window)
  }

  private simulate(activity: Volume, annihilations: number): Promise<ScatterTable> {
    const { medium: muPerCm, resolution } = this.problem
    const { compton } = this
    return simulateScatter(this.projectors, {
      muPerCm,
      activity,
      compton,
      shape: resolution.table,
      annihilations,
      seed: this.seed++,
    })
  }

  private tailsOutside(outline: Outline): Tails {
    return new Tails(this.problem.scan, outline, this.problem.lorSpacingMm)
  }

  /** The image was made under the last round's scatter, so it is too high or too low as a whole, and so is its scatter. */
  private balance(
    tails: Tails,
    inside: Float32Array,
    outside: readonly SimulatedPart[] = [],
    deviation = this.deviation,
  ): Balance {
    const { volume, trues } = this.image
    const [insideSums, insideTotal] = [tails.sums(inside), total(inside)]
    const parts = outside.map(({ counts, prior }) => ({ sums: tails.sums(counts), ...prior(volume) }))
    const scaleFor = ({ factor, strengths }: TailFit): number =>
      this.netCounts /
      (trues + factor * strengths.reduce((sum, strength, part) => sum + strength * outside[part].total, insideTotal))
    const { counts, randoms, modelErrors } = tails
    const data = { counts, randoms, modelErrors, arePoisson: this.problem.arePoisson }
    let fit: TailFit = { factor: 1, error: Infinity, strengths: parts.map(({ expected }) => expected) }
    for (let turn = 0; turn < BALANCE_TURNS; turn++) {
      const scale = scaleFor(fit)
      const scaled = (sums: Float64Array): Float64Array => sums.map((sum) => scale * sum)
      fit = fitTails(
        data,
        scaled(insideSums),
        parts.map((part) => ({ ...part, sums: scaled(part.sums) })),
        deviation,
      )
    }
    return { ...fit, scale: scaleFor(fit) }
  }

  private async simulateParts(parts: readonly OutsidePart[]): Promise<SimulatedPart[]> {
    const simulated: SimulatedPart[] = []
    for (const part of parts) {
      const counts = countsIn(this.problem.scan, await this.simulate(part.activity, PART_ANNIHILATIONS))
      simulated.push({ ...part, counts, total: total(counts) })
    }
    return simulated
  }

  /**
   * No bin holds less than its scatter. So bins that miss the hot part of the image can show that a scan has no scatter,
   * even where the μ map leaves no tails.
   */
  private showsNoScatter(tails: Tails, inside: Float32Array): Balance | null {
    const { volume } = this.image
    const fit = this.balance(tails, inside)
    if (fit.factor === 0) return fit
    if (fit.error < GOOD_TAILS) return null
    const hot = withActivity(NO_OUTLINE, volume, HOT_SHARE * typicalValue(volume), this.problem.scan.cells)
    const ceiling = this.balance(this.tailsOutside(hot), inside, [], ASSUMED_DEVIATION)
    return ceiling.factor === 0 ? ceiling : null
  }

  private result(table: ScatterTable | null, counts: number, { factor, error }: TailFit): ScatterEstimate {
    const risesToEnds =
      this.netCounts < LEAST_COUNTS_FOR_ENDS ? ([0, 0] as const) : this.sources.risesToEnds(this.image.volume)
    return {
      risesToEnds,
      table,
      counts,
      fraction: counts / this.netCounts,
      window: this.window,
      tailFactor: factor,
      tailError: error,
    }
  }

  async run(): Promise<ScatterEstimate> {
    const { image, sources, request } = this
    const { scan, values } = this.problem
    const report = (steps: number): void => request.onProgress?.(steps / (ROUNDS + 2), image.volume)
    // Without times of flight an update gains less, and costs less too.
    const updates = scan.timing ? UPDATES : 3 * UPDATES
    await image.update(updates, null)
    let tails = this.tailsOutside(this.tissue)
    let outside: SimulatedPart[] = []
    let strengths: readonly number[] = []
    const scatter = new Float32Array(scan.counts.length)
    for (let round = 0; round < ROUNDS; round++) {
      report(round)
      const inside = countsIn(scan, await this.simulate(image.volume, ROUND_ANNIHILATIONS))
      const none = round === 0 && this.showsNoScatter(tails, inside)
      if (none) return this.result(null, 0, none)
      if (round < 2)
        outside = await this.simulateParts(round === 0 ? sources.firstParts() : sources.laterParts(image.volume))

      const fit = this.balance(tails, inside, outside)
      const { factor, scale } = fit
      strengths = fit.strengths.map((strength) => scale * strength)
      outside.forEach(({ counts }, part) => addScaled(inside, counts, fit.strengths[part]))
      const step = round === 0 ? 1 : RELAXATION
      for (let bin = 0; bin < scatter.length; bin++)
        scatter[bin] += step * (scale * factor * inside[bin] - scatter[bin])
      image.scale(scale)
      await image.update(updates, scatter)
      if (round === 0) {
        const { volume } = image
        const outline = withActivity(this.tissue, volume, REAL_ACTIVITY * sources.meanLevel(volume), scan.cells)
        tails = this.tailsOutside(outline)
        // What is left in the air fades only slowly, and would take counts from the patient.
        if (outline[0] > -Infinity) image.restrict((x, y) => isWithin(outline, volume.grid.voxelMm[0], x, y))
      }
      if (request.isWindowAssumed && round < ROUNDS - 1 && Math.abs(factor - 1) > REFIT_WINDOW) {
        this.window = windowFor(this.window, factor)
        this.compton = comptonTables(this.window)
        if (round > 0) outside = await this.simulateParts(outside)
      }
    }

    report(ROUNDS)
    const { perValue, least, most } = LAST_ANNIHILATIONS
    const annihilations = Math.round(Math.max(least, Math.min(most, perValue * values)))
    const table = await this.simulate(sources.joined(image.volume, outside, strengths), annihilations)
    const inside = countsIn(scan, table)
    const fit = this.balance(tails, inside)
    if (fit.factor === 0) return this.result(null, 0, fit)
    const scale = fit.scale * fit.factor
    for (let at = 0; at < table.values.length; at++) table.values[at] *= scale
    return this.result(table, scale * total(inside), fit)
  }
}

/** Null if no counts cross the field of view. */
export async function estimateScatter(
  problem: ScatterProblem,
  request: ScatterRequest,
  projectors: Projectors,
): Promise<ScatterEstimate | null> {
  const netCounts = total(problem.scan.counts) - total(problem.scan.randoms)
  const image = netCounts > 0 && (await CoarseImage.start(problem.scan, problem.resolution.imageGrid, projectors))
  return image ? new Estimator(problem, request, projectors, image, netCounts).run() : null
}
