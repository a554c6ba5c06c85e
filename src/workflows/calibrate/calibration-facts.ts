import type { Fact } from '../../formats/opened-file.js'
import type { ScannerCalibration } from '../../solver/corrections/calibration/scanner-calibration.js'
import { brief, counted, factsOf } from '../facts.js'

export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`
const range = (factors: readonly number[]): string =>
  `${Math.min(...factors).toFixed(3)} to ${Math.max(...factors).toFixed(3)}`

export function calibrationFacts({
  scanner,
  factor,
  isotope,
  efficiencies,
  radial,
  axial,
}: ScannerCalibration): Fact[] {
  const live = efficiencies.filter((efficiency) => efficiency > 0)
  const spread = Math.sqrt(live.reduce((sum, efficiency) => sum + (efficiency - 1) ** 2, 0) / live.length)
  return factsOf({
    Calibrated: `${scanner.name ? `${scanner.name}, ` : ''}${counted(scanner.crystals, 'crystal')}${isotope ? `, with ${isotope}` : ''}`,
    Factor: `${brief(factor)} Bq/mL for one count a second on each mm of a LOR of efficiency 1`,
    Efficiencies: `spread by ${percent(spread)}`,
    'Radial factors': `${range(radial.factors)}, out to ${Math.round(radial.stepMm * (radial.factors.length - 1))} mm from the axis`,
    'Axial factors': range(axial.factors),
  })
}
