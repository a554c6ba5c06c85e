// What the list of corrections says and can switch.
import type { OpenedScan } from '../../ipc/channels.js'
import type { ExtraRole } from '../../ipc/file-roles.js'
import type { CorrectionState, ScanSummary } from '../../workflows/open/scan.js'
import type { SettingsInput } from '../../workflows/settings.js'

/** The files that may supply each correction in the list. */
const SUPPLIERS: Partial<Record<CorrectionState['name'], readonly ExtraRole[]>> = {
  attenuation: ['attenuation'],
  normalisation: ['efficiency', 'norm'],
  randoms: ['background', 'additive'],
  scatter: ['background', 'additive'],
  calibration: ['norm'],
}

/** What to add for a missing correction. Randoms are estimated from delayeds, and scatter from a μ map. */
const REMEDIES: typeof SUPPLIERS = {
  ...SUPPLIERS,
  normalisation: ['norm', 'efficiency'],
  randoms: ['delayeds', 'background'],
  scatter: ['attenuation', 'background'],
}

const WORDS = { applied: 'Supplied', estimated: 'Estimated', missing: 'Missing' } as const

export interface CorrectionRow {
  readonly name: CorrectionState['name']
  readonly word: (typeof WORDS)[keyof typeof WORDS] | 'Off'
  readonly detail: string
  readonly isOn: boolean
  /** The files that could supply it, if it is missing. */
  readonly wanted?: readonly ExtraRole[]
  /** What the switch does: the files that it leaves out or takes back, and the settings. Null if it can do nothing. */
  readonly flip: { readonly roles: ExtraRole[]; readonly settings: SettingsInput } | null
}

/** The engine's details name the command line's flags. */
function inWindowWords(detail: string): string {
  const plain = detail
    .replace(/ \(--[^)]*\)/g, '')
    .replace('the calibrate command makes a file for --norm', 'Run › Calibrate makes a normalisation file')
  return plain && `${plain[0].toUpperCase()}${plain.slice(1)}.`
}

export function correctionRows(
  states: readonly CorrectionState[],
  { files, switchedOff = {} }: Pick<OpenedScan, 'files' | 'switchedOff'>,
  settings: SettingsInput,
): CorrectionRow[] {
  return states.flatMap(({ name, state, detail }) => {
    const suppliers = SUPPLIERS[name]
    if (!suppliers) return []
    const isOn = state !== 'missing'
    const roles = suppliers.filter((role) => (isOn ? state === 'applied' && files[role] : switchedOff[role]))
    const hasSetting = name === 'randoms' || name === 'scatter'
    const canFlip = roles.length > 0 || (hasSetting && (isOn ? state === 'estimated' : settings[name] === 'none'))
    const flip = canFlip ? { roles, settings: hasSetting ? { [name]: isOn ? 'none' : undefined } : {} } : null
    if (!isOn && flip) return { name, word: 'Off', detail: 'It is switched off.', isOn, flip }
    const fixed = isOn && !flip ? ' It is part of the file of counts, so it has no switch.' : ''
    const wanted = isOn ? undefined : REMEDIES[name]!.filter((role) => !files[role])
    return { name, word: WORDS[state], detail: inWindowWords(detail) + fixed, isOn, flip, wanted }
  })
}

/** What an image lacks, to be said beside it. A report of the first release names no corrections. */
export function caveatOf(states: readonly CorrectionState[] | undefined, unit: ScanSummary['unit']): string {
  const missing = (states ?? [])
    .filter(({ name, state }) => state === 'missing' && SUPPLIERS[name] && name !== 'calibration')
    .map(({ name }) => name)
  return [
    !states && 'Its corrections were not recorded.',
    missing.length > 0 && `Uncorrected for ${new Intl.ListFormat('en-GB').format(missing)}.`,
    unit !== 'Bq/mL' && 'Uncalibrated.',
  ]
    .filter(Boolean)
    .join(' ')
}
