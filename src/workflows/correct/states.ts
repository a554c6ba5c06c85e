// Which corrections a scan gets, said in one way for the summary, the report and the exports.
import type { Fact } from '../../formats/opened-file.js'

export const CORRECTION_NAMES = [
  'attenuation',
  'normalisation',
  'randoms',
  'scatter',
  'decay',
  'dead time',
  'calibration',
] as const

export const CORRECTION_STATES = ['applied', 'estimated', 'missing'] as const

export interface CorrectionState {
  readonly name: (typeof CORRECTION_NAMES)[number]
  /** `applied` means that a file or a setting supplied it, and `estimated` that it was worked out from the scan. */
  readonly state: (typeof CORRECTION_STATES)[number]
  /** Where it came from, or what it would need. */
  readonly detail: string
}

/** Up to three lines, which name the corrections that were applied, those that were estimated and those that are missing. */
export function stateFacts(states: readonly CorrectionState[]): Fact[] {
  return CORRECTION_STATES.flatMap((state) => {
    const names = states.filter((each) => each.state === state).map(({ name }) => name)
    return names.length > 0 ? [{ label: state[0].toUpperCase() + state.slice(1), value: names.join(', ') }] : []
  })
}
