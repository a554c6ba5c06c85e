// What can be done with the bins of each ray between its forward and its back projection.
import type { RayGroup, Staged, Views } from './ray-group.js'

/** Counts max(0, y + countsShare·r + constant) are taken as Poisson with the mean e·Ax + meanShare·r + constant. */
export interface PoissonShift {
  readonly countsShare: number
  readonly meanShare: number
  readonly constant: number
}

export interface Bins {
  readonly counts: Views
  readonly efficiency: Views | null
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
  /** factors ← factors·exp(−0.1·Ax), for x in 1/cm. */
  | { readonly kind: 'attenuate'; readonly factors: Views }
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

const [COUNTS, EFFICIENCY, BACKGROUND, WEIGHTS, LINE, OUT] = [0, 1, 2, 3, 4, 5]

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
      return attenuate(job.factors, group)
    case 'survey':
      return survey(job, group, sums)
    case 'fit':
      return fit(job, group, sums)
  }
}

/** The factors may have a TOF axis that the operator lacks, as each TOF bin takes the whole line's attenuation. */
function attenuate(views: Views, group: RayGroup): void {
  const { heap, planes } = group
  const line = group.roomForRay(LINE)
  const survival = (line.at(0) / 4) | 0
  const factors = group.binsOf(views)
  const rayLength = factors.length / group.rays.length
  for (const ray of group.rays.keys()) {
    group.forward(ray, line)
    group.kernels.exponentiate(line.at(ray), -0.1, planes)
    for (let row = ray * rayLength; row < (ray + 1) * rayLength; row += planes) {
      for (let plane = 0; plane < planes; plane++) factors[row + plane] *= heap[survival + plane]
    }
  }
}

function stageBins(bins: Bins, group: RayGroup): [Staged, Staged, Staged, Staged | null] {
  return [
    group.stage(COUNTS, bins.counts),
    group.stage(EFFICIENCY, bins.efficiency, 1),
    group.stage(BACKGROUND, bins.background, 0),
    bins.weights && group.stage(WEIGHTS, bins.weights),
  ]
}

function fit(job: Extract<Job, { kind: 'fit' }>, group: RayGroup, sums: Sums): void {
  const { kernels, planes } = group
  const [counts, efficiency, background, weights] = stageBins(job, group)
  const line = job.projection ? group.stage(LINE, job.projection) : group.roomForRay(LINE)
  const out = group.roomForRay(OUT)
  const { countsShare, meanShare, constant } = job.shift
  const emptyRaysAddNothing = !weights && countsShare === 0 && constant === 0
  kernels.setPoissonShift(countsShare, meanShare, constant)
  for (const ray of group.rays.keys()) {
    if (emptyRaysAddNothing && !kernels.anyNonZero(counts.at(ray), group.rayLength)) continue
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
    if (job.back) group.back(ray, out)
  }
}

function survey(job: Bins, group: RayGroup, sums: Sums): void {
  const { heap, planes } = group
  const [counts, efficiency, background, weights] = stageBins(job, group)
  const [line, out] = [group.roomForRay(LINE), group.roomForRay(OUT)]
  for (const ray of group.rays.keys()) {
    group.forward(ray, line)
    for (let bin = 0; bin < group.tofBins; bin++) {
      const row: Row = {
        counts: counts.at(ray, bin) / 4,
        efficiency: efficiency.at(ray, bin) / 4,
        background: background.at(ray, bin) / 4,
        weights: weights ? weights.at(ray, bin) / 4 : 0,
        lengths: line.at(ray, bin) / 4,
        factors: out.at(ray, bin) / 4,
      }
      surveyRow(heap, row, planes, job.shift, sums)
    }
    group.back(ray, out)
  }
}

/** Where each sinogram's planes begin in the heap. */
type Row = Record<'counts' | 'efficiency' | 'background' | 'weights' | 'lengths' | 'factors', number>

/** y·log y of small whole numbers, which most counts are. */
const Y_LOG_Y = Float64Array.from({ length: 1024 }, (_, y) => (y > 0 ? y * Math.log(y) : 0))

function surveyRow(heap: Float32Array, row: Row, planes: number, shift: PoissonShift, sums: Sums): void {
  const { countsShare, meanShare, constant } = shift
  const backgroundInCounts = countsShare === 0 ? 1 : 0
  const [countsAt, efficiencyAt, backgroundAt] = [row.counts | 0, row.efficiency | 0, row.background | 0]
  const [weightsAt, lengthsAt, factorsAt] = [row.weights | 0, row.lengths | 0, row.factors | 0]
  let value = 0
  let counts = 0
  let squares = 0
  let trues = 0
  for (let plane = 0; plane < planes; plane++) {
    const y = heap[countsAt + plane]
    const r = heap[backgroundAt + plane]
    const e = (heap[factorsAt + plane] = heap[efficiencyAt + plane])
    if (!(e > 0)) {
      sums[SUM.dead] += y
      continue
    }
    const crosses = heap[lengthsAt + plane] > 0
    if (crosses) trues += y - backgroundInCounts * r
    else sums[SUM.missed] += y - backgroundInCounts * r
    if (weightsAt > 0) {
      if (!crosses) continue
      const net = Math.max(0, y - r)
      counts += net
      squares += heap[weightsAt + plane] * net * net
      sums[SUM.variances] += 1 / heap[weightsAt + plane]
      continue
    }
    const floor = meanShare * r + constant
    if (!crosses && floor <= 0) continue
    const raised = y + countsShare * r + constant
    const shifted = raised < 0 ? 0 : raised
    value += floor - (shifted === (shifted & 1023) ? Y_LOG_Y[shifted & 1023] : shifted * Math.log(shifted))
    if (crosses) counts += shifted
    squares += shifted * shifted
  }
  sums[SUM.value] += value
  sums[SUM.counts] += counts
  sums[SUM.squares] += squares
  sums[SUM.trues] += trues
}
