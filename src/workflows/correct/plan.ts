import type { OpenOptions } from '../open/scan.js'
import { attenuation } from './attenuation.js'
import { calibration } from './calibration.js'
import type { Correction, Draft, ReadScan } from './correction.js'
import { normalisation } from './normalisation.js'
import { randoms } from './randoms.js'
import { suppliedBackground } from './supplied-background.js'
import { timeOfFlight } from './time-of-flight.js'

/** Every correction, in the order in which it is decided. Each may rely on the parts of those before it. */
const CORRECTIONS: readonly Correction[] = [
  timeOfFlight,
  attenuation,
  normalisation,
  calibration,
  suppliedBackground,
  randoms,
]

/** The parts of a scan's model under some settings. Nothing large is computed yet. */
export async function planCorrections(scan: ReadScan, options: OpenOptions): Promise<Draft> {
  const draft: Draft = {
    parts: { tof: null, pairs: null, deadCrystals: [], muPerCm: null, scale: 1, backgrounds: [] },
    corrections: [],
    warnings: [...scan.acquisition.warnings],
    unit: 'relative',
  }
  for (const correction of CORRECTIONS) await correction(scan, options, draft)
  return { ...draft, warnings: [...new Set(draft.warnings)] }
}
