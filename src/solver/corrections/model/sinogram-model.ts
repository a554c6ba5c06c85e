// The model's arithmetic, for a sinogram. One can take gigabytes, so none is copied unless two parts must be combined.
import { areWorthPacking, viewReader, type Factors } from '../../compute/sinogram/packed-factors.js'
import type { ComputeOptions } from '../../compute/threads.js'
import type { Volume } from '../../geometry/grid.js'
import { planeCount, tofBinCount, type SinogramLayout } from '../../geometry/sinogram-layout.js'
import { createSinogram, type CountSinogram, type Sinogram } from '../../geometry/sinogram.js'
import { interruptible } from '../../interruptible.js'
import { attenuate, packedSurvival, survivalSinogram } from '../../projectors/project-volume.js'
import type { Projectors } from '../../projectors/projectors.js'
import { Attenuation } from '../attenuation.js'
import type { SinogramMeasurement } from '../measurement.js'
import { copyOfSinogram, filledSinogram, multiply, scaleSinogram, withoutTof } from '../sinogram-arithmetic.js'
import type { SinogramModel } from './model.js'
import type { Background, BinValuesByView, ModelParts } from './parts.js'

/** Views that need the μ map projected again are done this many at a time. */
const VIEWS_AT_ONCE = 8

async function countsWith(counts: CountSinogram, { tof }: ModelParts, signal?: AbortSignal): Promise<CountSinogram> {
  const { layout } = counts
  if (!layout.tof || !tof) return withoutTof(counts, signal)
  return { ...counts, layout: { ...layout, tof: { ...layout.tof, fwhmMm: tof.fwhmMm } } }
}

/** A function that writes a view's factors before attenuation. Null if they are all 1. */
function factorFiller(
  layout: SinogramLayout,
  given: Sinogram | null,
  pairs: ModelParts['pairs'],
): ((view: number, values: Float32Array) => void) | null {
  const addPairs = pairs?.viewSummer(layout)
  if (!addPairs) return given && ((view, values) => values.set(given.views[view]))
  const sums = new Float32Array(layout.bins * planeCount(layout))
  return (view, values) => {
    addPairs(view, sums.fill(0))
    if (given) for (let at = 0; at < sums.length; at++) sums[at] *= given.views[view][at]
    values.set(sums)
  }
}

export async function sinogramWithoutBackground(
  measurement: SinogramMeasurement,
  parts: ModelParts,
  options: ComputeOptions,
): Promise<SinogramModel> {
  const { signal } = options
  const counts = await countsWith(measurement.counts, parts, signal)
  const stored = measurement.efficiency ?? null
  const given = stored && !parts.tof ? await withoutTof(stored, signal, 1 / tofBinCount(stored.layout)) : stored
  const { pairs, muPerCm } = parts
  if (muPerCm && !given?.layout.tof && areWorthPacking({ ...counts.layout, tof: null })) {
    const fill = factorFiller(counts.layout, given, pairs)
    const efficiency = await packedSurvival(counts.layout, muPerCm, parts.scale, fill, options)
    return { kind: 'sinogram', counts, efficiency, background: null }
  }

  const ofPairs = await parts.pairs?.summedInto(counts.layout, signal)
  if (!ofPairs && !parts.muPerCm && parts.scale === 1)
    return { kind: 'sinogram', counts, efficiency: given, background: null }

  if (!ofPairs && !given && parts.muPerCm) {
    const efficiency = await survivalSinogram(counts.layout, parts.muPerCm, parts.scale, options)
    return { kind: 'sinogram', counts, efficiency, background: null }
  }

  const isBuiltOnPairs = ofPairs && !given?.layout.tof
  const efficiency = isBuiltOnPairs
    ? ofPairs
    : await filledSinogram({ ...counts.layout, tof: given?.layout.tof ?? null }, 1, signal)
  for (const factors of [given, ofPairs])
    if (factors && factors !== efficiency) await multiply(efficiency, factors, signal)
  if (parts.scale !== 1) await scaleSinogram(efficiency, parts.scale, signal)
  if (parts.muPerCm) await attenuate(efficiency, parts.muPerCm, options)
  return { kind: 'sinogram', counts, efficiency, background: null }
}

/** Adds one term, in counts, to `sums`. */
export async function addBackgroundCounts(
  sums: Sinogram,
  { times, weight }: Background,
  values: BinValuesByView,
  efficiency: Factors | null,
  muPerCm: Volume | null,
  projectors: Projectors,
): Promise<void> {
  const { layout } = sums
  const planes = planeCount(layout)
  const mu = times === 'detection' && muPerCm ? new Attenuation(projectors, muPerCm) : null
  const operator = mu?.space.sinogramOperator({ ...layout, tof: null })
  const buffers = mu ? createSinogram({ ...layout, views: VIEWS_AT_ONCE, tof: null }).views : []
  const survivals = sums.views.map((_, view) => buffers[view % VIEWS_AT_ONCE])
  const share = weight / (values.hasTof ? 1 : tofBinCount(layout))
  const factorsOf = viewReader(efficiency)

  function addView(view: number): void {
    const [target, term] = [sums.views[view], values.view(view)]
    const factors = times === 'one' ? undefined : factorsOf(view)
    const survival: Float32Array | undefined = survivals[view]
    const tofBins = target.length / planes / layout.bins
    for (let row = 0; row < target.length / planes; row++) {
      const [at, lor] = [row * planes, Math.floor(row / tofBins) * planes]
      const termAt = values.hasTof ? at : lor
      const factorAt = factors?.length === target.length ? at : lor
      for (let plane = 0; plane < planes; plane++) {
        let counts = share * term[termAt + plane]
        if (factors) counts *= factors[factorAt + plane]
        if (survival && counts > 0) counts /= survival[lor + plane]
        target[at + plane] += counts
      }
    }
  }

  for await (const view of interruptible(sums.views.keys(), projectors.signal)) {
    if (mu && view % VIEWS_AT_ONCE === 0) {
      const views = operator!.allViews.slice(view, view + VIEWS_AT_ONCE)
      await operator!.trace({ kind: 'attenuate', factors: survivals, from: 1 }, mu.image, views)
    }
    addView(view)
  }
}

/** `stored` is the measurement's own background, which the model may share but never change. */
export async function addSinogramBackgrounds(
  model: SinogramModel,
  stored: Sinogram | null | undefined,
  { muPerCm }: ModelParts,
  backgrounds: readonly Background[],
  projectors: Projectors,
): Promise<SinogramModel> {
  const { layout } = model.counts
  let sums = model.background
  for (const background of backgrounds) {
    const values = await background.inBins(layout, projectors.signal)
    // r has a TOF axis only once one of its terms has.
    const hasTof = values.hasTof || sums?.layout.tof || (background.times !== 'one' && model.efficiency?.layout.tof)
    const own = hasTof ? layout : { ...layout, tof: null }
    if (!sums && values.stored && background.times === 'one' && background.weight === 1) {
      sums = { layout: own, views: values.stored.views }
      continue
    }
    if (!sums) sums = createSinogram(own)
    else if (sums.views === stored?.views || (own.tof && !sums.layout.tof))
      sums = await copyOfSinogram(sums, projectors.signal, own)
    await addBackgroundCounts(sums, background, values, model.efficiency, muPerCm, projectors)
  }
  return { ...model, background: sums }
}
