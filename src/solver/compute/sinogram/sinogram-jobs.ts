// What can be done with the bins of each ray between its forward and its back projection.
import type { CountArray } from '../../geometry/sinogram.js'
import type { Factors, PackedView } from './packed-factors.js'
import { PASSAGE, Staged, type RayGroup, type Views } from './ray-group.js'

/** Counts max(0, y + countsShare·r + constant) are taken as Poisson with the mean e·Ax + meanShare·r + constant. */
export interface PoissonShift {
  readonly countsShare: number
  readonly meanShare: number
  readonly constant: number
}

export interface Bins {
  readonly counts: Views<CountArray>
  readonly efficiency: Factors['views'] | null
  /** Without the TOF axis, it is spread evenly over the TOF bins. */
  readonly background: Views | null
  /** The inverse variances of weighted least squares. Null for the Poisson models. */
  readonly weights: Views | null
  readonly shift: PoissonShift
}

export type Job =
  /** into ← Ax. */
  | { readonly kind: 'forward'; readonly into: Views }
  /** Adds Aᵀ·values. */
  | { readonly kind: 'back'; readonly values: Views }
  /** factors ← factors·exp(−0.1·Ax), for x in 1/cm. With `from`, that number stands in for the old factors, which have no TOF axis. */
  | { readonly kind: 'attenuate'; readonly factors: Views; readonly from?: number }
  /** into ← factors·exp(−0.1·Ax), without TOF. The factors are `from` times those given, if any. */
  | {
      readonly kind: 'attenuateAndPack'
      readonly factors: Views | null
      readonly from: number
      readonly into: Views<PackedView>
    }
  /** Adds Aᵀe, and takes the sums that do not depend on the image. The image is 1 wherever it may be positive. */
  | ({ readonly kind: 'survey' } & Bins)
  /** Compares Ax, or a `projection` made earlier, with the counts. See kernels/bins.ts for the value and what goes back. */
  | ({
      readonly kind: 'fit'
      readonly projection: Views | null
      readonly withValue: boolean
      readonly back: boolean
    } & Bins)

/** A job's results, indexed by SUM. */
export type Sums = Float64Array
export const SUM = {
  /** Of `fit`; of `survey`, the part of the data term that is constant. */
  value: 0,
  /** Σy over the bins in use, after any shift; for least squares, Σ(y − r)₊. */
  counts: 1,
  /** Σy² likewise; for least squares, Σw·(y − r)₊². */
  squares: 2,
  /** Σ1/w. */
  variances: 3,
  /** The counts less the background, on lines that cross the image. */
  trues: 4,
  /** The counts on lines that miss it, and those in bins of zero efficiency. */
  missed: 5,
  dead: 6,
} as const
export const SUM_COUNT = Object.keys(SUM).length

const [COUNTS, EFFICIENCY, BACKGROUND, WEIGHTS, LINE, OUT] = [0, 1, 2, 3, 4, PASSAGE]

export function doJob(job: Job, group: RayGroup, sums: Sums): void {
  switch (job.kind) {
    case 'forward': {
      const line = group.room(LINE, job.into)
      for (const ray of group.rays.keys()) group.forward(ray, line)
      return group.unstage(line, job.into)
    }
    case 'back': {
      const values = group.stage(LINE, job.values)
      for (const ray of group.rays.keys()) group.back(ray, values)
      return
    }
    case 'attenuate':
      return attenuate(job, group)
    case 'attenuateAndPack':
      return attenuateAndPack(job, group)
    case 'survey':
      return survey(job, group, sums)
    case 'fit':
      return fit(job, group, sums)
  }
}

/** The factors may have a TOF axis that the operator lacks, as each TOF bin takes the whole line's attenuation. */
function attenuate({ factors: views, from }: Extract<Job, { kind: 'attenuate' }>, group: RayGroup): void {
  const { heap, planes } = group
  const factors = group.binsOf(views)
  const rayLength = factors.length / group.rays.length
  if (from !== undefined) {
    const line = group.room(LINE, views)
    for (const ray of group.rays.keys()) group.forward(ray, line)
    group.kernels.exponentiate(line.at(0), -0.1, from, factors.length)
    return group.unstage(line, views)
  }
  const ofRay = group.roomForRay(LINE)
  const survival = (ofRay.at(0) / 4) | 0
  for (const ray of group.rays.keys()) {
    group.forward(ray, ofRay)
    group.kernels.exponentiate(ofRay.at(0), -0.1, 1, planes)
    for (let row = ray * rayLength; row < (ray + 1) * rayLength; row += planes) {
      for (let plane = 0; plane < planes; plane++) factors[row + plane] *= heap[survival + plane]
    }
  }
}

