import type { Geometry, ListFile } from '../formats/opened-file.js'
import type { EventList } from '../solver/geometry/event-list.js'
import { MM_PER_PS } from '../solver/geometry/sinogram-layout.js'
import { InputError } from '../solver/input-error.js'
import { LineAttenuation } from '../solver/lists/line-attenuation.js'
import { keptSensitivity, lineSensitivity, pairSensitivity } from '../solver/lists/sensitivity.js'
import type { ListMeasurement } from '../solver/pet/measurement.js'
import { withEngine } from '../solver/projector/engine.js'
import { quantification, type Quantification } from './calibration.js'
import { detectorFieldRadiusMm, detectorGrid } from './default-grid.js'
import { brief, counted, describeCounts, factsOf } from './facts.js'
import { sumOverPairs } from './list-background.js'
import { addAdditive, gatherEvents, type GatheredEvents, type Period, type Periods } from './list-events.js'
import { readListModel, type ListModel } from './list-model.js'
import { listFacts, type ListSurvey } from './list-survey.js'
import type { OpenedCounts, Opening } from './opening.js'

/** An estimate of the background from the events alone is high, as they lie where it is high. It is kept below this share. */
const MAX_ESTIMATED_SHARE = 0.7

export interface CountedPeriods extends Periods {
  readonly periods: readonly (Period & { readonly delayeds: number })[]
}

function checkKept(path: string, { counts }: GatheredEvents, survey: ListSurvey, warnings: string[]): void {
  const { kept, offScanner, onDeadLines, badRecords } = counts
  const causes = [
    offScanner > 0 && `${describeCounts(offScanner)} are not on the scanner's crystals`,
    onDeadLines > 0 && `${describeCounts(onDeadLines)} are on pairs of crystals that are dead or not in coincidence`,
  ].filter(Boolean)
  const lost = `Of the ${describeCounts(survey.prompts)} prompts in ${path}, ${causes.join(', and ')}`
  if (kept === 0 && causes.length > 0) throw new InputError(`${lost}, so none is left: check the geometry.`)
  if (kept === 0) throw new InputError(survey.warnings[0] ?? `${path} holds no counts.`)
  const doubt = offScanner + onDeadLines > 0.1 * kept ? ': check the geometry' : ''
  if (causes.length > 0) warnings.push(`${lost}. They are left out${doubt}.`)
  if (badRecords > 0)
    warnings.push(`${path} is negative, NaN or infinite in ${counted(badRecords, 'record')}, taken as no counts.`)
}

export function wholeScan({ file, survey, randoms, delayeds }: ListModel): CountedPeriods {
  const scale = quantification(file.calibration, survey.durationSeconds)?.scale ?? 1
  return {
    periods: [{ scale, singles: randoms?.singles ?? null, delayeds, termShare: 1, ownShare: 1 }],
    indexAt: () => 0,
  }
}

/** Reads the events once. The lines are those of the list itself, or of its normalisation. */
export async function readEvents(model: ListModel, periods: Periods, warnings: string[]): Promise<GatheredEvents> {
  const { file, normalisation, survey } = model
  const gathered = await gatherEvents(file, model, periods)
  checkKept(file.path, gathered, survey, warnings)
  if (!normalisation) return gathered
  const { lines } = await gatherEvents(normalisation, model, { periods: [], indexAt: () => -1 })
  return { ...gathered, lines }
}

/** Attenuates the lines and the events' backgrounds, and gives the counts of the additive term in the whole scan. */
function applyAttenuation(
  model: ListModel,
  { periods }: Periods,
  { byPeriod, lines }: GatheredEvents,
  { options }: Opening,
): Promise<number> {
  const { pairs, muPerCm, additive } = model
  return withEngine(options, async (engine) => {
    const mu = muPerCm && new LineAttenuation(engine, muPerCm)
    if (lines) await mu?.attenuateWeights(lines)
    for (const [index, { events }] of byPeriod.entries()) {
      if (model.hasBackground && events.count > 0) await mu?.correctBackgrounds(events)
      if (additive) addAdditive(events, additive, model, periods[index])
    }
    if (!additive) return 0
    return sumOverPairs(pairs, (start, end) => pairs.efficiency(start, end) * additive.ofLine(start, end), mu)
  })
}

