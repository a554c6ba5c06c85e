// Smooth randoms from delayed coincidences. A valid pair's randoms are the product of a number for each crystal, and
// those numbers follow from the fan sums: each crystal's delayeds with all its partners.
import { crystalCount } from '../geometry/detector.js'
import { GOLDEN } from '../geometry/pair-sample.js'
import { planeCount } from '../geometry/sinogram-layout.js'
import type { Sinogram } from '../geometry/sinogram.js'
import { interruptible } from '../interruptible.js'
import type { Delayeds } from './measurement.js'
import type { Background } from './model/parts.js'
import { pairNumbers, sinogramValues } from './normalisation/bin-values.js'
import type { PairModel } from './normalisation/pair-model.js'

/** About this many pairs are looked at to size the fans. */
const FAN_PAIRS = 2 ** 24
const BLOCK_CRYSTALS = 256
const GROUPS = 32
/** A working crystal that should have this many delayeds has none about once in 500 million. */
const SURELY_HIT = 20

/** For each crystal, the sum of `singles` over its valid partners, from an even sample of them. */
async function partnerSums(model: PairModel, singles: Float32Array, signal?: AbortSignal): Promise<Float64Array> {
  const crystals = singles.length
  const count = Math.min(crystals, Math.max(64, Math.ceil(FAN_PAIRS / crystals)))
  const partners = Int32Array.from({ length: count }, (_, index) =>
    count === crystals ? index : ((index * GOLDEN) % 1) * crystals,
  )
  const scale = singles.reduce((sum, value) => sum + value, 0) / partners.reduce((sum, j) => sum + singles[j], 0)
  const { transaxial, axial } = model.tests
  const sumFor = (crystal: number): number => {
    let sum = 0
    for (let index = 0; index < count; index++) {
      const partner = partners[index]
      if (partner !== crystal && transaxial(crystal, partner) && axial(crystal, partner)) sum += singles[partner]
    }
    return sum * scale
  }
  const sums = new Float64Array(crystals)
  for await (const block of interruptible(Array(Math.ceil(crystals / BLOCK_CRYSTALS)).keys(), signal)) {
    const end = Math.min(crystals, (block + 1) * BLOCK_CRYSTALS)
    for (let crystal = block * BLOCK_CRYSTALS; crystal < end; crystal++) sums[crystal] = sumFor(crystal)
  }
  return sums
}

/** Scales `singles` so that they predict as many delayeds as there are, and returns the fan sums that they predict. */
function matchTotal(singles: Float32Array, partners: Float64Array, fanTotal: number): Float64Array {
  const expected = partners.map((sum, crystal) => sum * singles[crystal])
  const ratio = fanTotal / expected.reduce((sum, value) => sum + value, 0)
  singles.forEach((value, crystal) => (singles[crystal] = value * Math.sqrt(ratio)))
  return expected.map((value) => value * ratio)
}

/**
 * Moves each group's prediction toward its counts, but only as far as the groups differ by more than Poisson noise: the
 * factor is its posterior mean under a gamma prior of the excess variance. With few delayeds, nothing moves.
 */
function refine(groups: Int32Array, fans: Float64Array, expected: Float64Array, singles: Float32Array): void {
  const [counts, means] = [new Float64Array(groups.length + GROUPS), new Float64Array(groups.length + GROUPS)]
  groups.forEach((group, crystal) => {
    counts[group] += fans[crystal]
    means[group] += expected[crystal]
  })
  let [excess, squares] = [0, 0]
  means.forEach((mean, group) => {
    excess += mean > 0 ? (counts[group] - mean) ** 2 - counts[group] : 0
    squares += mean ** 2
  })
  // Where there is no excess its estimate has the deviation √(2·squares), and a long tail if the counts are few.
  const variance = Math.max(0, excess - 5 * Math.sqrt(2 * squares)) / squares
  groups.forEach((group, crystal) => {
    const factor = (1 + variance * counts[group]) / (1 + variance * means[group])
    singles[crystal] *= factor
    expected[crystal] *= factor
  })
}

