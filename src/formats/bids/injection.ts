import { findIsotope } from '../../solver/corrections/isotopes.js'
import { becquerelsIn, type Sidecar } from './sidecar.js'

/** NaN where the sidecar does not tell. */
export const doseBqOf = ({ InjectedRadioactivity = NaN, InjectedRadioactivityUnits }: Sidecar): number =>
  InjectedRadioactivity * becquerelsIn(InjectedRadioactivityUnits)

export const halfLifeSecondsOf = ({ RadionuclideHalfLife, TracerRadionuclide }: Sidecar): number | undefined =>
  RadionuclideHalfLife ?? findIsotope(TracerRadionuclide)?.halfLifeSeconds

/** The keys that SUV needs and the sidecar lacks. */
export function lackedForSuv(sidecar: Sidecar): string[] {
  const isCorrected = sidecar.ImageDecayCorrected
  const ofTimes = isCorrected
    ? ['ImageDecayCorrectionTime']
    : ['ImageDecayCorrected', 'FrameTimesStart', 'FrameDuration']
  const lacked = ['BodyWeight', 'InjectedRadioactivity', 'InjectionStart', 'ScanStart', ...ofTimes].filter(
    (key) => sidecar[key] === undefined,
  )
  return halfLifeSecondsOf(sidecar) ? lacked : [...lacked, 'TracerRadionuclide']
}

/** A time of day, from the seconds since any midnight. */
export const clockOf = (seconds: number): string => new Date(1000 * seconds).toISOString().slice(11, 19)
