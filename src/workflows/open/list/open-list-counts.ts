import { isDeepStrictEqual } from 'node:util'
import type { EventBatch, Geometry, ListFile } from '../../../formats/opened-file.js'
import { sortEventsTask } from '../../../solver/compute/sort-task.js'
import type { Delayeds, ListMeasurement } from '../../../solver/corrections/measurement.js'
import type { PairModel } from '../../../solver/corrections/normalisation/pair-model.js'
import { SensitivityCache } from '../../../solver/corrections/sensitivity/sensitivity.js'
import { detectorGrid } from '../../../solver/geometry/default-grid.js'
import type { EventList } from '../../../solver/geometry/event-list.js'
import { boundingBox } from '../../../solver/geometry/nearest-crystal.js'
import { MM_PER_PS } from '../../../solver/geometry/sinogram-layout.js'
import { InputError } from '../../../solver/input-error.js'
import { withProjectors } from '../../../solver/projectors/projectors.js'
import { counted, describeCounts } from '../../facts.js'
import { CorrectionSinograms } from '../correction-sinograms.js'
import { readMuMap } from '../mu-map.js'
import type { OpenedCounts, Opening } from '../opening.js'
import { EventGatherer, WHOLE_LIST, type OwnFactors, type Periods } from './list-events.js'
import { listGeometry, listPosition, type ListGeometry } from './list-geometry.js'
import { readPairModel } from './list-normalisation.js'
import { listFacts, surveyList, type ListSurvey } from './list-survey.js'

/** A list whose scanner and companion files have been read, and whose events have not. */
export interface ListSource {
  readonly file: ListFile
  readonly geometry: ListGeometry
  readonly pairs: PairModel
  readonly companions: Pick<ListMeasurement, 'muPerCm' | 'background' | 'scatterFraction' | 'additive'>
}

export async function openListSource(opened: ListFile, given: Geometry | null, opening: Opening): Promise<ListSource> {
  const { headers, warnings, options } = opening
  const file = { ...opened, patientPosition: listPosition(opened, given) }
  const { path, patientPosition } = file
  if (file.content === 'normalisation')
    throw new InputError(`${path} is a normalisation and holds no counts: give it with --norm.`)
  if (headers.norm?.kind === 'list' && file.content === 'histogram')
    throw new InputError(`${path} is a histogram, which holds its own factors, so ${headers.norm.path} cannot apply.`)
  const geometry = await listGeometry(file, given, warnings)
  const pairs = await readPairModel(path, geometry, opening)
  const { low, high } = boundingBox(pairs.detector.positionsMm)
  const muPerCm =
    headers.attenuation && (await readMuMap(headers.attenuation, patientPosition, [low[2], high[2]], warnings))
  const [background, additive] = await Promise.all(
    [headers.background, headers.additive].map(
      (term) => term && new CorrectionSinograms(term.layout, warnings, options).readCounts(term),
    ),
  )
  const scatterFraction = headers.background?.scatterFraction
  return { file, geometry, pairs, companions: { muPerCm, background, scatterFraction, additive } }
}

function checkKept(path: string, { counts }: EventGatherer, survey: ListSurvey, warnings: string[]): void {
  const { kept, offScanner, onDeadLors, badRecords } = counts
  const causes = [
    offScanner > 0 && `${describeCounts(offScanner)} are not on the scanner's crystals`,
    onDeadLors > 0 && `${describeCounts(onDeadLors)} are on pairs of crystals that are dead or not in coincidence`,
  ].filter(Boolean)
  const lost = `Of the ${describeCounts(survey.prompts)} prompts in ${path}, ${causes.join(', and ')}`
  if (kept === 0 && causes.length > 0) throw new InputError(`${lost}, so none is left: check the geometry.`)
  if (kept === 0) throw new InputError(survey.warnings[0] ?? `${path} holds no counts.`)
  const doubt = offScanner + onDeadLors > 0.1 * kept ? ': check the geometry' : ''
  if (causes.length > 0) warnings.push(`${lost}. They are left out${doubt}.`)
  if (badRecords > 0)
    warnings.push(`${path} is negative, NaN or infinite in ${counted(badRecords, 'record')}, taken as no counts.`)
}

/** So many threads sort the events as fast as one reads them. */
const SORTING_THREADS = 2

