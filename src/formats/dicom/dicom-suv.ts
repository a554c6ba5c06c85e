// From the values of a DICOM PET slice to body-weight SUV, as the QIBA FDG-PET profile describes it.
import { meanActivitySeconds, suvPerBqPerMl } from '../../solver/analysis/suv.js'
import { InputError } from '../../solver/input-error.js'
import type { DicomElements } from './dicom-elements.js'
import { TAG } from './dicom-tags.js'

const DAY_SECONDS = 86_400
/** A dynamic scan may start this long before its injection. A longer lead means that midnight lay between them. */
const MAX_LEAD_SECONDS = 3600
/** Nothing is imaged after more half-lives than this. */
const MAX_HALF_LIVES = 20

/** `day` counts from 1970, and is NaN if it is not known. */
interface Moment {
  readonly day: number
  readonly seconds: number
}

function momentOf(date: string, time: string): Moment | undefined {
  const [, hours, minutes = 0, seconds = 0] = /^(\d\d):?(\d\d)?:?(\d\d(?:\.\d*)?)?/.exec(time) ?? []
  const day = Date.parse(date.replace(/^(\d{4})\.?(\d\d)\.?(\d\d)$/, '$1-$2-$3')) / 1000 / DAY_SECONDS
  return hours ? { day, seconds: 3600 * Number(hours) + 60 * Number(minutes) + Number(seconds) } : undefined
}

const dateTimeOf = (text: string): Moment | undefined => momentOf(text.slice(0, 8), text.slice(8))

function needed<T>(file: DicomElements, value: T | undefined, name: string): T {
  if (value !== undefined) return value
  throw new InputError(`${file.path} does not give ${name}, so it has no SUV.`)
}

/** The moment to which the slice's activity refers. */
function referenceMoment(file: DicomElements, halfLifeSeconds: number): Moment {
  const series = momentOf(file.text(TAG.seriesDate), file.text(TAG.seriesTime))
  const acquisition = momentOf(
    file.text(TAG.acquisitionDate) || file.text(TAG.seriesDate),
    file.text(TAG.acquisitionTime),
  )
  const correction = file.text(TAG.decayCorrection)
  if (correction === 'START') {
    const ofGe = /^GE/i.test(file.text(TAG.manufacturer)) && dateTimeOf(file.text(TAG.geScanDateTime))
    if (ofGe) return ofGe
    // A series that was made again later may carry that later time.
    const lateSeconds =
      series && acquisition
        ? ((series.day - acquisition.day) * DAY_SECONDS || 0) + series.seconds - acquisition.seconds
        : 0
    if (series && lateSeconds <= 0) return series
  } else if (correction !== 'NONE') needed(file, undefined, 'its decay correction')
  const { day, seconds } = needed(file, acquisition, 'its acquisition time')
  const durationMs = needed(file, file.positive(TAG.frameDuration), 'its frame duration')
  const meanSeconds = meanActivitySeconds(durationMs / 1000, halfLifeSeconds)
  const sinceStartMs =
    correction === 'NONE' ? 0 : needed(file, file.numbers(TAG.frameReferenceTime)[0], 'its frame reference time')
  return { day, seconds: seconds + meanSeconds - sinceStartMs / 1000 }
}

function delaySeconds(
  file: DicomElements,
  tracer: DicomElements,
  halfLifeSeconds: number,
  warnings: Set<string>,
): number {
  if (file.text(TAG.decayCorrection) === 'ADMIN') return 0
  const stated = dateTimeOf(tracer.text(TAG.injectionDateTime)) ?? momentOf('', tracer.text(TAG.injectionTime))
  const [injection, reference] = [
    needed(file, stated, 'the time of the injection'),
    referenceMoment(file, halfLifeSeconds),
  ]
  const byClock = reference.seconds - injection.seconds
  const byDate = byClock + (reference.day - injection.day) * DAY_SECONDS
  if (byDate > -MAX_LEAD_SECONDS && byDate < MAX_HALF_LIVES * halfLifeSeconds) return byDate
  if (!Number.isNaN(byDate) || halfLifeSeconds > DAY_SECONDS / 4)
    warnings.add('has no usable date for its injection, so that is taken to lie within a day of the scan')
  return byClock > -MAX_LEAD_SECONDS ? byClock : byClock + DAY_SECONDS
}

