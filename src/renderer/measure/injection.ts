// Between the form for SUV and the keys of BIDS-PET, so that an exported image gives the SUVs that the window shows.
import { meanActivitySeconds, type Injection } from '../../solver/analysis/suv.js'
import { findIsotope } from '../../solver/corrections/isotopes.js'
import type { Report } from '../../workflows/run/report.js'

/** Keys of BIDS-PET. */
export type Metadata = Record<string, string | number>

/** What is known for SUVs and exports. An image in relative units needs the Bq/mL that one unit stands for. */
export type Dosing = Partial<Injection & { readonly bqPerMlPerUnit: number; readonly metadata: Metadata }>

const FLUORINE_18_MINUTES = 109.77
const TOLD_BY_SCANS = ['Manufacturer', 'ManufacturersModelName', 'TracerName', 'TracerRadionuclide', 'TimeZero']

/** The moment that the image's activity refers to, in seconds from TimeZero. */
function imageSeconds(report: Report | undefined, halfLifeMinutes: number): number {
  const { metadata, durationSeconds, decayToSeconds = 0 } = report?.acquisition ?? {}
  const isCorrected = report?.corrections?.some(({ name, state }) => name === 'decay' && state !== 'missing')
  return (
    (metadata?.ScanStart ?? 0) +
    (isCorrected ? decayToSeconds : meanActivitySeconds(durationSeconds ?? 0, 60 * halfLifeMinutes))
  )
}

/** What the user has typed, over what the run's scan tells. A scan gives its dose in MBq. */
export function filledIn(typed: Dosing, report: Report | undefined): Dosing & { metadata: Metadata } {
  const known = report?.acquisition?.metadata ?? {}
  const seconds = findIsotope(String(typed.metadata?.TracerRadionuclide))?.halfLifeSeconds ?? known.RadionuclideHalfLife
  const halfLifeMinutes = seconds ? seconds / 60 : FLUORINE_18_MINUTES
  const { InjectionStart } = known
  const told = TOLD_BY_SCANS.filter((key) => key in known).map((key) => [key, known[key]])
  return {
    weightKg: known.BodyWeight,
    doseMBq: known.InjectedRadioactivity,
    delayMinutes:
      InjectionStart === undefined ? undefined : (imageSeconds(report, halfLifeMinutes) - InjectionStart) / 60,
    halfLifeMinutes,
    ...typed,
    metadata: { ...Object.fromEntries(told), ...typed.metadata },
  }
}

/** Undefined while the user has typed nothing, as the export then knows all that the form shows. */
export function metadataOf(typed: Dosing, report: Report | undefined): Metadata | undefined {
  if ((typed.metadata ?? typed.weightKg ?? typed.doseMBq ?? typed.delayMinutes) === undefined) return undefined
  const { weightKg, doseMBq, delayMinutes, halfLifeMinutes = NaN, metadata } = filledIn(typed, report)
  const keys = {
    ...metadata,
    BodyWeight: weightKg,
    // The half-life on show may be only the usual one, so it is stated only where the SUV rests on it.
    ...(doseMBq && {
      InjectedRadioactivity: doseMBq,
      InjectedRadioactivityUnits: 'MBq',
      RadionuclideHalfLife: 60 * halfLifeMinutes,
    }),
    ...(metadata.InjectedMass && { InjectedMassUnits: metadata.InjectedMass === 'n/a' ? 'n/a' : 'ug' }),
    ...(metadata.SpecificRadioactivity && {
      SpecificRadioactivityUnits: metadata.SpecificRadioactivity === 'n/a' ? 'n/a' : 'MBq/ug',
    }),
    ScanStart: report?.acquisition?.metadata.ScanStart ?? 0,
    InjectionStart: imageSeconds(report, halfLifeMinutes) - 60 * (delayMinutes ?? NaN),
  }
  return Object.fromEntries(
    Object.entries(keys).filter(([, value]) => (value ?? '') !== '' && !Number.isNaN(value)),
  ) as Metadata
}
