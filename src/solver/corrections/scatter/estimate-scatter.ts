// Scatter depends on the activity, and the image of the activity on the scatter, so the two are found in turns on a
// coarse copy of the scan. docs/scatter.md describes the method.
import type { Volume } from '../../geometry/grid.js'
import type { Projectors } from '../../projectors/projectors.js'
import { ValueSummary } from '../../value-summary.js'
import { EndSlabs } from './beyond/end-slabs.js'
import { BeyondFit, type Beyond, type EndVerdict } from './beyond/fit-beyond.js'
import { Sources } from './beyond/sources.js'
import { CoarseImage } from './coarse-image.js'
import { countsIn, type CoarseScan } from './coarse-scan.js'
import { comptonTables, type ComptonTables, type EnergyWindow } from './compton.js'
import { betterWindow } from './fit-window.js'
import type { Transport } from './photon-transport.js'
import type { Resolution } from './resolution.js'
import type { ScatterTable } from './scatter-table.js'
import { RunningSimulation, simulateScatter } from './simulate-scatter.js'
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
  /** The low end of the rings and the high one, or none if they were not looked at. */
  readonly ends: readonly EndVerdict[]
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

/** The rounds before the long simulation, and the most after it. */
const [FIRST_ROUNDS, MOST_FITS] = [2, 4]
const UPDATES = 7
const ROUND_ANNIHILATIONS = 30_000
const FOOTPRINT_ANNIHILATIONS = 6000
/** The long simulation grows with the scan, as the run does, and so keeps to a small share of the run's time. */
const LONG_ANNIHILATIONS = { perValue: 0.1, least: 200_000, most: 800_000 }
/** A simulation's noise reaches the image in proportion to the scatter over the unscattered counts. Below this ratio fewer photons do. */
const [FULL_EFFORT_RATIO, LEAST_EFFORT, ONE_ROUND_EFFORT] = [0.38, 0.25, 0.5]
/** The projector interpolates between voxels, so the image is sharper than the activity. Unless that is undone, a large patient gets too few tails. */
const SPREAD = 1.25
/** How far the tails may differ from a simulation whose assumptions hold. */
const [KNOWN_DEVIATION, ASSUMED_DEVIATION] = [0.02, 0.3]
/** How far each round moves the scatter toward its new value. Whole steps would swing to and fro in a large patient. */
const RELAXATION = 0.7
/** Outside the tissue, this share of the tissue's mean activity is taken for real. */
const REAL_ACTIVITY = 0.1
/** The most rounds before the long simulation, while the window still moves. */
const MOST_WINDOW_ROUNDS = 6
/** A rise to an end may be noise up to this, over the root of the counts. */
const RISE_NOISE = 150
/** Fewer counts tell nothing of the activity beyond the rings. */
const LEAST_COUNTS_FOR_ENDS = 100_000
/** An organ beyond the rings with less than this share of the last planes' counts leaves no ghost worth another round. */
const FAINT_ORGAN = 0.025
/** A frame of a few counts could otherwise seem to be all scatter. */
const MOST_FRACTION = 0.9
const BALANCE_TURNS = 4
/** Tails that tell the factor to this leave no doubt whether there is scatter. */
const GOOD_TAILS = 0.1
/** Of the image's typical value. */
const HOT_SHARE = 0.03

const total = (values: Float32Array): number => new ValueSummary().add(values).sum

function multiply(values: Volume['values'], factor: number): void {
  for (let at = 0; at < values.length; at++) values[at] *= factor
}

/** The mean of the voxels, each weighted by its own value. */
function typicalValue({ values }: Volume): number {
  let [squares, sum] = [0, 0]
  for (const value of values) [squares, sum] = [squares + value * value, sum + value]
  return squares / sum
}

/** The tails' verdict, and by how much the image and its scatter must be scaled to explain the counts together. */
type Balance = TailFit & { readonly scale: number }

class Estimator {
  private readonly sources: Sources
  private readonly deviation: number
  private window: EnergyWindow
  private compton: ComptonTables
  private seed = 0
  private outline: Outline
  private tails: Tails
  /** The activity beyond the rings. */
  private outside: Volume
  private beyond: Beyond | undefined
  /** What the image is made under, in each bin of the coarse scan. */
  private scatter: Float32Array | null = null

