// What a header from STIR or Siemens tells of the bed and the injection. None of it enters the model.
import { clockOf } from './bids/injection.js'
import { stated, type Sidecar } from './bids/sidecar.js'
import { peekFile } from './io/read-file.js'
import { decodeText, plainText, splitLines } from './io/text.js'

export interface HeaderNotes {
  /** How far the bed stood into the gantry, or NaN. */
  readonly bedMm: number
  readonly metadata: Sidecar
}

/** Any other file gives none. */
export async function readHeaderNotes(countsPath: string): Promise<HeaderNotes> {
  const lines = splitLines(decodeText(await peekFile(countsPath, 2 ** 16).catch(() => Buffer.alloc(0))))
  const entries = lines.map((line) => line.split(':=')).filter(({ length }) => length === 2)
  // A key's unit or pattern follows it in brackets.
  const values = new Map(
    entries.map(([key, value]) => [
      key.split('(')[0].replace(/[!%]/g, '').trim().toLowerCase(),
      plainText(value).trim(),
    ]),
  )
  const number = (key: string): number => Number(values.get(key) || NaN)
  const secondsOf = (name: string): number =>
    Date.parse(`${values.get(`${name} date`)?.replaceAll(':', '-')}T${values.get(`${name} time`)}Z`) / 1000
  const [studySeconds, doseBq] = [secondsOf('study'), number('tracer activity at time of injection')]
  const metadata = stated({
    TracerName: values.get('radiopharmaceutical'),
    ...(doseBq > 0 && doseBq < Infinity && { InjectedRadioactivity: doseBq / 1e6, InjectedRadioactivityUnits: 'MBq' }),
    ...(Number.isFinite(studySeconds) && {
      TimeZero: clockOf(studySeconds),
      ScanStart: number('image relative start time') || 0,
      InjectionStart: doseBq > 0 ? secondsOf('tracer injection') - studySeconds : undefined,
    }),
  })
  return { bedMm: number('start horizontal bed position'), metadata }
}