function attenuateAndPack({ factors, from, into }: Extract<Job, { kind: 'attenuateAndPack' }>, group: RayGroup): void {
  const { heap, planes } = group
  const line = new Staged(group.roomForRay(LINE).at(0), 4 * planes, 0)
  const [first, count] = [line.at(0) / 4, group.rays.length * planes]
  for (const ray of group.rays.keys()) group.forward(ray, line)
  group.kernels.exponentiate(line.at(0), -0.1, from, count)
  const given = factors && group.binsOf(factors)
  if (given) for (let at = 0; at < count; at++) heap[first + at] *= given[at]
  group.unstagePacked(line, into)
}

function stageBins(bins: Bins, group: RayGroup): [Staged, Staged, Staged, Staged | null] {
  return [
    group.stage(COUNTS, bins.counts),
    group.stageFactors(EFFICIENCY, bins.efficiency),
    group.stageSpread(BACKGROUND, bins.background),
    bins.weights && group.stage(WEIGHTS, bins.weights),
  ]
}

function fit(job: Extract<Job, { kind: 'fit' }>, group: RayGroup, sums: Sums): void {
  const { kernels, planes } = group
  const [counts, efficiency, background, weights] = stageBins(job, group)
  const line = job.projection ? group.stage(LINE, job.projection) : group.roomForRay(LINE)
  const out = group.room(OUT, job.counts)
  const fitted: number[] = []
  const { countsShare, meanShare, constant } = job.shift
  const emptyBinsAddNothing = !weights && countsShare === 0 && constant === 0
  kernels.setPoissonShift(countsShare, meanShare, constant)
  for (const ray of group.rays.keys()) {
    if (emptyBinsAddNothing) {
      const filled = kernels.countPositive(counts.at(ray), group.rayLength)
      if (filled === 0) continue
      const value = job.projection ? null : group.fitFilled(ray, filled, [counts, efficiency, background], job)
      sums[SUM.value] += value ?? 0
      if (value !== null) continue
    }
    if (!job.projection) group.forward(ray, line)
    for (let bin = 0; bin < group.tofBins; bin++) {
      const row = [
        line.at(ray, bin),
        counts.at(ray, bin),
        efficiency.at(ray, bin),
        background.at(ray, bin),
        out.at(ray, bin),
        planes,
      ] as const
      sums[SUM.value] += weights
        ? kernels.gaussianBins(weights.at(ray, bin), ...row)
        : kernels.poissonBins(job.withValue, ...row)
    }
    fitted.push(ray)
  }
  // Apart from the forward projections, so that the cache need hold the columns of only one image at a time.
  if (job.back) for (const ray of fitted) group.back(ray, out)
}

function survey(job: Bins, group: RayGroup, sums: Sums): void {
  const { kernels, heap, planes } = group
  const [counts, efficiency, background, weights] = stageBins(job, group)
  const [line, out] = [group.roomForRay(LINE), group.roomForRay(OUT).at(0)]
  const ofGroup = new Float64Array(heap.buffer, out, SUM_COUNT).fill(0)
  kernels.setPoissonShift(job.shift.countsShare, job.shift.meanShare, job.shift.constant)
  for (const ray of group.rays.keys()) {
    group.findCrossings(ray, line)
    for (let bin = 0; bin < group.tofBins; bin++)
      kernels.surveyBins(
        weights ? weights.at(ray, bin) : 0,
        line.at(ray, bin),
        counts.at(ray, bin),
        efficiency.at(ray, bin),
        background.at(ray, bin),
        out,
        planes,
      )
    group.back(ray, efficiency)
  }
  for (const [index, sum] of ofGroup.entries()) sums[index] += sum
}
