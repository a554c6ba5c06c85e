import { checkFitsInMemory } from '../formats/limits.js'
import { gapEfficiencies } from '../formats/named-scanners.js'
import type { ComponentsFile, Fact, SinogramFile } from '../formats/opened-file.js'
import { cylinderDetector } from '../solver/geometry/detector.js'
import {
  MM_PER_PS,
  planeCount,
  tofBinCount,
  totalBinCount,
  type SinogramLayout,
} from '../solver/geometry/sinogram-layout.js'
import { createSinogram, type Sinogram } from '../solver/geometry/sinogram.js'
import { InputError } from '../solver/input-error.js'
import { componentValues, pairNumbers, type PairNumbers } from '../solver/lists/bin-values.js'
import { PairBins } from '../solver/lists/pair-bins.js'
import { PairModel } from '../solver/lists/pair-model.js'
import { fitRandoms, sinogramFans } from '../solver/lists/randoms.js'
import { paced } from '../solver/paced.js'
import { attenuate } from '../solver/projector/project-volume.js'
import { Corrections, hasPositive, withoutTof } from './corrections.js'
import { defaultGrid } from './default-grid.js'
import { describeCounts, sinogramFacts } from './facts.js'
import { checkCrystalsAgree, checkLayoutsAgree, hasCrystalPairs } from './layout-agreement.js'
import { readMuMap } from './mu-map.js'
import { usesDelayeds, type OpenedCounts, type Opening } from './opening.js'
import { correctionSinograms } from './scan-headers.js'
import { tallyOf } from './tally.js'

async function withTofOption(
  counts: Sinogram,
  path: string,
  { options: { tof, signal }, warnings }: Opening,
): Promise<Sinogram> {
  const { layout, views } = counts
  if (tof === undefined) return counts
  if (tof === 'off') return withoutTof(counts, signal)
  if (layout.tof) return { layout: { ...layout, tof: { ...layout.tof, fwhmMm: tof * MM_PER_PS } }, views }
  warnings.push(`${path} has no TOF bins, so a time resolution has no effect.`)
  return counts
}

function pairModel(layout: SinogramLayout, efficiencies: Float32Array | null): PairModel {
  return new PairModel(cylinderDetector(layout, efficiencies), new PairBins(layout))
}

async function componentFactors(file: ComponentsFile, counts: SinogramFile, signal?: AbortSignal): Promise<Sinogram> {
  const { rings, detectorsPerRing: perRing } = counts.layout.scanner
  checkCrystalsAgree(file, { rings, perRing, layers: 1 }, counts.path)
  if (!hasCrystalPairs(counts.layout))
    throw new InputError(
      `${counts.path} is arc-corrected or resampled, so the crystals' factors in ${file.path} cannot apply.`,
    )
  const components = await file.read()
  const model = pairModel(counts.layout, null)
  return model
    .withEfficiencies(components.efficiencies, [componentValues(model.bins!, components)])
    .summedInto(counts.layout, signal)
}

/** Measured counts have none where only gaps lie. Simulated or gap-filled ones do. */
async function showsGaps(
  { layout, views }: Sinogram,
  { rays, planes }: PairNumbers,
  signal?: AbortSignal,
): Promise<boolean> {
  const binLength = planes.length * tofBinCount(layout)
  const emptyPlanes = [...Array(binLength).keys()].filter((place) => planes[place % planes.length] === 0)
  const isEmpty = (pairs: number, ray: number): boolean => {
    const values = views[Math.floor(ray / layout.bins)].subarray((ray % layout.bins) * binLength).subarray(0, binLength)
    return pairs === 0 ? values.every((value) => value === 0) : emptyPlanes.every((place) => values[place] === 0)
  }
  for await (const view of paced(views.keys(), signal)) {
    const first = view * layout.bins
    if (!rays.subarray(first, first + layout.bins).every((pairs, bin) => isEmpty(pairs, first + bin))) return false
  }
  return rays.includes(0) || emptyPlanes.length > 0
}

