import { randomsBackground, randomsOf } from '../../solver/corrections/randoms.js'
import { describeCounts } from '../facts.js'
import type { ScanOptions } from '../open/scan.js'
import type { Correction, ReadScan } from './correction.js'

/** A file of randoms and scatter would count the randoms twice, unless the user says that it holds none. */
export function usesDelayeds({ measurement }: ReadScan, { randoms }: ScanOptions): boolean {
  if (randoms) return randoms === 'delayeds'
  if (measurement.background ?? measurement.additive) return false
  return !(measurement.kind === 'list' && (measurement.own.randoms ?? measurement.saved?.randoms))
}

export const randoms: Correction = async (scan, options, { parts, corrections, states, warnings }) => {
  const { measurement, files } = scan
  const all =
    measurement.kind === 'matrix'
      ? null
      : (measurement.kind === 'list' && measurement.allDelayeds) || measurement.delayeds
  states.randoms ??= [
    'missing',
    all ? 'they are switched off (--randoms none)' : 'the scan has no delayeds to estimate them from',
  ]
  if (measurement.kind === 'matrix' || !all) {
    if (options.randoms === 'delayeds')
      warnings.push(`${files.counts} has no delayeds, so --randoms delayeds has no effect.`)
    return
  }
  const count = describeCounts(all.count)
  if (!usesDelayeds(scan, options)) {
    const file = files.background ?? files.additive
    if (file && !options.randoms && !(measurement.kind === 'list' && measurement.saved))
      warnings.push(
        `The ${count} delayeds of ${files.counts} are not used, as ${file} is taken to hold the randoms. If it holds scatter alone, add --randoms delayeds; if it holds both, --randoms none ends this warning.`,
      )
    return
  }
  states.randoms = ['estimated', `smoothed from ${count} delayeds`]
  const { delayeds } = measurement
  if (delayeds)
    parts.backgrounds.push({
      ...randomsBackground(delayeds, await randomsOf(delayeds, options.signal)),
      isEstimated: true,
    })
  if (measurement.kind === 'sinogram')
    return void corrections.push({ label: 'Randoms', value: `smoothed from ${count} delayeds` })

  corrections.push({ label: 'Randoms', value: `smoothed from the ${count} delayeds on working pairs` })
  const { silent } = await randomsOf(all, options.signal)
  if (silent.length === 0) return
  const efficiencies = parts.pairs!.crystalEfficiencies.slice()
  for (const crystal of silent) efficiencies[crystal] = 0
  parts.pairs = parts.pairs!.withEfficiencies(efficiencies)
  parts.deadCrystals = silent
  corrections.push({ label: 'Dead crystals', value: `${silent.length}, found by their lack of delayeds` })
}
