// Aᵀe over every line that could have had counts. A sum over TOF bins is the line's whole integral, so none of this has TOF.
import { crystalCount } from '../../geometry/detector.js'
import { chunksOf, EventListBuilder, filterEvents, sharedFloats, type EventList } from '../../geometry/event-list.js'
import { gaussianFilter } from '../../geometry/gaussian-filter.js'
import type { Volume } from '../../geometry/grid.js'
import { pairCount, samplePairs, type PairSample } from '../../geometry/pair-sample.js'
import { totalBinCount } from '../../geometry/sinogram-layout.js'
import { withProjectors, type ProjectorSpace } from '../../projectors/projectors.js'
import { Attenuation } from '../attenuation.js'
import type { PairModel } from '../normalisation/pair-model.js'
import { addPrismSensitivity, findPrism, type Prism } from './prism-sensitivity.js'

/** The most pairs that are traced one by one, and the most bins of a cylinder. Either takes seconds. */
const MAX_PAIRS = 2 ** 24
const MAX_CYLINDER_BINS = 2 ** 29
/** Below this part of either limit, the exact way is as quick as any. */
const QUICK = 8
/** Crystals in no rows have no exact sum to lean on, so this many times as many of their pairs are traced. */
const WITHOUT_ROWS = 4
const BATCH_PAIRS = 2 ** 21
const BATCH_BINS = 2 ** 24
/** A sample is smoothed over a square of about this many of its lines, where noise and blur were found to balance. */
const SMOOTHED_LINES = 1400

async function cylinderSensitivity(space: ProjectorSpace, model: PairModel, mu: Attenuation | null): Promise<Volume> {
  const { layout, planes } = model.bins!
  const operator = space.sinogramOperator(layout, 'detector pairs')
  const muOperator = mu?.space.sinogramOperator(layout, 'detector pairs')
  const batch = Math.min(layout.views, Math.ceil(BATCH_BINS / (layout.bins * planes)))
  const buffers = Array.from({ length: batch }, () => sharedFloats(layout.bins * planes))
  const values = operator.allViews.map((view) => buffers[view % batch])
  const fill = model.viewFiller()
  for (let first = 0; first < layout.views; first += batch) {
    const views = operator.allViews.slice(first, first + batch)
    for (const view of views) fill(view, values[view])
    await muOperator?.trace({ kind: 'attenuate', factors: values }, mu!.image, views)
    await operator.trace({ kind: 'back', values }, null, views)
  }
  return space.collectVolume()
}

/** The pairs of a sample whose weight is above 0, a batch at a time. */
export function* weightedPairs(
  crystals: Float32Array,
  sample: PairSample,
  weightOf: (start: number, end: number) => number,
): Generator<EventList> {
  const builder = new EventListBuilder({ crystals, tof: false, weight: true })
  for (const [start, partners] of sample.rows()) {
    for (let index = 0; index < partners.length; index++) {
      const weight = weightOf(start, partners[index])
      if (weight > 0) builder.addPair(start, partners[index], 0, weight * sample.pairsEach)
    }
    if (builder.count + partners.length >= BATCH_PAIRS) yield builder.finish()
  }
  yield builder.finish()
}

async function backProject(
  space: ProjectorSpace,
  batches: Iterable<EventList>,
  mu: Attenuation | null,
): Promise<Volume> {
  const operator = space.listOperator(null)
  for (const lines of batches) {
    await mu?.attenuateWeights(lines)
    await operator.trace(lines, { kind: 'back' }, null)
  }
  return space.collectVolume()
}

/** `lengths` is Aᵀ1 from the sample, so a voxel's value over its volume tells the lines that cross a mm². */
function smoothingMm({ grid, values }: Volume, { pairsEach }: PairSample): number {
  const crossed = values.filter((value) => value > 0)
  const meanMm = (crossed as Float32Array).reduce((sum, value) => sum + value, 0) / crossed.length / pairsEach
  const linesPerMm2 = meanMm / (grid.voxelMm[0] * grid.voxelMm[1] * grid.voxelMm[2])
  return crossed.length === 0 ? 0 : Math.sqrt(SMOOTHED_LINES / linesPerMm2)
}

/** base · smooth(numerator) / smooth(denominator). A second round on what the first missed undoes most of the blur. */
function timesSmoothRatio(base: Volume, numerator: Volume, denominator: Volume, fwhmMm: number): Volume {
  const over = (above: Volume, below: Volume): Volume => ({
    grid: base.grid,
    values: above.values.map((value, j) => (below.values[j] > 0 ? value / below.values[j] : 0)),
  })
  const smoothDenominator = gaussianFilter(denominator, fwhmMm)
  const first = over(gaussianFilter(numerator, fwhmMm), smoothDenominator)
  const second = over(gaussianFilter(over(numerator, first), fwhmMm), smoothDenominator)
  return { grid: base.grid, values: base.values.map((value, j) => value * first.values[j] * second.values[j]) }
}

