// A calibrated CASToR list of a point source of carbon-11 that lasts 600 s, and the metadata of its injection.
import { BENCH_GEOM, castorText, put, putCastorData } from './detector-files.js'

export function putCalibratedList(at, keys = {}) {
  put(at('Bench.geom'), castorText(BENCH_GEOM))
  const events = Array.from({ length: 600 }, (_, event) => [
    1000 * event + 500,
    3 * 96 + (event % 48),
    4 * 96 + 48 + (event % 48),
  ])
  const calibration = { 'Duration (s)': 600, 'Calibration factor': 1e8, Isotope: 'C11', ...keys }
  return putCastorData(at('list'), calibration, 'u32 u32 u32', events)
}

export const INJECTION = {
  Manufacturer: 'Workshop',
  TracerName: 'DASB',
  TracerRadionuclide: 'C11',
  InjectedRadioactivity: 10,
  InjectedRadioactivityUnits: 'mCi',
  InjectedMass: 'n/a',
  InjectedMassUnits: 'n/a',
  SpecificRadioactivity: 'n/a',
  SpecificRadioactivityUnits: 'n/a',
  ModeOfAdministration: 'bolus',
  TimeZero: '23:50:00',
  InjectionStart: 0,
  ScanStart: 1200,
  BodyWeight: 70,
}
