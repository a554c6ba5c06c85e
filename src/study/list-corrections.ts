// Corrections in the shape of a sinogram, for the pairs of crystals of a list.
import type { Geometry, SinogramFile } from '../formats/opened-file.js'
import { planeCount, type TofBins } from '../solver/geometry/sinogram-layout.js'
import type { Sinogram } from '../solver/geometry/sinogram.js'
import { binValue, componentValues, pairNumbers, sinogramValues, type BinValues } from '../solver/lists/bin-values.js'
import { PairBins } from '../solver/lists/pair-bins.js'
import { PairModel } from '../solver/lists/pair-model.js'
import { Corrections } from './corrections.js'
import { checkCrystalsAgree } from './layout-agreement.js'
import type { Opening } from './opening.js'
import { correctionSinograms } from './scan-headers.js'
import { Tally } from './tally.js'

/** The share of a line's counts that falls in an event's own TOF bin, or in each mm if times are not binned. */
export interface TofShares {
  /** Of counts that are spread evenly over the coincidence window. */
  readonly ofWindow: number
  /** Of counts that are given for each mm. */
  readonly ofMm: number
}

/** A background or an additive term. */
export class PairTerm {
  private readonly tof: TofBins | null
  private readonly planes: number
  readonly total: number

  constructor(
    private readonly bins: PairBins,
    private readonly values: BinValues,
    { layout, views }: Sinogram,
  ) {
    this.tof = layout.tof
    this.planes = planeCount(layout)
    this.total = views.reduce((sum, view) => sum.add(view), new Tally()).sum
  }

  /** For one event. */
  at(start: number, end: number, tofMm: number, shares: TofShares): number {
    const { bins, values, tof } = this
    if (!bins.find(start, end)) return 0
    if (!tof) return shares.ofWindow * binValue(values, bins.found)
    const place = Math.floor((bins.found.isReversed ? -tofMm : tofMm) / tof.widthMm + tof.count / 2)
    const tofBin = Math.max(0, Math.min(tof.count - 1, place))
    return (shares.ofMm / tof.widthMm) * binValue(values, bins.found, tofBin * this.planes)
  }

  /** Summed over the times of flight. */
  ofLine(start: number, end: number): number {
    let sum = 0
    if (!this.bins.find(start, end)) return sum
    for (let bin = 0; bin < (this.tof?.count ?? 1); bin++)
      sum += binValue(this.values, this.bins.found, bin * this.planes)
    return sum
  }
}

/** A bin's efficiency is shared among the pairs that it sums, so a list gives the level that its sinogram gives. */
export async function readPairModel(
  countsPath: string,
  { detector, layout }: Geometry,
  { headers, warnings, options }: Opening,
): Promise<PairModel> {
  const components = headers.norm?.kind === 'components' ? headers.norm : null
  const shaped = [...correctionSinograms(headers), ...(components ? [components] : [])]
  for (const file of shaped) checkCrystalsAgree(file, detector.structure, countsPath)
  const pairLayout = detector.cylinder ?? layout ?? shaped[0]?.layout
  const fits =
    pairLayout?.scanner.rings === detector.structure?.rings &&
    pairLayout?.scanner.detectorsPerRing === detector.structure?.perRing
  if (!pairLayout || !fits || pairLayout.scanner.detectorsPerRing % 2 === 1) return new PairModel(detector, null)

  const bins = new PairBins(pairLayout)
  const factors: BinValues[] = []
  let { efficiencies } = detector
  if (components) {
    const parts = await components.read()
    factors.push(componentValues(bins, parts))
    efficiencies = parts.efficiencies.map((value, crystal) => value * (detector.efficiencies?.[crystal] ?? 1))
  }
  for (const file of [headers.efficiency, headers.norm]) {
    if (file?.kind !== 'sinogram') continue
    const reader = new Corrections({ ...file.layout, tof: null }, warnings, options.signal)
    await reader.addFactors(file, file === headers.norm)
    const numbers = factors.length === 0 ? pairNumbers(bins, file.layout, efficiencies) : null
    factors.push(sinogramValues(bins, reader.efficiency!, numbers))
  }
  return new PairModel({ ...detector, efficiencies }, bins, factors)
}

/** A background is shared among a bin's pairs. An additive term is a ratio, which holds for each. */
export async function readPairTerm(
  file: SinogramFile,
  isAdditive: boolean,
  model: PairModel,
  withTof: boolean,
  { warnings, options }: Opening,
): Promise<PairTerm> {
  const reader = new Corrections(withTof ? file.layout : { ...file.layout, tof: null }, warnings, options.signal)
  await reader.addBackground(file, false)
  const bins = model.bins ?? new PairBins(file.layout)
  const numbers = isAdditive ? null : pairNumbers(bins, file.layout, model.detector.efficiencies)
  return new PairTerm(bins, sinogramValues(bins, reader.background!, numbers), reader.background!)
}
