import { checkFitsInMemory } from '../../formats/io/limits.js'
import type { ComponentsFile, SinogramFile } from '../../formats/opened-file.js'
import { gapEfficiencies } from '../../formats/scanners/named-scanners.js'
import type { Delayeds } from '../../solver/corrections/measurement.js'
import { componentValues, pairNumbers, type PairNumbers } from '../../solver/corrections/normalisation/bin-values.js'
import { PairModel } from '../../solver/corrections/normalisation/pair-model.js'
import { sinogramFans } from '../../solver/corrections/randoms.js'
import { hasPositive, withoutTof } from '../../solver/corrections/sinogram-arithmetic.js'
import { defaultGrid } from '../../solver/geometry/default-grid.js'
import { cylinderDetector } from '../../solver/geometry/detector.js'
import { PairBins } from '../../solver/geometry/pair-bins.js'
import { tofBinCount, totalBinCount, type SinogramLayout } from '../../solver/geometry/sinogram-layout.js'
import type { CountSinogram, Sinogram } from '../../solver/geometry/sinogram.js'
import { InputError } from '../../solver/input-error.js'
import { interruptible } from '../../solver/interruptible.js'
import { summarise } from '../../solver/value-summary.js'
import { sinogramFacts } from '../facts.js'
import { CorrectionSinograms } from './correction-sinograms.js'
import { checkCrystalsAgree, checkLayoutsAgree, hasCrystalPairs } from './layout-agreement.js'
import { readMuMap } from './mu-map.js'
import type { OpenedCounts, Opening } from './opening.js'
import { readCounts } from './read-sinogram.js'
import { correctionSinograms } from './scan-headers.js'
import { withCalibration } from './own-files.js'

function pairModel(layout: SinogramLayout, efficiencies: Float32Array | null): PairModel {
  return new PairModel(cylinderDetector(layout, efficiencies), new PairBins(layout))
}

async function componentFactors(file: ComponentsFile, counts: SinogramFile): Promise<PairModel> {
  const { rings, detectorsPerRing: perRing } = counts.layout.scanner
  checkCrystalsAgree(file, { rings, perRing, layers: 1 }, counts.path)
  if (!hasCrystalPairs(counts.layout))
    throw new InputError(
      `${counts.path} is arc-corrected or resampled, so the crystals' factors in ${file.path} cannot apply.`,
    )
  const components = await file.read()
  const model = pairModel(counts.layout, null)
  return model.withEfficiencies(components.efficiencies, [componentValues(model.bins!, components)])
}

/** Measured counts have none where only gaps lie. Simulated or gap-filled ones do. */
async function showsGaps(
  { layout, views }: CountSinogram,
  { rays, planes }: PairNumbers,
  signal?: AbortSignal,
): Promise<boolean> {
  const binLength = planes.length * tofBinCount(layout)
  const emptyPlanes = [...Array(binLength).keys()].filter((place) => planes[place % planes.length] === 0)
  const isEmpty = (pairs: number, ray: number): boolean => {
    const values = views[Math.floor(ray / layout.bins)].subarray((ray % layout.bins) * binLength).subarray(0, binLength)
    return pairs === 0 ? values.every((value) => value === 0) : emptyPlanes.every((place) => values[place] === 0)
  }
  for await (const view of interruptible(views.keys(), signal)) {
    const first = view * layout.bins
    if (!rays.subarray(first, first + layout.bins).every((pairs, bin) => isEmpty(pairs, first + bin))) return false
  }
  return rays.includes(0) || emptyPlanes.length > 0
}

/** For counts with no factors of their own: the working pairs of crystals that each bin sums. Null where that does not apply. */
async function pairFactors(
  file: SinogramFile,
  counts: CountSinogram,
  given: Float32Array | null,
  signal?: AbortSignal,
): Promise<PairModel | null> {
  const { layout } = counts
  const gaps = gapEfficiencies(layout.scanner)
  if (!hasCrystalPairs(layout) || !(given ?? gaps ?? file.isRaw)) return null
  const pairs = pairModel(layout, given ?? gaps)
  const hasGaps = given ?? (file.isRaw || (await showsGaps(counts, pairNumbers(pairs.bins!, layout, gaps), signal)))
  return hasGaps ? pairs : null
}