/** Reads a file once. `ownFactors` are those of the file that lists the LORs, where that is another. */
function gather(
  file: ListFile,
  pairs: PairModel,
  periods: Periods,
  { headers, options }: Opening,
  ownFactors?: OwnFactors,
): Promise<{ survey: ListSurvey; gatherer: EventGatherer }> {
  const listsLors = file.content !== 'events'
  return withProjectors(
    { threads: Math.min(options.threads ?? SORTING_THREADS, SORTING_THREADS), signal: options.signal },
    async (projectors) => {
      const sortings: Promise<void>[] = []
      const sort = (chunk: EventList): void => {
        sortings.push(projectors.onOneThread(sortEventsTask, chunk))
        // A failure is heard below, when the reading has ended.
        sortings.at(-1)!.catch(() => undefined)
      }
      const start = (first: EventBatch): EventGatherer => {
        const norm = listsLors && first.norm !== undefined
        const attenuation = listsLors && first.attenuation !== undefined && !headers.attenuation
        const areLorsListed = listsLors || ownFactors !== undefined
        return new EventGatherer(file, first, pairs, areLorsListed, ownFactors ?? { norm, attenuation }, periods, sort)
      }
      let gatherer: EventGatherer | undefined
      const survey = await surveyList(file, pairs.detector, (batch) => (gatherer ??= start(batch)).add(batch))
      await Promise.all(sortings)
      return { survey, gatherer: gatherer ?? start({ count: 0 }) }
    },
  )
}

/** Says which factors of the events' own cannot be used. True if the normalisation is among them. */
function warnOfUnusedFactors(
  path: string,
  { fields }: ListSurvey,
  own: OwnFactors,
  { headers, warnings }: Opening,
): boolean {
  const lacksNorm = fields.has('norm') && !own.norm && !(headers.norm ?? headers.efficiency)
  if (lacksNorm)
    warnings.push(
      `${path} has normalisation factors only for its events, so they are not used: give its normalisation file too.`,
    )
  if (fields.has('attenuation') && !own.attenuation && !headers.attenuation)
    warnings.push(`${path} has attenuation factors only for its events, so they are not used: give its μ map too.`)
  return lacksNorm
}

export interface ListCounts extends OpenedCounts {
  readonly measurement: ListMeasurement
  readonly prompts: number
}

/** Reads the events, and gives the counts of each period. */
export async function readListCounts(
  { file, geometry, pairs, companions }: ListSource,
  periods: Periods,
  opening: Opening,
): Promise<ListCounts[]> {
  const { headers, warnings } = opening
  const normalisation =
    headers.norm?.kind === 'list'
      ? (await gather(headers.norm, pairs, { count: 0, indexAt: () => -1 }, opening)).gatherer
      : null
  const { survey, gatherer } = await gather(file, pairs, periods, opening, normalisation?.ownFactors)
  warnings.push(...survey.warnings)
  const lacksNorm = warnOfUnusedFactors(file.path, survey, gatherer.ownFactors, opening)
  checkKept(file.path, gatherer, survey, warnings)

  const gathered = gatherer.finish()
  const delayedsIn = (fans: Float64Array | null): Delayeds | null => {
    const count = fans ? fans.reduce((total, fan) => total + fan) / 2 : 0
    return count > 0 ? { count, fans: fans!, pairs } : null
  }
  const shared = {
    ...companions,
    pairs,
    lors: normalisation ? normalisation.finish().lors : gathered.lors,
    timing: file.timing && {
      fwhmPs: file.timing.fwhmPs ?? geometry.tofFwhmPs ?? null,
      binMm: file.timing.binPs * MM_PER_PS,
      windowMm: file.timing.rangePs ? file.timing.rangePs * MM_PER_PS : null,
      reachMm: survey.tofReachMm,
    },
    allDelayeds: periods === WHOLE_LIST ? undefined : delayedsIn(gatherer.fans),
    sensitivities: new SensitivityCache(),
  }
  const [grid, firstGrid] = [false, true].map((asFirstRelease) => detectorGrid(pairs.detector, asFirstRelease))
  const described = {
    facts: [...geometry.facts, ...listFacts(file, survey, geometry.tofFwhmPs), ...(file.facts ?? [])],
    grid,
    firstGrid: isDeepStrictEqual(grid, firstGrid) ? undefined : firstGrid,
    patientPosition: file.patientPosition,
    detector: pairs.detector,
    acquisition: {
      durationSeconds: survey.durationSeconds,
      statedSeconds: file.durationSeconds,
      calibration: file.calibration ?? {},
      lacksNorm,
    },
  }
  return gathered.periods.map(({ events, prompts, fans, own }) => ({
    ...described,
    prompts,
    measurement: { kind: 'list', ...shared, events, own, delayeds: delayedsIn(fans) },
  }))
}

export async function openListCounts(file: ListFile, given: Geometry | null, opening: Opening): Promise<OpenedCounts> {
  return (await readListCounts(await openListSource(file, given, opening), WHOLE_LIST, opening))[0]
}
