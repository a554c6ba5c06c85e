// The deviance of counts from a model. Bins are summed into groups until each expects enough counts for its deviance
// to have a mean of 1, so that the same limits serve a scan of any size and any number of counts.
import { setImmediate } from 'node:timers/promises'
import { viewReader } from '../compute/sinogram/packed-factors.js'
import type { MatrixModel, SinogramModel } from '../corrections/model/model.js'
import type { Volume } from '../geometry/grid.js'
import { planeCount, tofBinCount } from '../geometry/sinogram-layout.js'
import { createSinogram } from '../geometry/sinogram.js'
import type { Projectors } from '../projectors/projectors.js'
import { sketchedTrues, type Sketch } from './sketch.js'

/** What is known of the counts' noise. */
export interface Noise {
  /** The variance of the counts over their mean. */
  readonly dispersion: number
  /** Whether the background was subtracted from the counts, so that it adds to their variance and not to their mean. */
  readonly isSubtracted: boolean
  /** The variance of a bin with no counts, which only data with negative bins have. */
  readonly emptyVariance: number
}

export interface Deviance {
  /** Over its expected value. */
  readonly ratio: number
  /** The RMS difference that noise does not account for, as a share of the counts. */
  readonly misfit: number
  readonly groups: number
}

const GROUP_COUNTS = 10

class DevianceSums {
  private measured = 0
  private modelled = 0
  private shift = 0
  private readonly totals = { deviance: 0, counts: 0, groups: 0 }

  constructor(private readonly dispersion: number) {}

  /** `shift` is the variance beyond that of the modelled counts. */
  add(measured: number, modelled: number, shift = 0): void {
    this.measured += measured
    this.modelled += modelled
    this.shift += shift
    if (this.modelled + this.shift < GROUP_COUNTS * this.dispersion) return
    const [y, mean] = [Math.max(0, this.measured + this.shift), this.modelled + this.shift]
    this.totals.deviance += 2 * (mean - y + (y > 0 ? y * Math.log(y / mean) : 0))
    this.totals.counts += this.modelled
    this.totals.groups++
    this.measured = this.modelled = this.shift = 0
  }

  get result(): Deviance {
    const { deviance, counts, groups } = this.totals
    const expected = groups * this.dispersion
    return { ratio: deviance / expected, misfit: Math.sqrt(Math.max(0, deviance - expected) / counts), groups }
  }
}

const SAMPLE_VIEWS = 8

/** Over a few evenly spread views. Bins of zero efficiency are left out, as in a run. */
export async function sinogramDeviance(
  { counts, efficiency, background }: SinogramModel,
  image: Volume,
  { dispersion, isSubtracted, emptyVariance }: Noise,
  projectors: Projectors,
): Promise<Deviance> {
  const { layout } = counts
  const [planes, tofBins] = [planeCount(layout), tofBinCount(layout)]
  const space = projectors.space(image.grid)
  const operator = space.sinogramOperator(layout)
  const stride = Math.ceil(layout.views / SAMPLE_VIEWS)
  const views = operator.allViews.filter((view) => view % stride === stride >> 1)
  const buffers = createSinogram({ ...layout, views: 2 }).views
  const into = operator.allViews.map((view) => buffers[Math.floor(view / stride) % 2])
  const loaded = space.load(image.values)
  const project = (index: number): Promise<unknown> =>
    operator.trace({ kind: 'forward', into }, loaded, views.slice(index, index + 1))
  const sums = new DevianceSums(dispersion)
  const factorsOf = viewReader(efficiency)

  function addRow(view: number, row: number): void {
    const y = counts.views[view]
    const e = factorsOf(view)
    const r = background?.views[view]
    const integrals = into[view]
    const first = row * planes
    const ofLor = Math.floor(row / tofBins) * planes
    const factorsAt = e?.length === y.length ? first : ofLor
    const backgroundAt = r?.length === y.length ? first : ofLor
    const share = r?.length === y.length ? 1 : 1 / tofBins
    for (let plane = 0; plane < planes; plane++) {
      const factor = e ? e[factorsAt + plane] : 1
      if (!(factor > 0)) continue
      const trues = factor * integrals[first + plane]
      const others = r ? share * r[backgroundAt + plane] : 0
      if (r && isSubtracted) sums.add(y[first + plane], trues, 2 * others)
      else sums.add(y[first + plane], trues + others, emptyVariance)
    }
  }
  async function addView(view: number): Promise<void> {
    await setImmediate()
    for (let row = 0; row < layout.bins * tofBins; row++) addRow(view, row)
  }

  // The pool projects each view while the one before it is summed here.
  await project(0)
  for (const [index, view] of views.entries()) await Promise.all([project(index + 1), addView(view)])
  return sums.result
}

export function matrixDeviance({ matrix, counts, efficiency, background }: MatrixModel, { values }: Volume): Deviance {
  const sums = new DevianceSums(1)
  for (const [row, y] of counts.entries()) {
    const factor = efficiency?.[row] ?? 1
    if (!(factor > 0)) continue
    let integral = 0
    for (let entry = matrix.rowStarts[row]; entry < matrix.rowStarts[row + 1]; entry++)
      integral += matrix.values[entry] * values[matrix.columns[entry]]
    sums.add(y, factor * integral + (background?.[row] ?? 0))
  }
  return sums.result
}

/** The sketch resolves no detail, so it is compared in strips that are so many cells wide and span all heights. */
const STRIP_CELLS = 4

export async function sketchDeviance(sketch: Sketch, dispersion: number, projectors: Projectors): Promise<Deviance> {
  const trues = await sketchedTrues(sketch, null, projectors)
  const strips = new Map<number, [measured: number, modelled: number]>()
  sketch.lors.forEach(({ angle, offsetMm }, lor) => {
    const key = 1000 * angle + Math.floor(offsetMm / (STRIP_CELLS * sketch.cellMm) + 0.625)
    const [measured, modelled] = strips.get(key) ?? [0, 0]
    strips.set(key, [measured + sketch.counts[lor], modelled + trues[lor] + sketch.scan.randoms[lor]])
  })
  const sums = new DevianceSums(dispersion)
  for (const [measured, modelled] of strips.values()) sums.add(measured, modelled)
  return sums.result
}
