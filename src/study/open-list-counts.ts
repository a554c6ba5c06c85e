import { checkFitsInMemory } from '../formats/limits.js'
import type { Geometry, ListFile } from '../formats/opened-file.js'
import { crystalCount } from '../solver/geometry/detector.js'
import { MM_PER_PS } from '../solver/geometry/sinogram-layout.js'
import { InputError } from '../solver/input-error.js'
import { LineAttenuation } from '../solver/lists/line-attenuation.js'
import { boundingBox } from '../solver/lists/nearest-crystal.js'
import type { PairModel } from '../solver/lists/pair-model.js'
import { fitRandoms } from '../solver/lists/randoms.js'
import { keptSensitivity, lineSensitivity, pairSensitivity } from '../solver/lists/sensitivity.js'
import { withEngine } from '../solver/projector/engine.js'
import type { ListTof } from '../solver/projector/list-operator.js'
import { quantification } from './calibration.js'
import { detectorFieldRadiusMm, detectorGrid } from './default-grid.js'
import { brief, counted, describeCounts, factsOf } from './facts.js'
import { sumOverPairs } from './list-background.js'
import { readPairModel, readPairTerm, type TofShares } from './list-corrections.js'
import { addAdditive, gatherEvents, type EventModel, type GatheredEvents, type OwnFactors } from './list-events.js'
import { EventCrystals, listGeometry } from './list-geometry.js'
import { listFacts, surveyList, type ListSurvey } from './list-survey.js'
import { readMuMap } from './mu-map.js'
import { usesDelayeds, type OpenedCounts, type Opening } from './opening.js'

/** An estimate of the background from the events alone is high, as they lie where it is high. It is kept below this share. */
const MAX_ESTIMATED_SHARE = 0.7

async function surveyWithFans(file: ListFile, pairs: PairModel): Promise<{ survey: ListSurvey; fans: Float64Array }> {
  const fans = new Float64Array(crystalCount(pairs.detector))
  const pair = new EventCrystals(pairs.detector)
  const survey = await surveyList(file, pairs.detector, (batch, event) => {
    const weight = batch.counts ? batch.counts[event] : 1
    if (!(weight > 0 && pair.find(batch, event) && pairs.efficiency(pair.start, pair.end) > 0)) return
    fans[pair.start] += weight
    fans[pair.end] += weight
  })
  return { survey, fans }
}

function chooseTof(
  { path, timing }: ListFile,
  geometry: Geometry,
  survey: ListSurvey,
  { options, warnings }: Opening,
): (ListTof & TofShares) | null {
  if (options.tof === 'off') return null
  if (!timing) {
    if (options.tof) warnings.push(`${path} has no times of flight, so a time resolution has no effect.`)
    return null
  }
  const fwhmPs = options.tof ?? timing.fwhmPs ?? geometry.tofFwhmPs
  if (!fwhmPs) {
    warnings.push(`${path} has times of flight but states no resolution, so they are not used: give one with --tof.`)
    return null
  }
  const [fwhmMm, widthMm] = [fwhmPs * MM_PER_PS, timing.binPs * MM_PER_PS]
  const windowMm = timing.rangePs ? timing.rangePs * MM_PER_PS : Math.max(fwhmMm, 2 * survey.tofReachMm + widthMm)
  return { fwhmMm, widthMm, ofMm: widthMm || 1, ofWindow: (widthMm || 1) / windowMm }
}

