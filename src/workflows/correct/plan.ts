import type { ModelParts } from '../../solver/corrections/model/parts.js'
import type { OpenOptions, ScanSummary } from '../open/scan.js'
import { attenuation } from './attenuation.js'
import { calibration } from './calibration.js'
import type { Correction, Draft, ReadScan } from './correction.js'
import { normalisation } from './normalisation.js'
import { randoms } from './randoms.js'
import { scatter } from './scatter.js'
import { CORRECTION_NAMES, type CorrectionState } from './states.js'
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
  scatter,
]

export interface Plan extends Pick<ScanSummary, 'corrections' | 'correctionStates' | 'warnings' | 'unit'> {
  readonly parts: ModelParts
}

/** The parts of a scan's model under some settings. Nothing large is computed yet. */
export async function planCorrections(scan: ReadScan, options: OpenOptions): Promise<Plan> {
  const draft: Draft = {
    parts: { tof: null, pairs: null, deadCrystals: [], muPerCm: null, scale: 1, backgrounds: [], scatter: null },
    corrections: [],
    states: { 'dead time': ['missing', 'count losses at high rates are not corrected'] },
    warnings: [...scan.acquisition.warnings],
    unit: 'relative',
  }
  for (const correction of CORRECTIONS) await correction(scan, options, draft)
  const { states, warnings, ...plan } = draft
  const correctionStates = CORRECTION_NAMES.map((name): CorrectionState => {
    const [state, detail] = states[name] ?? ['missing', '']
    return { name, state, detail }
  })
  return { ...plan, correctionStates, warnings: [...new Set(warnings)] }
}
