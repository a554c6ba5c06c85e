// The efficiency of each pair of crystals of a list, from its scanner and its normalisation files.
import type { Geometry } from '../../../formats/opened-file.js'
import {
  componentValues,
  pairNumbers,
  sinogramValues,
  type BinValues,
} from '../../../solver/corrections/normalisation/bin-values.js'
import { PairModel } from '../../../solver/corrections/normalisation/pair-model.js'
import { PairBins } from '../../../solver/geometry/pair-bins.js'
import { CorrectionSinograms } from '../correction-sinograms.js'
import { checkCrystalsAgree } from '../layout-agreement.js'
import type { Opening } from '../opening.js'
import { correctionSinograms } from '../scan-headers.js'
import { withCalibration } from '../own-files.js'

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
  if (!pairLayout || !fits || pairLayout.scanner.detectorsPerRing % 2 === 1)
    return withCalibration(new PairModel(detector, null), headers.calibration, countsPath)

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
    const reader = new CorrectionSinograms({ ...file.layout, tof: null }, warnings, options)
    await reader.readFactors(file, file === headers.norm)
    const numbers = factors.length === 0 ? pairNumbers(bins, file.layout, efficiencies) : null
    factors.push(sinogramValues(bins, reader.efficiency!, numbers))
  }
  return withCalibration(new PairModel({ ...detector, efficiencies }, bins, factors), headers.calibration, countsPath)
}
