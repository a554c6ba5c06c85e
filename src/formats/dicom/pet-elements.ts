// What a PET series says of its tracer, its times and its corrections, so that other programs can work out SUVs.
import { meanActivitySeconds } from '../../solver/analysis/suv.js'
import { findIsotope } from '../../solver/corrections/isotopes.js'
import { doseBqOf, halfLifeSecondsOf } from '../bids/injection.js'
import type { Sidecar } from '../bids/sidecar.js'
import type { Element } from './dicom-encode.js'

/** The SNOMED codes of the usual radionuclides (PS3.16, CID 4020). Any other is told by its half-life alone. */
const NUCLIDE_CODES: Partial<Record<string, readonly [code: string, meaning: string]>> = {
  'C-11': ['40565003', '^11^Carbon'],
  'N-13': ['21576001', '^13^Nitrogen'],
  'O-15': ['129504001', '^15^Oxygen'],
  'F-18': ['77004003', '^18^Fluorine'],
  'Na-22': ['71633006', '^22^Sodium'],
  'Cu-64': ['3932008', '^64^Copper'],
  'Ga-68': ['35337001', '^68^Gallium'],
  'Ge-68': ['53315004', '^68^Germanium'],
  'Rb-82': ['79197006', '^82^Rubidium'],
  'Zr-89': ['63360001', '^89^Zirconium'],
  'Y-90': ['14691008', '^90^Yttrium'],
  'I-124': ['40937006', '^124^Iodine'],
}

/** A long string holds 64 characters, and no backslash. */
const longString = (text: string): string =>
  text
    .normalize('NFKD')
    .replace(/[^ -[\]-~]/g, '')
    .slice(0, 64)

const optional = (tag: number, type: string, value: string | number | undefined): Element[] =>
  value === undefined || Number.isNaN(value) ? [] : [[tag, type, value]]

/** The times of a series. Each frame is an index into the sidecar's frames. */
export class SeriesTimes {
  /** TimeZero in ms since 1970, in the sidecar's own time zone. */
  private readonly zeroMs: number
  /** The series time is the moment to which decay is corrected, or else the scan's start. */
  private readonly seriesSeconds: number
  readonly isCorrected: boolean
  /** If not, the series has the time of its export, and its other times lie about that as they did about the scan. */
  readonly hasClock: boolean

  /** `usualDate` is the day of the scan if the sidecar gives none, as YYYYMMDD. */
  constructor(
    private readonly sidecar: Sidecar,
    usualDate = '',
  ) {
    const { TimeZero, ScanDate, ScanStart = 0, ImageDecayCorrected, ImageDecayCorrectionTime } = sidecar
    this.isCorrected = ImageDecayCorrected === true
    this.seriesSeconds = (this.isCorrected ? ImageDecayCorrectionTime : undefined) ?? ScanStart
    const dates = [ScanDate, usualDate.replace(/^(\d{4})(\d\d)/, '$1-$2-'), new Date().toISOString().slice(0, 10)]
    const statedMs = dates.map((date) => Date.parse(`${date}T${TimeZero}Z`)).find(Number.isFinite)
    this.hasClock = statedMs !== undefined
    this.zeroMs = statedMs ?? 1000 * (Math.floor(Date.now() / 1000) - this.seriesSeconds)
  }

  /** As a DICOM date and time. */
  at(seconds: number): [date: string, time: string] {
    const digits = new Date(Math.round(this.zeroMs + 1000 * seconds)).toISOString().replace(/[^\d.]|\.000/g, '')
    return [digits.slice(0, 8), digits.slice(8)]
  }

  get series(): Element[] {
    const [date, time] = this.at(this.seriesSeconds)
    return [
      [0x00080021, 'DA', date],
      [0x00080031, 'TM', time],
      ...optional(0x00080201, 'SH', this.hasClock ? undefined : '+0000'), // time zone
      [0x00541102, 'CS', this.isCorrected ? 'START' : 'NONE'], // decay correction
    ]
  }

  frame(index: number): Element[] {
    const { FrameTimesStart, FrameDuration } = this.sidecar
    const [startSeconds, durationSeconds] = [FrameTimesStart?.[index], FrameDuration?.[index]]
    const [date, time] = startSeconds === undefined ? ['', ''] : this.at(startSeconds)
    const halfLifeSeconds = halfLifeSecondsOf(this.sidecar) ?? Infinity
    const meanSeconds =
      (startSeconds ?? this.seriesSeconds) -
      this.seriesSeconds +
      meanActivitySeconds(durationSeconds ?? 0, halfLifeSeconds)
    return [
      [0x00080022, 'DA', date], // acquisition
      [0x00080032, 'TM', time],
      [0x00181242, 'IS', durationSeconds && durationSeconds < 2e6 ? String(Math.round(1000 * durationSeconds)) : ''],
      [0x00541300, 'DS', 1000 * meanSeconds], // frame reference time
      ...optional(0x00541321, 'DS', this.isCorrected ? 2 ** (meanSeconds / halfLifeSeconds) : undefined), // decay factor
    ]
  }
}

/** The patient's weight and the radiopharmaceutical. */
export function injectionElements(sidecar: Sidecar, times: SeriesTimes): Element[] {
  const { TracerName, InjectionStart, ScanStart, ImageDecayCorrected } = sidecar
  // A time of injection would give a wrong SUV unless the image's own moment is known on the same clock.
  const isTimed = InjectionStart !== undefined && ScanStart !== undefined && ImageDecayCorrected !== undefined
  const [date, time] = isTimed ? times.at(InjectionStart) : []
  const isotope = findIsotope(sidecar.TracerRadionuclide)
  const [code, meaning] = NUCLIDE_CODES[isotope?.name ?? ''] ?? []
  const known = [
    ...optional(0x00180031, 'LO', TracerName && longString(TracerName)),
    ...optional(0x00181072, 'TM', time),
    ...optional(0x00181074, 'DS', doseBqOf(sidecar)),
    ...optional(0x00181075, 'DS', halfLifeSecondsOf(sidecar)),
    ...optional(0x00181076, 'DS', isotope?.branchingRatio),
    ...optional(0x00181078, 'DT', date && date + time),
  ]
  const nuclide: Element[] = [
    [0x00080100, 'SH', code],
    [0x00080102, 'SH', 'SCT'],
    [0x00080104, 'LO', meaning],
  ]
  return [
    ...optional(0x00101030, 'DS', sidecar.BodyWeight),
    [0x00540016, 'SQ', known.length > 0 ? { item: [...known, [0x00540300, 'SQ', code && { item: nuclide }]] } : ''],
  ]
}