/** `efficiencies` are the first guess at the crystals' singles. */
async function delayedsIn(
  delayeds: Sinogram | null | undefined,
  efficiencies: Float32Array | undefined,
  signal?: AbortSignal,
): Promise<Delayeds | null> {
  const count = delayeds ? (await summarise(delayeds.views, signal)).sum : 0
  if (!delayeds || !(count > 0)) return null
  const pairs = pairModel(delayeds.layout, efficiencies ?? gapEfficiencies(delayeds.layout.scanner))
  return { count, pairs, fans: await sinogramFans(pairs, delayeds, signal) }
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

  const counts = await readCounts(file, options)
  const { layout } = counts
  const summary = counts.totals ? { ...counts.totals, notFinite: 0 } : await summarise(counts.views, signal)
  if (!(summary.max > 0)) throw new InputError(`${path} holds no counts.`)

  const reader = new CorrectionSinograms(layout, warnings, options)
  if (headers.efficiency) await reader.readFactors(headers.efficiency, false)
  if (headers.norm?.kind === 'sinogram') await reader.readFactors(headers.norm, true)
  const ofNorm = headers.norm?.kind === 'components' ? await componentFactors(headers.norm, file) : null
  const { calibration } = headers
  if (calibration && (reader.efficiency || !hasCrystalPairs(layout)))
    throw new InputError(
      `${calibration.path} holds factors for pairs of crystals, so it cannot apply to ${path} ${reader.efficiency ? 'beside a sinogram of factors: leave that out' : 'which is arc-corrected or resampled'}.`,
    )
  const calibrated =
    calibration &&
    withCalibration(ofNorm ?? pairModel(layout, efficiencies ?? gapEfficiencies(layout.scanner)), calibration, path)
  const ofGaps =
    (reader.efficiency ?? ofNorm ?? calibrated) ? null : await pairFactors(file, counts, efficiencies, signal)
  const muPerCm =
    headers.attenuation && (await readMuMap(headers.attenuation, patientPosition, layout.scanner, warnings))
  const background = await reader.readCounts(headers.background)
  const additive = await reader.readCounts(headers.additive)
  if (headers.delayeds && !hasCrystalPairs(layout))
    throw new InputError(
      `${path} is arc-corrected or resampled, so its delayeds cannot be smoothed: give them as --background.`,
    )
  const given = await reader.readCounts(headers.delayeds)
  const held = given ? await withoutTof(given, signal) : hasCrystalPairs(layout) ? await file.readDelayeds?.() : null
  const delayeds = await delayedsIn(held, calibrated?.crystalEfficiencies, signal)
  // Only floats can be other than finite.
  if (summary.notFinite > 0) await reader.maskNotFinite(counts as Sinogram, path)
  const { efficiency } = reader
  if (efficiency && !(await hasPositive(efficiency, signal)))
    throw new InputError(`The corrections leave no bin of ${path} to use.`)

  const pairEfficiency = calibrated ?? ofNorm ?? ofGaps
  return {
    facts: sinogramFacts(file, summary.sum, delayeds?.count ?? null),
    grid: defaultGrid(layout),
    patientPosition,
    acquisition: {
      durationSeconds: file.durationSeconds,
      calibration: file.calibration ?? {},
      hasGaps: ofGaps !== null,
      isRaw: file.isRaw,
    },
    measurement: {
      kind: 'sinogram',
      counts,
      efficiency,
      pairEfficiency,
      muPerCm,
      background,
      scatterFraction: headers.background?.scatterFraction,
      additive,
      delayeds,
    },
  }
}
