import { createSinogram } from '../geometry/sinogram.js'
import type { PoolSpace } from '../projector/pool-space.js'
import { SUM, type Bins } from '../projector/sinogram-jobs.js'
import { SinogramOperator } from '../projector/sinogram-operator.js'
import { float32Errors, totalSensitivity, type DataTerm, type Projection } from './data-term.js'
import type { SinogramMeasurement } from './measurement.js'
import { estimateDispersion, gaussianWeights, poissonShift, type CountStatistics, type NoiseModel } from './noise.js'

/** The data term of a sinogram. Subset i holds the views i, i + subsets, i + 2·subsets and so on. */
export async function sinogramTerm(
  space: PoolSpace,
  { counts, efficiency, background }: SinogramMeasurement,
  noise: NoiseModel,
  statistics: CountStatistics,
  subsets: number,
): Promise<DataTerm> {
  const operator = new SinogramOperator(space, counts.layout)
  const bins: Bins = {
    counts: counts.views,
    efficiency: efficiency?.views ?? null,
    background: background?.views ?? null,
    weights: noise === 'gaussian' ? gaussianWeights(counts, statistics).views : null,
    shift: poissonShift(noise, statistics, background !== null),
  }
  const subsetViews = Array.from({ length: subsets }, (_, subset) =>
    operator.allViews.filter((view) => view % subsets === subset),
  )

  const ones = space.create()
  const { spans, columnLength, grid } = space.layout
  for (const [begin, end] of spans)
    for (let at = begin; at < end; at += columnLength) ones.fill(1, at, at + grid.size[2])
  const subsetImages = subsetViews.map(() => space.create())
  const sums = new Float64Array(Object.keys(SUM).length)
  for (const [subset, views] of subsetViews.entries()) {
    for (const [index, value] of (await operator.trace({ kind: 'survey', ...bins }, ones, views)).entries())
      sums[index] += value
    await space.collect(subsetImages[subset])
  }

  class SinogramProjection implements Projection {
    readonly views = createSinogram(counts.layout).views
    async project(image: Float32Array): Promise<void> {
      await operator.trace({ kind: 'forward', into: this.views }, image)
    }
    async mix(from: this, to: this, weight: number): Promise<void> {
      await space.engine.run('mixArrays', { out: this.views, from: from.views, to: to.views, weight })
    }
    async fit(back: boolean): Promise<number> {
      return (await operator.trace({ kind: 'fit', ...bins, projection: this.views, withValue: true, back }, null))[
        SUM.value
      ]
    }
  }

  return {
    space,
    subsetImages,
    sensitivity: totalSensitivity(space, subsetImages),
    dispersion: estimateDispersion(counts, statistics),
    // Least squares has ⟨∇F, x⟩ = 0 at its optimum, which puts t = e·Ax in the ball Σw·t² ≤ Σw·t·(y − r)₊.
    radius: bins.weights
      ? (sums[SUM.counts] + Math.sqrt(sums[SUM.squares] * sums[SUM.variances])) / 2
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
    createProjection: () => new SinogramProjection(),
  }
}