/** Some files give grams. */
function weightKgOf(file: DicomElements): number {
  const weight = needed(file, file.positive(TAG.weightKg), "the patient's weight")
  return weight > 1000 ? weight / 1000 : weight
}

function perBqPerMl(file: DicomElements, warnings: Set<string>): number {
  const tracer = needed(file, file.items(TAG.radiopharmaceutical)[0], 'its radiopharmaceutical')
  const dose = needed(file, tracer.positive(TAG.dose), 'the injected dose')
  if (dose < 1e4) warnings.add(`gives the dose as ${dose}, which is taken as MBq and not as Bq`)
  const halfLifeSeconds = needed(file, tracer.positive(TAG.halfLife), 'the half-life')
  return suvPerBqPerMl({
    weightKg: weightKgOf(file),
    doseMBq: dose < 1e4 ? dose : dose / 1e6,
    delayMinutes: delaySeconds(file, tracer, halfLifeSeconds, warnings) / 60,
    halfLifeMinutes: halfLifeSeconds / 60,
  })
}

/** What each other kind of SUV has in place of the body's mass, for a man and for a woman: in kg, or in 1000 cm². */
const BODY_MEASURES: Partial<Record<string, (kg: number, cm: number) => number[]>> = {
  LBM: (kg, cm) => [1.1 * kg - 120 * (kg / cm) ** 2, 1.07 * kg - 148 * (kg / cm) ** 2],
  LBMJAMES128: (kg, cm) => [1.1 * kg - 128 * (kg / cm) ** 2, 1.07 * kg - 148 * (kg / cm) ** 2],
  LBMJANMA: (kg, cm) => [(9270 * kg) / (6680 + (216e4 * kg) / cm ** 2), (9270 * kg) / (8780 + (244e4 * kg) / cm ** 2)],
  IBW: (_, cm) => [48 + 1.06 * (cm - 152), 45.5 + 0.91 * (cm - 152)],
  BSA: (kg, cm) => Array(2).fill(0.07184 * kg ** 0.425 * cm ** 0.725),
}

function perSuv(file: DicomElements, type: string, warnings: Set<string>): number {
  if (type === 'BW') return 1
  const measure = needed(file, BODY_MEASURES[type], 'a known type of SUV')
  const [kg, height] = [weightKgOf(file), needed(file, file.positive(TAG.heightM), "the patient's height")]
  const [male, female] = measure(kg, height > 3 ? height : 100 * height)
  const sex = file.text(TAG.sex)
  if (sex !== 'M' && sex !== 'F' && male !== female)
    warnings.add(`gives no sex for its SUV of type ${type}, so the mean of both is taken`)
  return kg / (sex === 'M' ? male : sex === 'F' ? female : (male + female) / 2)
}

/** The SUV of a rescaled value of 1. A warning goes on from the name of the series. */
export function suvFactor(file: DicomElements, warnings: Set<string>): number {
  const units = file.text(TAG.units)
  const corrections = file.text(TAG.corrections)
  if (corrections && !corrections.includes('ATTN'))
    warnings.add('is not corrected for attenuation, so its SUVs are too low')
  if (units === 'BQML') return perBqPerMl(file, warnings)
  if (units === 'GML' || units === 'CM2ML')
    return perSuv(file, file.text(TAG.suvType) || (units === 'GML' ? 'BW' : 'BSA'), warnings)
  const [ofSuv, ofActivity] = [file.positive(TAG.philipsSuvFactor), file.positive(TAG.philipsActivityFactor)]
  if (units === 'CNTS' && ofSuv) return ofSuv
  if (units === 'CNTS' && ofActivity) return ofActivity * perBqPerMl(file, warnings)
  throw new InputError(`${file.path} ${units ? `is in the units ${units}` : 'states no units'}, which give no SUV.`)
}
