// Smooth randoms from delayed coincidences. A valid pair's randoms are the product of a number for each crystal, and
// those numbers follow from the fan sums: each crystal's delayeds with all its partners.
import { crystalCount } from '../geometry/detector.js'
import { GOLDEN, samplePairs } from '../geometry/pair-sample.js'
import { planeCount } from '../geometry/sinogram-layout.js'
import type { Sinogram } from '../geometry/sinogram.js'
import { interruptible } from '../interruptible.js'
import { shrunkFactors, slabsAndSectors, sumByGroup } from './group-factors.js'
import type { Delayeds } from './measurement.js'
import type { Background } from './model/parts.js'
import { pairNumbers, sinogramValues } from './normalisation/bin-values.js'
import type { PairModel } from './normalisation/pair-model.js'

/** About this many pairs are looked at to size the fans. */
const FAN_PAIRS = 2 ** 24
const BLOCK_CRYSTALS = 256
/** Sweeps of the fit of the groups, and about how many pairs show which groups see each other. */
const [GROUP_SWEEPS, GROUP_PAIRS] = [60, 2 ** 18]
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
 * Gives each group of crystals the factor with which it predicts its fan sums. A group's fans depend on its partners'
 * factors too: a patient off the centre raises the singles on one side and lowers them opposite, and shows little in the fans.
 */
function fitGroups(
  model: PairModel,
  groups: Int32Array,
  fans: Float64Array,
  expected: Float64Array,
  singles: Float32Array,
): void {
  const wanted = shrunkFactors(sumByGroup(groups, fans, expected))
  if (wanted.every((factor) => factor === 1)) return
  const links = Array.from(wanted, () => new Float64Array(wanted.length))
  const { transaxial, axial } = model.tests
  for (const [crystal, partners] of samplePairs(singles.length, GROUP_PAIRS).rows()) {
    for (const partner of partners) {
      if (partner === crystal || !transaxial(crystal, partner) || !axial(crystal, partner)) continue
      links[groups[crystal]][groups[partner]] += singles[crystal] * singles[partner]
      links[groups[partner]][groups[crystal]] += singles[crystal] * singles[partner]
    }
  }
  let factors = wanted.map(() => 1)
  for (let sweep = 0; sweep < GROUP_SWEEPS; sweep++) {
    factors = factors.map((factor, group, all) => {
      const ofPartners =
        links[group].reduce((sum, link, other) => sum + link * all[other], 0) /
        links[group].reduce((sum, link) => sum + link)
      return Math.sqrt((factor * wanted[group]) / (ofPartners || 1))
    })
  }
  groups.forEach((group, crystal) => {
    singles[crystal] *= factors[group]
    expected[crystal] *= wanted[group]
  })
}

export interface Randoms {
  /** The randoms of a valid pair are the product of its two values. */
  readonly singles: Float32Array
  /** The crystals that would surely have had delayeds if they worked, and had none. */
  readonly silent: readonly number[]
}

/** `fans` counts each delayed twice, once for each of its crystals. It must hold some. */
export async function fitRandoms(model: PairModel, fans: Float64Array, signal?: AbortSignal): Promise<Randoms> {
  const crystals = [...fans.keys()]
  const fanTotal = fans.reduce((sum, value) => sum + value, 0)
  const singles = Float32Array.from(model.crystalEfficiencies)
  let expected = matchTotal(singles, await partnerSums(model, singles, signal), fanTotal)
  for (const groups of slabsAndSectors(model.detector.positionsMm)) fitGroups(model, groups, fans, expected, singles)
  expected = matchTotal(singles, await partnerSums(model, singles, signal), fanTotal)
  const silent = crystals.filter((crystal) => fans[crystal] === 0 && expected[crystal] >= SURELY_HIT)
  shrunkFactors({ counts: fans, means: expected }).forEach((factor, crystal) => (singles[crystal] *= factor))
  matchTotal(singles, await partnerSums(model, singles, signal), fanTotal)
  return { singles, silent }
}

/** The fan sums of a sinogram of delayeds. A bin's counts are shared among the working pairs that it sums. */
export async function sinogramFans(model: PairModel, delayeds: Sinogram, signal?: AbortSignal): Promise<Float64Array> {
  const pairs = model.bins!
  const { layout, startRings, endRings, startPositions, endPositions } = pairs
  const { rings, detectorsPerRing: perRing } = layout.scanner
  const shares = sinogramValues(pairs, delayeds, pairNumbers(pairs, delayeds.layout, model.crystalEfficiencies))
  const works = (ring: number, position: number): boolean => model.crystalEfficiencies[ring * perRing + position] > 0
  const [allRings, allPositions] = [rings, perRing].map((length) => [...Array(length).keys()])
  const livePositions = allPositions.map((position) => allRings.some((ring) => works(ring, position)))
  const liveRings = allRings.map((ring) => allPositions.some((position) => works(ring, position)))

  // The rays that start or end at a position are summed first, so that each plane is shared out only once for them all.
  const planes = planeCount(delayeds.layout)
  const [starting, ending] = [0, 1].map(() => new Float64Array(perRing * planes))
  function addRay(view: number, bin: number): void {
    const [start, end] = [startPositions[view * layout.bins + bin], endPositions[view * layout.bins + bin]]
    const [counts, offset, scale] = [shares.table(view), shares.offset(bin), shares.rayScale(view, bin)]
    if (scale === 0 || !livePositions[start] || !livePositions[end] || !model.tests.transaxial(start, end)) return
    for (let plane = 0; plane < planes; plane++) {
      const value = scale * counts[offset + plane]
      if (!(value > 0)) continue
      starting[start * planes + plane] += value
      ending[end * planes + plane] += value
    }
  }
  for await (const view of interruptible(Array(layout.views).keys(), signal))
    for (let bin = 0; bin < layout.bins; bin++) addRay(view, bin)

  const fans = new Float64Array(crystalCount(model.detector))
  shares.places.forEach((place, plane) => {
    const [start, end] = [startRings[plane], endRings[plane]]
    if (!liveRings[start] || !liveRings[end] || !model.tests.axial(start * perRing, end * perRing)) return
    for (let position = 0; position < perRing; position++) {
      const at = position * planes + place
      if (works(start, position)) fans[start * perRing + position] += shares.planeScales[plane] * starting[at]
      if (works(end, position)) fans[end * perRing + position] += shares.planeScales[plane] * ending[at]
    }
  })
  return fans
}

const fitted = new WeakMap<Delayeds, Randoms>()

/** The fit depends on no setting, so it is done once. */
export async function randomsOf(delayeds: Delayeds, signal?: AbortSignal): Promise<Randoms> {
  if (!fitted.has(delayeds)) fitted.set(delayeds, await fitRandoms(delayeds.pairs, delayeds.fans, signal))
  return fitted.get(delayeds)!
}

export function randomsBackground(
  { pairs, count }: Pick<Delayeds, 'pairs' | 'count'>,
  { singles }: Pick<Randoms, 'singles'>,
): Background {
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