/** A factor that events carry can only be used if it is known for the lines without events too. */
function chooseOwnFactors(
  file: ListFile,
  survey: ListSurvey,
  linesSurvey: ListSurvey | null,
  { headers, warnings }: Opening,
): OwnFactors {
  const own = {
    norm: linesSurvey?.fields.has('norm') ?? false,
    attenuation: !headers.attenuation && (linesSurvey?.fields.has('attenuation') ?? false),
  }
  if (survey.fields.has('norm') && !own.norm && !(headers.norm ?? headers.efficiency))
    warnings.push(
      `${file.path} has normalisation factors only for its events, so they are not used: give its normalisation file too.`,
    )
  if (survey.fields.has('attenuation') && !own.attenuation && !headers.attenuation)
    warnings.push(`${file.path} has attenuation factors only for its events, so they are not used: give its μ map too.`)
  return own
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

export async function openListCounts(file: ListFile, given: Geometry | null, opening: Opening): Promise<OpenedCounts> {
  const { headers, options, warnings } = opening
  const { path, patientPosition } = file
  if (file.content === 'normalisation')
    throw new InputError(`${path} is a normalisation and holds no counts: give it with --norm.`)
  const normalisation = headers.norm?.kind === 'list' ? headers.norm : null
  if (normalisation && file.content === 'histogram')
    throw new InputError(`${path} is a histogram, which holds its own factors, so ${normalisation.path} cannot apply.`)
  const geometry = await listGeometry(file, given, warnings)
  let pairs = await readPairModel(path, geometry, opening)
  const { low, high } = boundingBox(pairs.detector.positionsMm)
  const muPerCm = headers.attenuation
    ? await readMuMap(headers.attenuation, patientPosition, [low[2], high[2]], warnings)
    : null

  const { survey, fans } = await surveyWithFans(file, pairs)
  const { fields } = survey
  warnings.push(...survey.warnings)
  checkFitsInMemory(path, survey.records * (file.lines === 'ends' ? 36 : 20))
  const delayeds = usesDelayeds(opening, fields.has('randoms')) ? fans.reduce((sum, fan) => sum + fan) / 2 : 0
  const randoms = delayeds > 0 ? fitRandoms(pairs, fans) : null
  if (randoms && randoms.silent.length > 0) {
    const efficiencies = pairs.crystalEfficiencies.slice()
    for (const crystal of randoms.silent) efficiencies[crystal] = 0
    pairs = pairs.withEfficiencies(efficiencies)
  }

  const tof = chooseTof(file, geometry, survey, opening)
  const usesScatter = fields.has('scatter') && (tof !== null || !file.timing)
  if (fields.has('scatter') && !usesScatter)
    warnings.push(`${path} gives its scatter by time of flight, so without TOF it is not used.`)
  const [background, additive] = await Promise.all(
    [headers.background, headers.additive].map((term, index) =>
      term ? readPairTerm(term, index === 1, pairs, tof !== null, warnings) : null,
    ),
  )
  const linesSurvey = normalisation
    ? await surveyList(normalisation, pairs.detector)
    : file.content === 'histogram'
      ? survey
      : null
  const own = chooseOwnFactors(file, survey, linesSurvey, opening)
  const calibrated = quantification(file.calibration, survey.durationSeconds)
  const hasOwnBackground = fields.has('randoms') || usesScatter
  const model: EventModel = {
    pairs,
    areLinesListed: linesSurvey !== null,
    own,
    shares: tof,
    singles: randoms?.singles ?? null,
    background,
    usesScatter,
    hasBackground: hasOwnBackground || Boolean(randoms ?? background ?? additive),
    hasCounts: fields.has('counts'),
    scale: calibrated?.scale ?? 1,
  }
  const gathered = await gatherEvents(file, model)
  checkKept(path, gathered, survey, warnings)
  const { events } = gathered
  const lines = normalisation
    ? (await gatherEvents(normalisation, { ...model, hasBackground: false })).lines
    : gathered.lines

  const additiveCounts = await withEngine(options, async (engine) => {
    const mu = muPerCm && new LineAttenuation(engine, muPerCm)
    if (lines) await mu?.attenuateWeights(lines)
    if (model.hasBackground) await mu?.correctBackgrounds(events)
    if (!additive) return 0
    addAdditive(events, additive, model)
    return sumOverPairs(pairs, (start, end) => pairs.efficiency(start, end) * additive.ofLine(start, end), mu)
  })
  let ownCounts = gathered.own.background
  if (hasOwnBackground && file.content === 'events') {
    const lineCount =
      lines?.count ?? (await sumOverPairs(pairs, (start, end) => Number(pairs.efficiency(start, end) > 0), null))
    const perLine = ownCounts / gathered.own.records / (tof?.ofWindow ?? 1)
    ownCounts = Math.min(MAX_ESTIMATED_SHARE * gathered.counts.kept, perLine * lineCount)
  }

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
    measurement: {
      kind: 'list',
      events,
      tof: tof && { fwhmMm: tof.fwhmMm, widthMm: tof.widthMm },
      fieldOfViewRadiusMm: detectorFieldRadiusMm(pairs.detector),
      backgroundCounts: delayeds + (background?.total ?? 0) + additiveCounts + ownCounts,
      addSensitivity: keptSensitivity(
        (space) => (lines ? lineSensitivity(space, lines) : pairSensitivity(space, pairs, muPerCm)),
        model.scale,
      ),
    },
  }
}
