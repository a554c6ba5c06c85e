// The sums and ranges that one reading of a list gives.
import type { EventBatch, ListFile } from '../../../formats/opened-file.js'
import { PATIENT_POSITIONS } from '../../../formats/patient-position.js'
import type { Detector } from '../../../solver/geometry/detector.js'
import { brief, describeCounts, describeEnergy, factsOf } from '../../facts.js'
import type { Fact } from '../scan.js'

const FIELDS = ['timeMs', 'tofMm', 'counts', 'attenuation', 'norm', 'randoms', 'scatter'] as const
type Field = (typeof FIELDS)[number]

const FIELD_NAMES: Record<Field, string> = {
  timeMs: 'time',
  tofMm: 'time of flight',
  counts: 'counts',
  attenuation: 'attenuation',
  norm: 'normalisation',
  randoms: 'randoms',
  scatter: 'scatter',
}

export interface ListSurvey {
  readonly records: number
  readonly prompts: number
  /** Null if the format has no place for them. */
  readonly delayeds: number | null
  readonly durationSeconds: number | null
  /** The times of the first and the last event, and the span of the file's time marks if it has any. */
  readonly clock: { readonly firstMs: number; readonly lastMs: number; readonly markedSeconds?: number }
  /** The farthest that an event lies from its line's midpoint. */
  readonly tofReachMm: number
  readonly fields: ReadonlySet<Field>
  readonly warnings: readonly string[]
}

/** Events alone show a span that is short by about one gap between them, so a header that is near it is believed. */
function trueDuration(
  file: ListFile,
  clockSeconds: number | undefined,
  eventSeconds: number,
  warnings: string[],
): number | null {
  const stated = file.durationSeconds
  const measured = clockSeconds ?? (file.content === 'events' && eventSeconds > 0 ? eventSeconds : null)
  if (!stated || !measured) return measured ?? stated
  if (Math.abs(measured / stated - 1) < 0.02) return clockSeconds ?? stated
  warnings.push(
    `${file.path} states a duration of ${brief(stated)} s, but its events span ${brief(measured)} s, which is taken.`,
  )
  return measured
}

type Sums = Record<'records' | 'prompts' | 'delayeds' | 'firstMs' | 'lastMs' | 'tofReachMm', number>

function addEvents(sums: Sums, { count, delayed, counts, timeMs, tofMm }: EventBatch): void {
  let { prompts, delayeds, firstMs, lastMs, tofReachMm } = sums
  for (let event = 0; event < count; event++) {
    const weight = counts ? counts[event] : 1
    if (!Number.isFinite(weight)) continue
    if (delayed?.[event]) delayeds += weight
    else prompts += weight
    if (timeMs && timeMs[event] < firstMs) firstMs = timeMs[event]
    if (timeMs && timeMs[event] > lastMs) lastMs = timeMs[event]
    if (tofMm && Math.abs(tofMm[event]) > tofReachMm) tofReachMm = Math.abs(tofMm[event])
  }
  Object.assign(sums, { records: sums.records + count, prompts, delayeds, firstMs, lastMs, tofReachMm })
}

export async function surveyList(
  file: ListFile,
  detector: Detector | null,
  visit?: (batch: EventBatch) => void,
): Promise<ListSurvey> {
  const sums = { records: 0, prompts: 0, delayeds: 0, firstMs: Infinity, lastMs: -Infinity, tofReachMm: 0 }
  const fields = new Set<Field>()
  let hasDelayeds = false
  const report = await file.stream(detector, (batch) => {
    for (const field of FIELDS) if (batch[field]) fields.add(field)
    hasDelayeds ||= batch.delayed !== undefined
    visit?.(batch)
    addEvents(sums, batch)
  })
  const warnings = [...report.warnings]
  const { records, prompts, delayeds, firstMs, lastMs, tofReachMm } = sums
  const durationSeconds = trueDuration(file, report.durationSeconds, (lastMs - firstMs) / 1000, warnings)
  const clock = { firstMs, lastMs, markedSeconds: report.durationSeconds }
  return {
    records,
    prompts,
    delayeds: hasDelayeds ? delayeds : null,
    durationSeconds,
    clock,
    tofReachMm,
    fields,
    warnings,
  }
}

/** Without a survey, what the header alone says. */
export function listFacts(file: ListFile, survey: ListSurvey | null, scannerFwhmPs = file.geometry?.tofFwhmPs): Fact[] {
  const { content, timing, calibration } = file
  const durationSeconds = survey ? survey.durationSeconds : file.durationSeconds
  const resolution = timing?.fwhmPs
    ? `FWHM ${brief(timing.fwhmPs)} ps`
    : scannerFwhmPs
      ? `FWHM ${brief(scannerFwhmPs)} ps, the scanner’s`
      : 'resolution not stated'
  return factsOf({
    Records: content !== 'events' && survey && `${describeCounts(survey.records)}, of a ${content}`,
    Prompts: content !== 'normalisation' && survey && describeCounts(survey.prompts),
    Delayeds: survey?.delayeds && describeCounts(survey.delayeds),
    Fields: survey && [...survey.fields].map((field) => FIELD_NAMES[field]).join(', '),
    'Time of flight': timing && `${timing.binPs ? `bins of ${brief(timing.binPs)} ps, ` : ''}${resolution}`,
    Duration: durationSeconds && `${brief(durationSeconds)} s`,
    Isotope: calibration?.isotope,
    Energy: describeEnergy(file.energy),
    Patient: PATIENT_POSITIONS[file.patientPosition],
  })
}
