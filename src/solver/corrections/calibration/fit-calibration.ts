// Fits a scanner's factors to the scan of a known source. They are first fitted freely, by matching each one's sum of
// counts. Then each is drawn toward its group's, from coarse groups to fine ones, as far as its noise requires.
import type { Detector } from '../../geometry/detector.js'
import { interruptible } from '../../interruptible.js'
import { sum } from '../../value-summary.js'
import { shrunkFactors, slabsAndSectors, sumByGroup } from '../group-factors.js'
import { findBlocks, type Blocks } from './blocks.js'
import type { ClassSums, PairClasses } from './pair-classes.js'
import type { SourcePairs } from './source-pairs.js'

export interface CalibrationFit {
  /** The counts that a line integral of 1 gives on a LOR of efficiency 1, and its relative standard error. */
  readonly scale: number
  readonly scaleError: number
  readonly fans: Float64Array
  readonly radial: Float64Array
  readonly axial: Float64Array
  /** How many radial steps the source covers. */
  readonly radialReach: number
  readonly blocks: Pick<Blocks, 'across' | 'along'> | null
  /** The true counts of a typical crystal. */
  readonly countsPerCrystal: number
  /** The RMS share by which the counts differ from the fitted model in broad cells, beyond their noise. */
  readonly misfit: number
}

type Factors = Pick<CalibrationFit, 'fans' | 'radial' | 'axial'> & { scale: number }

const SWEEPS = 14
/** A crystal that should have this many counts, and has under this share of them, is dead. */
const [SURELY_HIT, DEAD_SHARE] = [20, 0.05]
const COARSE_STEPS = 4

const total = (values: Float64Array): number => values.reduce((all, value) => all + value, 0)

/** The trues and the scatter that some factors give. */
function predict({ batches }: SourcePairs, factors: Factors, classes: PairClasses): ClassSums & { trues: number } {
  const sums = classes.emptySums()
  let allTrues = 0
  for (const { starts, ends, radial, axial, check, trues, scatter } of batches) {
    for (let pair = 0; pair < starts.length; pair++) {
      const efficiency =
        factors.fans[starts[pair]] *
        factors.fans[ends[pair]] *
        factors.radial[radial[pair]] *
        factors.axial[axial[pair]]
      const unscattered = efficiency * factors.scale * trues[pair]
      const counts = unscattered + efficiency * scatter[pair]
      allTrues += unscattered
      sums.fans[starts[pair]] += counts
      sums.fans[ends[pair]] += counts
      sums.radial[radial[pair]] += counts
      sums.axial[axial[pair]] += counts
      sums.check[check[pair]] += counts
    }
  }
  return { ...sums, trues: allTrues }
}

/** Scales factors so that their mean under some weights is 1. */
function normalise(factors: Float64Array, weights: Float64Array): void {
  const mean = sum([...factors].map((factor, at) => factor * weights[at])) / total(weights)
  for (let at = 0; at < factors.length; at++) factors[at] /= mean
}

/** Freely fitted factors as counts and as the means that factors of 1 would give, both as noisy as the prompts make them. */
function asCounts(
  factors: Float64Array,
  predicted: Float64Array,
  background: Float64Array,
): { counts: Float64Array; means: Float64Array } {
  const live = factors.map((factor, at) => Number(factor > 0 && predicted[at] > 0))
  const means = predicted.map((counts, at) => (live[at] ? counts / factors[at] : 0))
  const worth = total(predicted) / (total(predicted) + total(background))
  return { counts: predicted.map((counts, at) => worth * live[at] * counts), means: means.map((mean) => worth * mean) }
}

/** The product of the factors that one grouping after another can bear. The last grouping is each by itself. */
function shrinkThrough(
  groupings: readonly Int32Array[],
  { counts, means }: { counts: Float64Array; means: Float64Array },
): Float64Array {
  const factors = means.map(() => 1)
  for (const groups of [...groupings, Int32Array.from(means.keys())]) {
    const sums = sumByGroup(
      groups,
      counts,
      means.map((mean, at) => mean * factors[at]),
    )
    const ofGroups = shrunkFactors(sums)
    groups.forEach((group, at) => (factors[at] *= ofGroups[group]))
  }
  return factors
}

