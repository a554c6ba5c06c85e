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
import { attenuate } from '../solver/projector/project-volume.js'
import { Corrections, hasPositive, withoutTof } from './corrections.js'
import { defaultGrid } from './default-grid.js'
import { describeCounts, sinogramFacts } from './facts.js'
import { checkCrystalsAgree, checkLayoutsAgree, hasCrystalPairs } from './layout-agreement.js'
import { readMuMap } from './mu-map.js'
import { usesDelayeds, type OpenedCounts, type Opening } from './opening.js'
import { correctionSinograms } from './scan-headers.js'
import { Tally } from './tally.js'

const tallyOf = ({ views }: Sinogram): Tally => views.reduce((sum, view) => sum.add(view), new Tally())

function withTofOption(counts: Sinogram, path: string, { options: { tof }, warnings }: Opening): Sinogram {
  const { layout, views } = counts
  if (tof === undefined) return counts
  if (tof === 'off') return withoutTof(counts)
  if (layout.tof) return { layout: { ...layout, tof: { ...layout.tof, fwhmMm: tof * MM_PER_PS } }, views }
  warnings.push(`${path} has no TOF bins, so a time resolution has no effect.`)
  return counts
}

function pairModel(layout: SinogramLayout, efficiencies: Float32Array | null): PairModel {
  return new PairModel(cylinderDetector(layout, efficiencies), new PairBins(layout))
}

async function componentFactors(file: ComponentsFile, counts: SinogramFile): Promise<Sinogram> {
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
    .summedInto(counts.layout)
}

/** Measured counts have none where only gaps lie. Simulated or gap-filled ones do. */
function showsGaps({ layout, views }: Sinogram, { rays, planes }: PairNumbers): boolean {
  const binLength = planes.length * tofBinCount(layout)
  const emptyPlanes = [...Array(binLength).keys()].filter((place) => planes[place % planes.length] === 0)
  const isEmpty = (pairs: number, ray: number): boolean => {
    const values = views[Math.floor(ray / layout.bins)].subarray((ray % layout.bins) * binLength).subarray(0, binLength)
    return pairs === 0 ? values.every((value) => value === 0) : emptyPlanes.every((place) => values[place] === 0)
  }
  return (rays.includes(0) || emptyPlanes.length > 0) && rays.every(isEmpty)
}

/** For counts with no factors of their own: how many working pairs of crystals each bin sums. Null where that does not apply. */
function pairFactors(file: SinogramFile, counts: Sinogram, given: Float32Array | null): Sinogram | null {
  const { layout } = counts
  const gaps = gapEfficiencies(layout.scanner)
  if (!hasCrystalPairs(layout) || !(given ?? gaps ?? file.isRaw)) return null
  if (given) return pairModel(layout, given).summedInto(layout)
  const numbers = pairNumbers(new PairBins(layout), layout, gaps)
  if (!file.isRaw && !showsGaps(counts, numbers)) return null
  const factors = createSinogram({ ...layout, tof: null })
  const planes = planeCount(layout)
  numbers.rays.forEach((pairs, ray) => {
    const [values, at] = [factors.views[Math.floor(ray / layout.bins)], (ray % layout.bins) * planes]
    for (let plane = 0; plane < planes; plane++) values[at + plane] = pairs * numbers.planes[plane]
  })
  return factors
}

function smoothedRandoms(delayeds: Sinogram): Sinogram {
  const model = pairModel(delayeds.layout, gapEfficiencies(delayeds.layout.scanner))
  return model.withEfficiencies(fitRandoms(model, sinogramFans(model, delayeds)).singles).summedInto(delayeds.layout)
}

/** `efficiencies` are those of the crystals, where a geometry gives them. */
export async function openSinogramCounts(
  file: SinogramFile,
  efficiencies: Float32Array | null,
  opening: Opening,
): Promise<OpenedCounts> {
  const { headers, options, warnings } = opening
  const { path, patientPosition } = file
  if (headers.norm?.kind === 'list')
    throw new InputError(`${headers.norm.path} normalises a list, and ${path} is a sinogram.`)
  const sinograms = correctionSinograms(headers)
  for (const other of sinograms) checkLayoutsAgree(other, file)
  const bins = [file, ...sinograms].reduce((sum, { layout }) => sum + totalBinCount(layout), 0)
  if (file.dataPath) checkFitsInMemory(`${path} with its corrections`, 4 * bins)

  const counts = withTofOption(await file.read(), path, opening)
  const { layout } = counts
  const tally = tallyOf(counts)
  if (!(tally.max > 0)) throw new InputError(`${path} holds no counts.`)

  const model = new Corrections(layout, warnings)
  const corrections: Fact[] = []
  if (headers.efficiency) await model.addFactors(headers.efficiency, false)
  if (headers.norm?.kind === 'sinogram') await model.addFactors(headers.norm, true)
  if (headers.norm?.kind === 'components') model.multiplyBy(await componentFactors(headers.norm, file))
  const pairs = model.efficiency ? null : pairFactors(file, counts, efficiencies)
  if (pairs) {
    model.multiplyBy(pairs)
    corrections.push({ label: 'Gaps', value: 'each bin is weighted by its working pairs of crystals' })
  }
  if (headers.attenuation) {
    const muPerCm = await readMuMap(headers.attenuation, patientPosition, layout.scanner, warnings)
    await attenuate(model.requireEfficiency(), muPerCm, options)
  }
  if (headers.background) await model.addBackground(headers.background, false)
  if (headers.additive) await model.addBackground(headers.additive, true)
  const delayeds = usesDelayeds(opening) && hasCrystalPairs(layout) ? await file.readDelayeds?.() : undefined
  const delayedCount = delayeds ? tallyOf(delayeds).sum : null
  if (delayeds && delayedCount) {
    model.addCounts(smoothedRandoms(delayeds))
    corrections.push({ label: 'Randoms', value: `smoothed from ${describeCounts(delayedCount)} delayeds` })
  }
  if (tally.notFinite > 0) model.maskNotFinite(counts, path)
  const { efficiency, background } = model
  if (efficiency && !hasPositive(efficiency)) throw new InputError(`The corrections leave no bin of ${path} to use.`)

  return {
    facts: sinogramFacts({ ...file, layout }, tally.sum, delayedCount),
    corrections,
    grid: defaultGrid(layout),
    patientPosition,
    unit: 'relative',
    measurement: { kind: 'sinogram', counts, efficiency, background },
  }
}
