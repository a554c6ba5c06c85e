// Scatter depends on the activity, and the image of the activity on the scatter, so the two are found in turns on a
// coarse copy of the scan. docs/scatter.md describes the method.
import type { Volume } from '../../geometry/grid.js'
import type { Projectors } from '../../projectors/projectors.js'
import { CoarseImage } from './coarse-image.js'
import type { CoarseScan } from './coarse-scan.js'
import { acceptedAfterScattering, comptonTables, type EnergyWindow } from './compton.js'
import { centreOf } from './lor-cells.js'
import type { Resolution } from './resolution.js'
import { blurredInTime, TableReader, type ScatterTable } from './scatter-table.js'
import { Sources } from './scene.js'
import { simulateScatter } from './simulate-scatter.js'
import { fitTails, type FreePart, type TailFit } from './tail-fit.js'
import { Tails, tissueOutline, withActivity } from './tails.js'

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
}

export interface ScatterProblem {
  readonly scan: CoarseScan
  readonly medium: Volume
  readonly resolution: Resolution
  readonly lorSpacingMm: number
  /** Whether the counts are whole numbers, as measured ones are. */
  readonly arePoisson: boolean
}

const ROUNDS = 3
const [FIRST_UPDATES, ROUND_UPDATES] = [7, 7]
const ROUND_ANNIHILATIONS = 60_000
const SLAB_ANNIHILATIONS = 30_000
/** The last simulation has an annihilation for every few counts, so that its noise stays below theirs. */
const LAST_ANNIHILATIONS = { perCount: 0.3, least: 150_000, most: 1_000_000 }
/** How far the tails may differ from a simulation whose assumptions hold. */
const [KNOWN_DEVIATION, ASSUMED_DEVIATION] = [0.03, 0.3]
/** The activity beyond the rings may be this many times that inside, as a bladder's is. */
const OUTSIDE_DEVIATION = 3
/** Outside the tissue, this share of the tissue's mean activity is taken for real. */
const REAL_ACTIVITY = 0.1
/** The tails grow about as this power of the share of scattered photons that the window accepts. */
const TAIL_POWER = 2
const LOW_KEV_RANGE = [250, 490]

const total = (values: Float32Array): number => values.reduce((sum, value) => sum + value, 0)

