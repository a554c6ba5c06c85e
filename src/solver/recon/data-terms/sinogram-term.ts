import { isWorthPacking, type PackedImage } from '../../compute/image-layout.js'
import { packTask, setPackedRange } from '../../compute/packed-image.js'
import { addTask } from '../../compute/voxel-task.js'
import { SUM, SUM_COUNT, type Bins } from '../../compute/sinogram/sinogram-jobs.js'
import type { SinogramModel } from '../../corrections/model/model.js'
import { createSinogram } from '../../geometry/sinogram.js'
import type { ProjectorSpace } from '../../projectors/projectors.js'
import { estimateDispersion, gaussianWeights, poissonShift, type CountStatistics, type NoiseModel } from '../noise.js'
import { float32Errors, leastSquaresRadius, packedForGradients, totalSensitivity, type DataTerm } from './data-term.js'
import { KeptProjection } from './kept-projection.js'

/** The data term of a sinogram. Subset i holds the views i, i + subsets, i + 2·subsets and so on. If it `mayPack`, large shares of the sensitivity are kept in 16 bits. Their sum is exact either way. */
export async function sinogramTerm(
  space: ProjectorSpace,
  { counts, efficiency, background, holdsScatter }: SinogramModel,
  noise: NoiseModel,
  statistics: CountStatistics,
  subsets: number,
  mayPack = false,
): Promise<DataTerm> {
  const operator = space.sinogramOperator(counts.layout)
  const bins: Bins = {
    counts: counts.views,
    efficiency: efficiency?.views ?? null,
    background: background?.views ?? null,
    weights: noise === 'gaussian' ? (await gaussianWeights(counts, statistics, space.projectors.signal)).views : null,
    shift: poissonShift(noise, statistics, background !== null && !holdsScatter),
  }
  const subsetViews = Array.from({ length: subsets }, (_, subset) =>
    operator.allViews.filter((view) => view % subsets === subset),
  )

  const ones = space.create()
  const { spans, columnLength, grid } = space.layout
  for (const [begin, end] of spans)
    for (let at = begin; at < end; at += columnLength) ones.fill(1, at, at + grid.size[2])
  const isPacked = mayPack && isWorthPacking(space.layout.length, subsets)
  const subsetImages = subsetViews.map(() => (isPacked ? space.createPacked() : space.create()))
  const [whole, share] = isPacked ? [space.create(), space.create()] : []
  const sums = new Float64Array(SUM_COUNT)
  for (const [subset, views] of subsetViews.entries()) {
    for (const [index, value] of (await operator.trace({ kind: 'survey', ...bins }, ones, views)).entries())
      sums[index] += value
    const packed = subsetImages[subset]
    await space.collect(share ?? packed)
    if (!(packed instanceof Uint16Array)) continue
    const { most } = await space.forVoxels(addTask, { image: share!, sum: whole! })
    await space.forVoxels(packTask, { image: share!, packed: setPackedRange(packed, most / 2 ** 12) })
  }
  await space.release(ones, ...(share ? [share] : []))
  const seen = await totalSensitivity(space, whole ? [whole] : (subsetImages as Float32Array[]))
  if (whole) await space.release(whole)
  let unrounded: Float32Array[] | undefined

  return {
    space,
    subsetImages,
    ...seen,
    async roomForGradients(mayRound = true) {
      if (!isPacked) return subsetImages
      if (mayRound) return packedForGradients(subsetImages as PackedImage[], seen)
      return (unrounded ??= subsetViews.map(() => space.create()))
    },
    viewsPerSubset: counts.layout.views / subsets,
    dispersion: estimateDispersion(counts, statistics),
    radius: bins.weights
      ? leastSquaresRadius(sums[SUM.counts], sums[SUM.squares], sums[SUM.variances])
      : sums[SUM.counts],
    trueCounts: sums[SUM.trues],
    missedCounts: sums[SUM.missed],
    deadCounts: sums[SUM.dead],
    constant: sums[SUM.value],
    linearShare: bins.weights ? 0 : 1,
    ...float32Errors(sums[SUM.counts], sums[SUM.squares]),
    async fit(image, { subset, back, value, em }) {
      const job = {
        kind: 'fit',
        ...bins,
        weights: em ? null : bins.weights,
        projection: null,
        withValue: value,
        back,
      } as const
      return (await operator.trace(job, image as Float32Array, subset === undefined ? undefined : subsetViews[subset]))[
        SUM.value
      ]
    },
    createProjection: () =>
      new KeptProjection(
        space.projectors,
        createSinogram(counts.layout).views,
        (image, into) => operator.trace({ kind: 'forward', into }, image),
        async (projection, back) =>
          (await operator.trace({ kind: 'fit', ...bins, projection, withValue: true, back }, null))[SUM.value],
      ),
  }
}
