// What the headers of STIR and Siemens say of how the counts were taken: the energy window, the isotope and the time.
import type { Calibration } from '../../solver/corrections/decay.js'
import { findIsotope } from '../../solver/corrections/isotopes.js'
import { InputError } from '../../solver/input-error.js'
import { mergeEnergy, type EnergyResponse } from '../energy.js'
import { plainText } from '../io/text.js'
import { findNamedScanner } from '../scanners/named-scanners.js'
import { headerNumber } from './interfile-data.js'
import type { InterfileHeader } from './interfile-header.js'

const ANNIHILATION_KEV = 511

/** The counts can be reconstructed without these keys, so a bad value is a warning and no refusal. */
function optional(header: InterfileHeader, ...keys: string[]): number | undefined {
  try {
    return keys.map((key) => header.positive(key)).find((value) => value !== undefined)
  } catch (error) {
    if (!(error instanceof InputError)) throw error
    header.warnings.push(`${error.message} It is not used.`)
    return undefined
  }
}

function readWindow(header: InterfileHeader): EnergyResponse {
  const [lowKeV, highKeV] = ['lower', 'upper'].map((level) =>
    optional(header, `energy window ${level} level`, `energy window ${level} level (keV)`),
  )
  if ((lowKeV ?? 0) < ANNIHILATION_KEV && (highKeV ?? Infinity) > ANNIHILATION_KEV) return { lowKeV, highKeV }
  header.warn(`has an energy window of ${lowKeV ?? '?'} to ${highKeV ?? '?'} keV, which misses 511 and is not used`)
  return {}
}

function readResolution(header: InterfileHeader): number | undefined {
  const stated = optional(header, 'energy resolution')
  const referenceKeV = optional(header, 'reference energy (in keV)') ?? ANNIHILATION_KEV
  if (stated === undefined) return undefined
  if (stated >= 1) header.warn(`gives an energy resolution of ${stated}, which is taken as a percentage`)
  // The width of a photopeak grows with the square root of its energy.
  return headerNumber((stated >= 1 ? stated / 100 : stated) * Math.sqrt(referenceKeV / ANNIHILATION_KEV))
}

/** The header's own figures, and where it has none those of the model that `scannerName` names. */
export function readEnergy(header: InterfileHeader, scannerName: string): EnergyResponse | undefined {
  return mergeEnergy(readWindow(header), { resolution: readResolution(header) }, findNamedScanner(scannerName)?.energy)
}

/**
 * As in STIR, the header's half-life and branching ratio count only for an isotope that is not known by name.
 * Its `calibration factor` is left out, as it belongs to the units of STIR's own projectors.
 */
export function readIsotope(header: InterfileHeader): Calibration {
  const name = header.text('radionuclide name') ?? header.text('isotope name') ?? header.text('isotope')
  const isotope = name && !/^unknown$/i.test(name) ? plainText(name) : undefined
  const halfLifeSeconds = optional(header, 'radionuclide halflife (sec)', 'isotope gamma halflife (sec)')
  const branchingRatio = optional(header, 'radionuclide branching factor', 'isotope branching factor')
  return findIsotope(isotope) ? { isotope } : { isotope, halfLifeSeconds, branchingRatio }
}

/** A sinogram may be a late frame of a scan, and decay is corrected to the scan's start. */
export function readSinogramCalibration(header: InterfileHeader): Calibration {
  return { ...readIsotope(header), startSeconds: optional(header, 'image relative start time (sec)') }
}

const SCATTER_FRACTION = 'estimated scatter fraction'

/** Our own key, in a sinogram of estimated scatter. */
export function readScatterFraction(header: InterfileHeader): number | undefined {
  const fraction = optional(header, SCATTER_FRACTION)
  if (fraction === undefined || fraction < 1) return fraction
  header.warn(`gives an ${SCATTER_FRACTION} of ${fraction}, which is not below 1 and is not used`)
  return undefined
}

export interface AcquisitionOptions {
  scatterFraction?: number
  energy?: EnergyResponse
  durationSeconds?: number | null
  /** Of it, the isotope and the start are written. */
  calibration?: Calibration
}

const linesOf = (entries: Record<string, number | string | false | undefined>): string[] =>
  Object.entries(entries).flatMap(([key, value]) =>
    value === undefined || value === false ? [] : [`${key} := ${value}`],
  )

/** They end a header: STIR forgets the time keys that come before `number of time frames`. */
export function acquisitionLines(options: AcquisitionOptions): string[] {
  const { energy = {}, durationSeconds, calibration = {}, scatterFraction } = options
  const { lowKeV, highKeV, resolution } = energy
  const known = findIsotope(calibration.isotope)
  const name = calibration.isotope && plainText(calibration.isotope).replace(/[\\;$]/g, ' ')
  return linesOf({
    [SCATTER_FRACTION]: scatterFraction || undefined,
    'energy resolution': resolution,
    'reference energy (in keV)': resolution !== undefined && ANNIHILATION_KEV,
    'number of energy windows': (lowKeV ?? highKeV) !== undefined && 1,
    'energy window lower level [1]': lowKeV,
    'energy window upper level [1]': highKeV,
    'radionuclide name [1]': name || undefined,
    'radionuclide halflife (sec) [1]': calibration.halfLifeSeconds ?? known?.halfLifeSeconds,
    'radionuclide branching factor [1]': calibration.branchingRatio ?? known?.branchingRatio,
    'number of time frames': 1,
    'image duration (sec) [1]': durationSeconds ? headerNumber(durationSeconds) : undefined,
    'image relative start time (sec) [1]': durationSeconds ? (calibration.startSeconds ?? 0) : undefined,
  })
}