async function workingLines({ pairs }: ListModel, lines: EventList | null): Promise<number> {
  return lines?.count ?? sumOverPairs(pairs, (start, end) => Number(pairs.efficiency(start, end) > 0), null)
}

/** A measurement for each period. They share one sensitivity image. */
export async function measureList(
  model: ListModel,
  timing: CountedPeriods,
  opening: Opening,
): Promise<ListMeasurement[]> {
  const { file, pairs, muPerCm, shares: tof, background } = model
  const gathered = await readEvents(model, timing, opening.warnings)
  const { lines } = gathered
  const termCounts = (background?.total ?? 0) + (await applyAttenuation(model, timing, gathered, opening))
  const lineCount = model.hasOwnBackground && file.content === 'events' ? await workingLines(model, lines) : null
  const addSensitivity = keptSensitivity((space) =>
    lines ? lineSensitivity(space, lines) : pairSensitivity(space, pairs, muPerCm),
  )
  const fieldOfViewRadiusMm = detectorFieldRadiusMm(pairs.detector)
  return gathered.byPeriod.map(({ events, kept, own }, index) => {
    const { scale, delayeds, termShare } = timing.periods[index]
    const perLine = own.background / (own.records || 1) / (tof?.ofWindow ?? 1)
    const ownCounts = lineCount === null ? own.background : Math.min(MAX_ESTIMATED_SHARE * kept, perLine * lineCount)
    return {
      kind: 'list',
      events,
      tof: tof && { fwhmMm: tof.fwhmMm, widthMm: tof.widthMm },
      fieldOfViewRadiusMm,
      backgroundCounts: delayeds + termShare * termCounts + ownCounts,
      addSensitivity: (space) => addSensitivity(space, scale),
    }
  })
}

export function describeList(
  { file, geometry, survey, pairs, muPerCm, own, usesScatter, randoms, delayeds, shares: tof }: ListModel,
  calibrated: Quantification | null,
  { headers, warnings }: Opening,
): Omit<OpenedCounts, 'measurement'> {
  const { path, patientPosition } = file
  const { fields } = survey
  const lacksNorm = fields.has('norm') && !own.norm && !(headers.norm ?? headers.efficiency)
  const isCalibrated = calibrated !== null && !lacksNorm
  if (isCalibrated && !muPerCm && !own.attenuation)
    warnings.push(`${path} is calibrated, but without a μ map its Bq/mL are too low wherever matter attenuates.`)
  const ownUsed = [
    own.norm && 'normalisation',
    own.attenuation && 'attenuation',
    fields.has('randoms') && 'randoms',
    usesScatter && 'scatter',
  ]
  return {
    facts: [...geometry.facts, ...listFacts(file, survey), ...(file.facts ?? [])],
    corrections: factsOf({
      'From the file': ownUsed.filter(Boolean).join(', '),
      Randoms: randoms && `smoothed from the ${describeCounts(delayeds)} delayeds on working pairs`,
      'Dead crystals': randoms?.silent.length && `${randoms.silent.length}, found by their lack of delayeds`,
      'TOF model': tof ? `FWHM ${brief(tof.fwhmMm / MM_PER_PS)} ps` : file.timing && 'off',
      Calibration: isCalibrated && calibrated.description,
    }),
    grid: detectorGrid(pairs.detector),
    patientPosition,
    unit: isCalibrated ? 'Bq/mL' : 'relative',
    detector: pairs.detector,
  }
}

export async function openListCounts(file: ListFile, given: Geometry | null, opening: Opening): Promise<OpenedCounts> {
  const model = await readListModel(file, given, opening)
  const [measurement] = await measureList(model, wholeScan(model), opening)
  const calibrated = quantification(file.calibration, model.survey.durationSeconds)
  return { ...describeList(model, calibrated, opening), measurement }
}
