import { randomsBackground, randomsOf } from '../../solver/corrections/randoms.js'
import { describeCounts } from '../facts.js'
import type { ScanOptions } from '../open/scan.js'
import type { Correction, ReadScan } from './correction.js'

/** A file of randoms and scatter would count the randoms twice, unless the user says that it holds none. */
export function usesDelayeds({ measurement }: ReadScan, { randoms }: ScanOptions): boolean {
  if (randoms) return randoms === 'delayeds'
  return !(measurement.background ?? measurement.additive) && !(measurement.kind === 'list' && measurement.own.randoms)
}

export const randoms: Correction = async (scan, options, { parts, corrections }) => {
  const { measurement } = scan
  if (measurement.kind === 'matrix' || !usesDelayeds(scan, options)) return
  const { delayeds } = measurement
  if (delayeds) parts.backgrounds.push(randomsBackground(delayeds, await randomsOf(delayeds, options.signal)))
  const all = (measurement.kind === 'list' && measurement.allDelayeds) || delayeds
  if (!all) return
  const count = describeCounts(all.count)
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