const cylinderBinsOf = ({ detector, bins }: PairModel): number =>
  detector.cylinder && bins ? totalBinCount(bins.layout) : Infinity

/** Whether a detector's sensitivity may go through the sinogram kernel. */
export const isSmallCylinder = (model: PairModel): boolean => cylinderBinsOf(model) <= MAX_CYLINDER_BINS

/** The rows of a detector that has too many pairs to trace quickly. It `isPlain` if their own sum is the whole sensitivity. */
export function prismOf(
  model: PairModel,
  muPerCm: Volume | null,
  maxPairs = MAX_PAIRS,
): { prism: Prism | null; isPlain: boolean } {
  const isQuick =
    cylinderBinsOf(model) <= MAX_CYLINDER_BINS / QUICK || pairCount(crystalCount(model.detector)) <= maxPairs / QUICK
  const prism = isQuick ? null : findPrism(model)
  const areAlike = prism?.members.every((is, j) => !is || model.crystalEfficiencies[j] === 1) ?? false
  return { prism, isPlain: !muPerCm && model.isProductOfCrystals && areAlike }
}

/**
 * The sensitivity of a detector, by the most exact way that takes only seconds. Where there are too many pairs to trace,
 * a sample of them gives only the smooth factor by which efficiencies and attenuation change the geometry's own sum.
 */
export async function pairSensitivity(
  space: ProjectorSpace,
  model: PairModel,
  muPerCm: Volume | null,
  maxPairs = MAX_PAIRS,
): Promise<Volume> {
  const { detector } = model
  const mu = muPerCm && new Attenuation(space.projectors, muPerCm)
  const { grid } = space.layout
  const { prism, isPlain } = prismOf(model, muPerCm, maxPairs)
  if (!isPlain && isSmallCylinder(model)) return cylinderSensitivity(space, model, mu)
  const sample = samplePairs(crystalCount(detector), prism ? maxPairs : WITHOUT_ROWS * maxPairs)
  const project = (weightOf: PairModel['efficiency'], attenuation: Attenuation | null): Promise<Volume> =>
    backProject(space, weightedPairs(detector.positionsMm, sample, weightOf), attenuation)
  const projectModel = (): Promise<Volume> => project((start, end) => model.efficiency(start, end), mu)
  if (!isPlain && sample.isWhole) return projectModel()
  const geometric = prism && (await addPrismSensitivity(space, model, prism).then(() => space.collectVolume()))
  if (geometric && isPlain) return geometric

  const sampled = await projectModel()
  const isMember = (crystal: number): boolean => prism?.members[crystal] !== 0
  const lengths = await project(
    (start, end) => (isMember(start) && isMember(end) ? model.geometricFactor(start, end) : 0),
    null,
  )
  const fwhmMm = smoothingMm(lengths, sample)
  if (geometric) return timesSmoothRatio(geometric, sampled, lengths, fwhmMm)
  const crossed = { grid, values: lengths.values.map((value) => Number(value > 0)) }
  return timesSmoothRatio(crossed, sampled, crossed, fwhmMm)
}

/** The sensitivity of LORs that a file lists, with their efficiencies as their weights. */
export function listedSensitivity(space: ProjectorSpace, lors: EventList, muPerCm: Volume | null): Promise<Volume> {
  if (!muPerCm) return backProject(space, [lors], null)
  function* copies(): Generator<EventList> {
    for (const chunk of chunksOf(lors)) yield filterEvents(chunk, () => true)
  }
  return backProject(space, copies(), new Attenuation(space.projectors, muPerCm))
}

/** Keeps the last sensitivity image of a list, for the next run or frame on the same grid. */
export class SensitivityCache {
  private kept: { key: string; volume: Volume } | undefined

  /** `variant` names whatever else `compute` depends on. It works in memory of its own, which is then freed. */
  async get(
    space: ProjectorSpace,
    variant: string,
    compute: (space: ProjectorSpace) => Promise<Volume>,
  ): Promise<Volume> {
    const { grid, radiusMm } = space.layout
    const key = JSON.stringify([grid, radiusMm, variant])
    if (this.kept?.key === key) return this.kept.volume
    const volume = await withProjectors(space.projectors, (own) => compute(own.space(grid, radiusMm)))
    this.kept = { key, volume }
    return volume
  }
}