/** The scattered counts that a table gives in each bin of a coarse scan. */
function countsIn({ count, endsMm, detection, timing }: CoarseScan, table: ScatterTable): Float32Array {
  const reader = new TableReader(blurredInTime(table, timing && timing.tof))
  const times = timing?.bins.count ?? 1
  const places = Float64Array.from({ length: times }, (_, bin) => (timing ? centreOf(timing.bins, bin) : 0))
  // A bin at the coincidence window's end is only partly inside it.
  const widths = places.map((mm) =>
    timing ? Math.max(0, Math.min(timing.bins.widthMm, (timing.windowMm + timing.bins.widthMm) / 2 - Math.abs(mm))) : 1,
  )
  const counts = new Float32Array(count * times)
  for (let lor = 0; lor < count; lor++) {
    reader.moveTo(endsMm, 6 * lor, endsMm, 6 * lor + 3)
    for (let bin = 0; bin < times; bin++)
      counts[lor * times + bin] = detection[lor] * widths[bin] * reader.at(places[bin])
  }
  return counts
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

/** Null if no counts cross the field of view. */
export async function estimateScatter(
  { scan, medium, resolution, lorSpacingMm, arePoisson }: ScatterProblem,
  { window: firstWindow, isWindowAssumed, onProgress }: ScatterRequest,
  projectors: Projectors,
): Promise<ScatterEstimate | null> {
  const netCounts = total(scan.counts) - total(scan.randoms)
  const image = netCounts > 0 && (await CoarseImage.start(scan, resolution.imageGrid, projectors))
  if (!image) return null
  const sources = new Sources(resolution.imageGrid, medium, scan.cells.surface)
  const tissue = tissueOutline(medium, scan.cells)
  let window = firstWindow
  let compton = comptonTables(window)
  let seed = 0
  const simulate = (activity: Volume, annihilations: number): Promise<ScatterTable> =>
    simulateScatter(projectors, {
      muPerCm: medium,
      activity,
      compton,
      shape: resolution.table,
      annihilations,
      seed: seed++,
    })

  /**
   * The image was made under the last round's scatter, so it is too high or too low as a whole. It and its scatter are
   * scaled until they explain the counts together, and the tails are fitted at that scale.
   */
  function balance(
    tails: Tails,
    inside: Float32Array,
    slabs: readonly Float32Array[],
    deviation: number,
  ): TailFit & { scale: number } {
    const { volume, trues } = image as CoarseImage
    const [insideSums, ...slabSums] = [inside, ...slabs].map((counts) => tails.sums(counts))
    const [insideTotal, ...slabTotals] = [inside, ...slabs].map(total)
    const levels = sources.slabs.map(({ side }) => sources.endLevel(volume, side))
    const spread = OUTSIDE_DEVIATION * Math.max(sources.meanLevel(volume), ...levels)
    const scaleFor = ({ factor, strengths }: Omit<TailFit, 'error'>): number =>
      netCounts / (trues + factor * strengths.reduce((sum, level, slab) => sum + level * slabTotals[slab], insideTotal))
    let fit: TailFit = { factor: 1, error: Infinity, strengths: slabs.map((_, slab) => levels[slab]) }
    for (let turn = 0; turn < 5; turn++) {
      const scaled = (sums: Float64Array): Float64Array => sums.map((sum) => scaleFor(fit) * sum)
      const parts = slabSums.map((sums, slab): FreePart => ({
        sums: scaled(sums),
        expected: levels[slab],
        deviation: spread || 1e-30,
      }))
      fit = fitTails({ counts: tails.counts, randoms: tails.randoms, arePoisson }, scaled(insideSums), parts, deviation)
    }
    return { ...fit, scale: scaleFor(fit) }
  }

  const none = ({ error }: TailFit): ScatterEstimate => ({
    table: null,
    counts: 0,
    fraction: 0,
    window,
    tailFactor: 0,
    tailError: error,
  })
  const deviation = isWindowAssumed ? ASSUMED_DEVIATION : KNOWN_DEVIATION
  await image.update(FIRST_UPDATES, null)
  let tails = new Tails(scan, tissue, lorSpacingMm)
  let slabs: Float32Array[] = []
  let slabLevels: readonly number[] = []
  for (let round = 0; round < ROUNDS; round++) {
    onProgress?.(round / (ROUNDS + 3), image.volume)
    const inside = countsIn(scan, await simulate(image.volume, ROUND_ANNIHILATIONS))
    if (round === 0) {
      const fit = balance(tails, inside, [], deviation)
      if (fit.factor === 0) return none(fit)
    }
    if (slabs.length === 0) {
      for (const slab of sources.slabs) slabs.push(countsIn(scan, await simulate(slab.tissue, SLAB_ANNIHILATIONS)))
    }
    const { factor, strengths, scale, error } = balance(tails, inside, slabs, deviation)
    slabLevels = strengths.map((level) => scale * level)
    slabs.forEach((counts, slab) => counts.forEach((value, bin) => (inside[bin] += strengths[slab] * value)))
    image.scale(scale)
    await image.update(
      ROUND_UPDATES,
      inside.map((value) => scale * factor * value),
    )
    const { volume } = image
    tails = new Tails(
      scan,
      withActivity(tissue, volume, REAL_ACTIVITY * sources.meanLevel(volume), scan.cells),
      lorSpacingMm,
    )
    if (isWindowAssumed && round < ROUNDS - 1 && Math.abs(factor - 1) > 0.03) {
      window = windowFor(window, factor)
      compton = comptonTables(window)
      slabs = []
    }
  }

  onProgress?.(ROUNDS / (ROUNDS + 3), image.volume)
  const { perCount, least, most } = LAST_ANNIHILATIONS
  const annihilations = arePoisson ? Math.round(Math.max(least, Math.min(most, perCount * netCounts))) : most
  const table = await simulate(sources.joined(image.volume, slabLevels), annihilations)
  console.log('simulated', annihilations, performance.now(), table.values.length, scan.count, scan.counts.length)
  const counts = countsIn(scan, table)
  const fit = balance(tails, counts, [], deviation)
  if (fit.factor === 0) return none(fit)
  const scale = fit.scale * fit.factor
  const scattered = scale * total(counts)
  return {
    table: { ...table, values: table.values.map((value) => scale * value) },
    counts: scattered,
    fraction: scattered / netCounts,
    window,
    tailFactor: fit.factor,
    tailError: fit.error,
  }
}