/** Steps that the source does not reach take the mean of the last few that it does. */
function shrinkProfile(factors: Float64Array, predicted: Float64Array, background: Float64Array): Float64Array {
  const sums = asCounts(factors, predicted, background)
  const shrunk = shrinkThrough([Int32Array.from(factors.keys(), (step) => Math.floor(step / COARSE_STEPS))], sums)
  const reach = sums.means.findLastIndex((mean) => mean > 0) + 1
  const last = shrunk.subarray(Math.max(0, reach - COARSE_STEPS), reach)
  return shrunk.fill(total(last) / last.length, reach)
}

function misfitOf(prompts: Float64Array, background: Float64Array, predicted: Float64Array): number {
  let excess = 0
  predicted.forEach((counts, cell) => {
    if (counts > 0) excess += ((prompts[cell] - background[cell] - counts) ** 2 - counts - background[cell]) / counts
  })
  return Math.sqrt(Math.max(0, excess) / total(predicted))
}

export async function fitCalibration(
  detector: Detector,
  source: SourcePairs,
  prompts: ClassSums,
  classes: PairClasses,
  signal?: AbortSignal,
): Promise<CalibrationFit> {
  const { background } = source
  const netOf = (kind: keyof ClassSums): Float64Array =>
    prompts[kind].map((counts, at) => Math.max(0, counts - background[kind][at]))
  const net = { fans: netOf('fans'), radial: netOf('radial'), axial: netOf('axial') }
  const netCounts = total(prompts.radial) - total(background.radial)
  const { fans, radial, axial } = classes.emptySums()
  let factors: Factors = { scale: 1, fans: fans.fill(1), radial: radial.fill(1), axial: axial.fill(1) }
  /** Sets the scale at which the factors explain all the counts. */
  const rescaled = (): ReturnType<typeof predict> => {
    const { trues, radial: all } = predict(source, factors, classes)
    factors.scale *= Math.max(0.1 * netCounts, netCounts - (total(all) - trues)) / trues
    return predict(source, factors, classes)
  }

  let predicted = rescaled()
  const isDead = predicted.fans.map((counts, crystal) =>
    Number(counts >= SURELY_HIT && prompts.fans[crystal] < DEAD_SHARE * counts),
  )
  const isAlive = predicted.fans.map((counts, crystal) => Number(counts > 0 && !isDead[crystal]))
  const weights = { fans: isAlive, radial: predicted.radial, axial: predicted.axial }
  for await (const sweep of interruptible(Array(SWEEPS).keys(), signal)) {
    // A crystal's fan rises with its partners' factors too, so whole steps would overshoot.
    for (const [kind, power] of sweep % 2 === 0
      ? ([['fans', 0.65]] as const)
      : ([
          ['fans', 0.5],
          ['radial', 0.8],
          ['axial', 0.8],
        ] as const)) {
      const ratio = netCounts / total(predicted.radial)
      predicted[kind].forEach((counts, at) => {
        if (counts > 0) factors[kind][at] *= (Math.max(net[kind][at], 0.01 * counts) / (ratio * counts)) ** power
      })
      normalise(factors[kind], weights[kind])
    }
    isDead.forEach((dead, crystal) => (factors.fans[crystal] *= 1 - dead))
    predicted = rescaled()
  }

  const crystals = asCounts(factors.fans, predicted.fans, background.fans)
  const blocks = detector.structure && findBlocks(detector.structure, crystals.counts, crystals.means)
  const [slabs, sectors] = slabsAndSectors(detector.positionsMm)
  factors = {
    scale: factors.scale,
    fans: shrinkThrough(blocks ? [blocks.places, blocks.blocks, slabs] : [slabs, sectors], crystals).map(
      (factor, crystal) => factor * (1 - isDead[crystal]),
    ),
    radial: shrinkProfile(factors.radial, predicted.radial, background.radial),
    axial: shrinkProfile(factors.axial, predicted.axial, background.axial),
  }
  for (const kind of ['fans', 'radial', 'axial'] as const) normalise(factors[kind], weights[kind])
  predicted = rescaled()
  return {
    ...factors,
    scaleError: Math.sqrt(total(prompts.radial) + total(background.radial)) / predicted.trues,
    radialReach: predicted.radial.findLastIndex((counts) => counts > 0) + 1,
    blocks: blocks && { across: blocks.across, along: blocks.along },
    countsPerCrystal: (2 * netCounts) / total(isAlive),
    misfit: misfitOf(prompts.check, background.check, predicted.check),
  }
}
