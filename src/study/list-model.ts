// What a list's scanner, its corrections and a first reading of it say, whichever of its events are then kept.
import { checkFitsInMemory } from '../formats/limits.js'
import type { EventBatch, Geometry, ListFile } from '../formats/opened-file.js'
import { crystalCount } from '../solver/geometry/detector.js'
import type { Volume } from '../solver/geometry/grid.js'
import { MM_PER_PS } from '../solver/geometry/sinogram-layout.js'
import { InputError } from '../solver/input-error.js'
import { boundingBox } from '../solver/lists/nearest-crystal.js'
import type { PairModel } from '../solver/lists/pair-model.js'
import { fitRandoms, type Randoms } from '../solver/lists/randoms.js'
import type { ListTof } from '../solver/projector/list-operator.js'
import { readPairModel, readPairTerm, type PairTerm, type TofShares } from './list-corrections.js'
import type { EventModel, OwnFactors } from './list-events.js'
import { EventCrystals, listGeometry, type ListGeometry } from './list-geometry.js'
import { surveyList, type ListSurvey } from './list-survey.js'
import { readMuMap } from './mu-map.js'
import { usesDelayeds, type Opening } from './opening.js'

export interface ListModel extends EventModel {
  readonly file: ListFile
  readonly geometry: ListGeometry
  readonly survey: ListSurvey
  readonly muPerCm: Volume | null
  readonly shares: (ListTof & TofShares) | null
  readonly additive: PairTerm | null
  readonly normalisation: ListFile | null
  /** Of the whole scan: the delayeds that are used, and the randoms fitted to them. */
  readonly delayeds: number
  readonly randoms: Randoms | null
  readonly hasOwnBackground: boolean
}

/** Adds a delayed on a working pair to the fans of its two crystals. `fansAt` may leave a time out. */
export function fanCounter(
  pairs: PairModel,
  fansAt: (timeMs: number) => Float64Array | undefined,
): (batch: EventBatch, event: number) => void {
  const pair = new EventCrystals(pairs.detector)
  return (batch, event) => {
    const weight = batch.counts ? batch.counts[event] : 1
    const fans = fansAt(batch.timeMs ? batch.timeMs[event] : 0)
    if (!(fans && weight > 0 && pair.find(batch, event) && pairs.efficiency(pair.start, pair.end) > 0)) return
    fans[pair.start] += weight
    fans[pair.end] += weight
  }
}

export function delayedsIn(fans: Float64Array): number {
  return fans.reduce((sum, fan) => sum + fan) / 2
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

export async function readListModel(file: ListFile, given: Geometry | null, opening: Opening): Promise<ListModel> {
  const { headers, warnings } = opening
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

  const fans = new Float64Array(crystalCount(pairs.detector))
  const survey = await surveyList(
    file,
    pairs.detector,
    fanCounter(pairs, () => fans),
  )
  const { fields } = survey
  warnings.push(...survey.warnings)
  checkFitsInMemory(path, survey.records * (file.lines === 'ends' ? 36 : 20))
  const delayeds = usesDelayeds(opening, fields.has('randoms')) ? delayedsIn(fans) : 0
  const randoms = delayeds > 0 ? await fitRandoms(pairs, fans, opening.options.signal) : null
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
      term ? readPairTerm(term, index === 1, pairs, tof !== null, opening) : null,
    ),
  )
  const linesSurvey = normalisation
    ? await surveyList(normalisation, pairs.detector)
    : file.content === 'histogram'
      ? survey
      : null
  const own = chooseOwnFactors(file, survey, linesSurvey, opening)
  const hasOwnBackground = fields.has('randoms') || usesScatter
  return {
    ...{ file, geometry, survey, pairs, muPerCm, own, normalisation, background, additive, delayeds, randoms },
    areLinesListed: linesSurvey !== null,
    shares: tof,
    usesScatter,
    hasOwnBackground,
    hasBackground: hasOwnBackground || Boolean(randoms ?? background ?? additive),
    hasCounts: fields.has('counts'),
  }
}