function slabsOf(values: number[]): Int32Array {
  const [least, most] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))]
  return Int32Array.from(values, (value) => Math.min(GROUPS - 1, (GROUPS * (value - least)) / (most - least || 1)))
}

export interface Randoms {
  /** The randoms of a valid pair are the product of its two values. */
  readonly singles: Float32Array
  /** The crystals that would surely have had delayeds if they worked, and had none. */
  readonly silent: readonly number[]
}

/** `fans` counts each delayed twice, once for each of its crystals. It must hold some. */
export async function fitRandoms(model: PairModel, fans: Float64Array, signal?: AbortSignal): Promise<Randoms> {
  const { positionsMm } = model.detector
  const crystals = [...fans.keys()]
  const fanTotal = fans.reduce((sum, value) => sum + value, 0)
  const singles = Float32Array.from(model.crystalEfficiencies)
  const groupings = [
    slabsOf(crystals.map((crystal) => positionsMm[3 * crystal + 2])),
    slabsOf(crystals.map((crystal) => Math.atan2(positionsMm[3 * crystal + 1], positionsMm[3 * crystal]))),
  ]
  let expected = matchTotal(singles, await partnerSums(model, singles, signal), fanTotal)
  for (const groups of groupings) refine(groups, fans, expected, singles)
  expected = matchTotal(singles, await partnerSums(model, singles, signal), fanTotal)
  const silent = crystals.filter((crystal) => fans[crystal] === 0 && expected[crystal] >= SURELY_HIT)
  refine(Int32Array.from(crystals), fans, expected, singles)
  matchTotal(singles, await partnerSums(model, singles, signal), fanTotal)
  return { singles, silent }
}

/** The fan sums of a sinogram of delayeds. A bin's counts are shared among the working pairs that it sums. */
export async function sinogramFans(model: PairModel, delayeds: Sinogram, signal?: AbortSignal): Promise<Float64Array> {
  const pairs = model.bins!
  const { layout, planes, startRings, endRings, startPositions, endPositions } = pairs
  const perRing = layout.scanner.detectorsPerRing
  const shares = sinogramValues(pairs, delayeds, pairNumbers(pairs, delayeds.layout, model.crystalEfficiencies))
  const working = model.crystalEfficiencies.map((efficiency) => Number(efficiency > 0))
  const fill = model.withEfficiencies(working, [shares]).viewFiller()
  const fans = new Float64Array(crystalCount(model.detector))
  const values = new Float32Array(layout.bins * planes)
  const addView = (view: number): void => {
    fill(view, values)
    for (let ray = view * layout.bins, at = 0; at < values.length; ray++) {
      for (let plane = 0; plane < planes; plane++, at++) {
        if (!(values[at] > 0)) continue
        fans[startRings[plane] * perRing + startPositions[ray]] += values[at]
        fans[endRings[plane] * perRing + endPositions[ray]] += values[at]
      }
    }
  }
  for await (const view of interruptible(Array(layout.views).keys(), signal)) addView(view)
  return fans
}

const fitted = new WeakMap<Delayeds, Randoms>()

/** The fit depends on no setting, so it is done once. */
export async function randomsOf(delayeds: Delayeds, signal?: AbortSignal): Promise<Randoms> {
  if (!fitted.has(delayeds)) fitted.set(delayeds, await fitRandoms(delayeds.pairs, delayeds.fans, signal))
  return fitted.get(delayeds)!
}

export function randomsBackground({ pairs, count }: Delayeds, { singles }: Randoms): Background {
  return {
    name: 'randoms',
    times: 'one',
    weight: 1,
    async inBins(layout) {
      const values = new Float32Array(layout.bins * planeCount(layout))
      const addView = pairs.withEfficiencies(singles).viewSummer(layout)
      return { hasTof: false, view: (view) => addView(view, values.fill(0)) }
    },
    onPairs: async () => ({
      at: (start, end, _, { ofWindow }) => ofWindow * singles[start] * singles[end],
      total: count,
    }),
  }
}