  constructor(
    private readonly problem: ScatterProblem,
    private readonly request: ScatterRequest,
    private readonly projectors: Projectors,
    private readonly image: CoarseImage,
    private readonly netCounts: number,
  ) {
    const { scan, medium, resolution } = problem
    this.sources = new Sources(resolution.imageGrid, medium, scan.cells.surface)
    this.outline = tissueOutline(medium, scan.cells)
    this.tails = this.tailsOutside(this.outline)
    this.outside = this.sources.empty()
    this.deviation = request.isWindowAssumed ? ASSUMED_DEVIATION : KNOWN_DEVIATION
    this.window = request.window
    this.compton = comptonTables(this.window)
  }

  /** The share of the usual work that this much scatter calls for. */
  private get effort(): number {
    return this.scatter ? Math.min(1, (total(this.scatter) / this.image.trues / FULL_EFFORT_RATIO) ** 2 || 1) : 1
  }

  /** A simulation of the whole patient, as far as the rounds have got. */
  private job(most: number): Transport {
    const { medium: muPerCm, resolution } = this.problem
    const activity = this.sources.joined(this.image.volume, this.outside)
    const { compton } = this
    const annihilations = Math.round(most * Math.max(LEAST_EFFORT, this.effort))
    return { muPerCm, activity, spread: SPREAD, compton, shape: resolution.table, annihilations, seed: this.seed++ }
  }

  private tailsOutside(outline: Outline): Tails {
    return new Tails(this.problem.scan, outline, this.problem.lorSpacingMm)
  }

  /** The image was made under the last round's scatter, so it is too high or too low as a whole, and so is its scatter. */
  private balance(tails: Tails, scatter: Float32Array, deviation = this.deviation): Balance {
    const [sums, simulated, trues] = [tails.sums(scatter), total(scatter), this.image.trues]
    const scaleFor = ({ factor }: TailFit): number => this.netCounts / (trues + factor * simulated)
    const { counts, randoms, modelErrors } = tails
    const { resolution, arePoisson } = this.problem
    const data = { counts, randoms, modelErrors, commonError: resolution.tailError, arePoisson }
    let fit: TailFit = { factor: 1, error: Infinity }
    for (let turn = 0; turn < BALANCE_TURNS; turn++) {
      const scale = scaleFor(fit)
      fit = fitTails(
        data,
        sums.map((sum) => scale * sum),
        deviation,
      )
    }
    return { ...fit, scale: scaleFor(fit) }
  }

  /**
   * No bin holds less than its scatter. So bins that miss the hot part of the image can show that a scan has no scatter,
   * even where the μ map leaves no tails.
   */
  private showsNoScatter(inside: Float32Array): Balance | null {
    const { volume } = this.image
    const fit = this.balance(this.tails, inside)
    if (fit.factor === 0) return fit
    if (fit.error < GOOD_TAILS) return null
    const hot = withActivity(NO_OUTLINE, volume, HOT_SHARE * typicalValue(volume), this.problem.scan.cells)
    const ceiling = this.balance(this.tailsOutside(hot), inside, ASSUMED_DEVIATION)
    return ceiling.factor === 0 ? ceiling : null
  }

  private result(table: ScatterTable | null, counts: number, { factor, error }: TailFit): ScatterEstimate {
    const noise = RISE_NOISE / Math.sqrt(this.netCounts)
    return {
      ends: (this.beyond?.ends ?? []).map((end) => (end.doubtfulRise > noise ? end : { ...end, doubtfulRise: 0 })),
      table,
      counts,
      fraction: Math.min(MOST_FRACTION, counts / this.netCounts),
      window: this.window,
      tailFactor: factor,
      tailError: error,
    }
  }

  private async updateImage(): Promise<void> {
    // Without times of flight an update gains less, and costs less too.
    await this.image.update(this.problem.scan.timing ? UPDATES : 3 * UPDATES, this.scatter)
  }

  /** Scales simulated counts to the tails, in place, and makes the image anew under them. Gives the tails' factor. */
  private async takeIn(counts: Float32Array): Promise<number> {
    const { factor, scale } = this.balance(this.tails, counts)
    multiply(counts, scale * factor)
    multiply(this.outside.values, scale)
    this.image.scale(scale)
    this.scatter = this.scatter?.map((value, bin) => value + RELAXATION * (counts[bin] - value)) ?? counts
    await this.updateImage()
    return factor
  }