/** For counts with no factors of their own: how many working pairs of crystals each bin sums. Null where that does not apply. */
async function pairFactors(
  file: SinogramFile,
  counts: Sinogram,
  given: Float32Array | null,
  signal?: AbortSignal,
): Promise<Sinogram | null> {
  const { layout } = counts
  const gaps = gapEfficiencies(layout.scanner)
  if (!hasCrystalPairs(layout) || !(given ?? gaps ?? file.isRaw)) return null
  if (given) return pairModel(layout, given).summedInto(layout, signal)
  const numbers = pairNumbers(new PairBins(layout), layout, gaps)
  if (!file.isRaw && !(await showsGaps(counts, numbers, signal))) return null
  const factors = createSinogram({ ...layout, tof: null })
  const planes = planeCount(layout)
  for await (const [view, values] of paced(factors.views.entries(), signal)) {
    numbers.rays.subarray(view * layout.bins, (view + 1) * layout.bins).forEach((pairs, bin) => {
      for (let plane = 0; plane < planes; plane++) values[bin * planes + plane] = pairs * numbers.planes[plane]
    })
  }
  return factors
}

async function smoothedRandoms(delayeds: Sinogram, signal?: AbortSignal): Promise<Sinogram> {
  const model = pairModel(delayeds.layout, gapEfficiencies(delayeds.layout.scanner))
  const { singles } = await fitRandoms(model, await sinogramFans(model, delayeds, signal), signal)
  return model.withEfficiencies(singles).summedInto(delayeds.layout, signal)
}

/** `efficiencies` are those of the crystals, where a geometry gives them. */
export async function openSinogramCounts(
  file: SinogramFile,
  efficiencies: Float32Array | null,
  opening: Opening,
): Promise<OpenedCounts> {
  const { headers, options, warnings } = opening
  const { path, patientPosition } = file
  const { signal } = options
  if (headers.norm?.kind === 'list')
    throw new InputError(`${headers.norm.path} normalises a list, and ${path} is a sinogram.`)
  const sinograms = correctionSinograms(headers)
  for (const other of sinograms) checkLayoutsAgree(other, file)
  const bins = [file, ...sinograms].reduce((sum, { layout }) => sum + totalBinCount(layout), 0)
  if (file.dataPath) checkFitsInMemory(`${path} with its corrections`, 4 * bins)

  const counts = await withTofOption(await file.read(), path, opening)
  const { layout } = counts
  const tally = await tallyOf(counts.views, signal)
  if (!(tally.max > 0)) throw new InputError(`${path} holds no counts.`)

  const model = new Corrections(layout, warnings, signal)
  const corrections: Fact[] = []
  if (headers.efficiency) await model.addFactors(headers.efficiency, false)
  if (headers.norm?.kind === 'sinogram') await model.addFactors(headers.norm, true)
  if (headers.norm?.kind === 'components') await model.multiplyBy(await componentFactors(headers.norm, file, signal))
  const pairs = model.efficiency ? null : await pairFactors(file, counts, efficiencies, signal)
  if (pairs) {
    await model.multiplyBy(pairs)
    corrections.push({ label: 'Gaps', value: 'each bin is weighted by its working pairs of crystals' })
  }
  if (headers.attenuation) {
    const muPerCm = await readMuMap(headers.attenuation, patientPosition, layout.scanner, warnings)
    await attenuate(await model.requireEfficiency(), muPerCm, options)
  }
  if (headers.background) await model.addBackground(headers.background, false)
  if (headers.additive) await model.addBackground(headers.additive, true)
  const delayeds = usesDelayeds(opening) && hasCrystalPairs(layout) ? await file.readDelayeds?.() : undefined
  const delayedCount = delayeds ? (await tallyOf(delayeds.views, signal)).sum : null
  if (delayeds && delayedCount) {
    await model.addCounts(await smoothedRandoms(delayeds, signal))
    corrections.push({ label: 'Randoms', value: `smoothed from ${describeCounts(delayedCount)} delayeds` })
  }
  if (tally.notFinite > 0) await model.maskNotFinite(counts, path)
  const { efficiency, background } = model
  if (efficiency && !(await hasPositive(efficiency, signal)))
    throw new InputError(`The corrections leave no bin of ${path} to use.`)

  return {
    facts: sinogramFacts({ ...file, layout }, tally.sum, delayedCount),
    corrections,
    grid: defaultGrid(layout),
    patientPosition,
    unit: 'relative',
    measurement: { kind: 'sinogram', counts, efficiency, background },
  }
}
