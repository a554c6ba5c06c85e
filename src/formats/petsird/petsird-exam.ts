// What a PETSIRD header tells of the patient and the injection.
import { clockOf } from '../bids/injection.js'
import { stated, type Sidecar } from '../bids/sidecar.js'
import { plainText } from '../io/text.js'
import type { PatientPosition } from '../patient-position.js'
import { field, listOf, numberAt } from './petsird-values.js'

const tracerOf = (exam: unknown): unknown => listOf(field(exam, 'radiopharmaceuticals'))[0]

const meaningOf = (from: unknown, code: string): string => plainText(String(field(from, `${code}.codeMeaning`) ?? ''))

export function readPosition(exam: unknown): PatientPosition {
  const meaning = (code: string): string => meaningOf(field(exam, 'patientOrientation'), code)
  const first = /feet/i.test(meaning('patientEquipmentRelationshipCodeSequence')) ? 'FF' : 'HF'
  return `${first}${/prone/i.test(meaning('patientOrientationModifierCodeSequence')) ? 'P' : 'S'}`
}

export function readIsotope(exam: unknown): string | undefined {
  return meaningOf(tracerOf(exam), 'radionuclideCodeSequence').replaceAll('^', '') || undefined
}

/** A writer that does not know a number or a date leaves it at 0. */
export function readMetadata(exam: unknown): Sidecar {
  const known = (from: unknown, path: string): number => {
    const value = numberAt(from, path)
    return value > 0 && value < 1e19 ? value : NaN
  }
  const rounded = (value: number): number => Number(value.toPrecision(7))
  const tracer = tracerOf(exam)
  const [startSeconds, doseMBq] = [known(exam, 'startOfAcquisition') / 1e9, known(tracer, 'radionuclideTotalDose')]
  return stated({
    TracerName: meaningOf(tracer, 'radiopharmaceuticalCodeSequence').replaceAll('^', ''),
    BodyWeight: rounded(known(exam, 'patient.patientsWeight')),
    ...(doseMBq > 0 && { InjectedRadioactivity: rounded(doseMBq), InjectedRadioactivityUnits: 'MBq' }),
    ...(startSeconds > 0 && {
      TimeZero: clockOf(startSeconds),
      ScanStart: 0,
      InjectionStart: Math.round(known(tracer, 'radiopharmaceuticalStartDateTime') / 1e9 - startSeconds),
    }),
  })
}