  /** Activity that the image shows outside the tissue is kept out of the tails from now on. */
  private widenOutline(): void {
    const { volume } = this.image
    const least = REAL_ACTIVITY * this.sources.meanLevel(volume)
    const outline = (this.outline = withActivity(this.outline, volume, least, this.problem.scan.cells))
    this.tails = this.tailsOutside(outline)
    // What is left in the air fades only slowly, and would take counts from the patient.
    if (outline[0] > -Infinity) this.image.restrict((x, y) => isWithin(outline, volume.grid.voxelMm[0], x, y))
  }

  /** Null if there is no tissue beyond the rings, or nothing to tell its activity by. */
  private async startBeyondFit(): Promise<BeyondFit | null> {
    const { scan, arePoisson } = this.problem
    if (this.netCounts < LEAST_COUNTS_FOR_ENDS || !this.outside.values.some((value) => value > 0)) return null
    const slabs = new EndSlabs(scan)
    if (slabs.length === 0) return null
    const fit = new BeyondFit(slabs, this.sources, this.outline, this.scatter!, arePoisson)
    await fit.simulateFootprints((muPerCm, activity, shape) =>
      simulateScatter(this.projectors, { ...this.job(FOOTPRINT_ANNIHILATIONS), muPerCm, activity, shape }),
    )
    return fit
  }

  async run(): Promise<ScatterEstimate> {
    const { image, sources, request, projectors } = this
    const { scan, values } = this.problem
    const report = (steps: number): void => request.onProgress?.(steps / (FIRST_ROUNDS + 2 + MOST_FITS), image.volume)
    await this.updateImage()
    this.outside = sources.expected(sources.firstParts(image.volume))
    for (let round = 0, hasMoved = false; round < (hasMoved ? MOST_WINDOW_ROUNDS : FIRST_ROUNDS); round++) {
      report(Math.min(round, FIRST_ROUNDS))
      const counts = countsIn(scan, await simulateScatter(projectors, this.job(ROUND_ANNIHILATIONS)))
      const none = round === 0 && this.showsNoScatter(counts)
      if (none) return this.result(null, 0, none)
      const factor = await this.takeIn(counts)
      if (round === 0) this.widenOutline()
      this.outside = sources.expected(sources.laterParts(image.volume))
      const window = request.isWindowAssumed ? betterWindow(this.window, factor, round === 0) : null
      if (window) [this.window, this.compton] = [window, comptonTables(window)]
      hasMoved = window !== null
      // Little scatter hardly changes the image that it comes from.
      if (!request.isWindowAssumed && this.effort < ONE_ROUND_EFFORT) break
    }

    report(FIRST_ROUNDS)
    const beyondFit = await this.startBeyondFit()
    const { perValue, least, most } = LONG_ANNIHILATIONS
    const running = new RunningSimulation(projectors)
    let table = await running.simulate(this.job(Math.max(least, Math.min(most, perValue * values))))
    let counts = countsIn(scan, table)
    // A hot organ beyond the rings has left a ghost in the image, and a cold end a dip, which take further rounds to fade.
    for (let round = 0, isUneven = true; round < MOST_FITS && isUneven; round++) {
      report(FIRST_ROUNDS + 2 + round)
      const factor = await this.takeIn(counts)
      if (factor === 0) break
      this.beyond = beyondFit?.fit({ counts, outside: this.outside, factor }, image.volume)
      this.outside = this.beyond?.outside ?? sources.expected(sources.laterParts(image.volume))
      const { ends = [], hasColdEnd = false } = this.beyond ?? {}
      isUneven = hasColdEnd || ends.some(({ organShare }) => organShare > FAINT_ORGAN)
      table = await running.simulate(this.job(ROUND_ANNIHILATIONS))
      counts = countsIn(scan, table)
    }
    const fit = this.balance(this.tails, counts)
    if (fit.factor === 0) return this.result(null, 0, fit)
    const scale = fit.scale * fit.factor
    multiply(table.values, scale)
    return this.result(table, scale * total(counts), fit)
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
