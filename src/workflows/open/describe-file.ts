import type { ImageFile, ListFile, OpenedFile, SinogramFile } from '../../formats/opened-file.js'
import { openFile } from '../../formats/registry.js'
import { ValueSummary } from '../../solver/value-summary.js'
import { calibrationFacts } from '../calibrate/calibration-facts.js'
import {
  brief,
  counted,
  cylinderFacts,
  describeEnergy,
  describeCounts,
  describeGrid,
  detectorFacts,
  factsOf,
  layoutFacts,
  sinogramFacts,
} from '../facts.js'
import { canInferGeometry, missingGeometry } from './list/list-geometry.js'
import { listFacts, surveyList } from './list/list-survey.js'
import type { Fact } from './scan.js'

/** What a file is, what of it is used and what is ignored. */
export interface FileDescription {
  readonly kind: OpenedFile['kind']
  readonly format: string
  /** A list's prompts, or the sum of a sinogram's values. Like the next two, it is null where the file does not tell. */
  readonly prompts: number | null
  readonly delayeds: number | null
  readonly durationSeconds: number | null
  readonly facts: readonly Fact[]
  /** The header's keys that have no effect. */
  readonly ignored: readonly string[]
  readonly warnings: readonly string[]
}

type Contents = Pick<FileDescription, 'facts'> & Partial<FileDescription>

async function sinogramContents(file: SinogramFile, summary: ValueSummary): Promise<Contents> {
  if (!file.dataPath) return { facts: sinogramFacts(file, null) }
  await file.visitValues((values) => summary.add(values))
  const delayeds =
    (await file.readDelayeds?.())?.views.reduce((sum, view) => sum.add(view), new ValueSummary()).sum ?? null
  return { prompts: summary.sum, delayeds, facts: sinogramFacts(file, summary.sum, delayeds) }
}

async function imageContents(file: ImageFile, summary: ValueSummary): Promise<Contents> {
  if (file.dataPath) summary.add((await file.read('HFS')).values)
  const grid = file.grid('HFS')
  const firstMm = grid.originMm.map(brief).join(', ')
  return { facts: factsOf({ Grid: describeGrid(grid), 'First voxel': `(${firstMm}) mm from the scanner's centre` }) }
}

async function listContents(file: ListFile): Promise<Contents> {
  const detector = file.geometry?.detector ?? null
  const survey = file.dataPath ? await surveyList(file, detector) : null
  return {
    prompts: file.content === 'normalisation' ? null : survey?.prompts,
    delayeds: survey?.delayeds,
    durationSeconds: survey?.durationSeconds,
    facts: [...(detector ? detectorFacts(detector) : []), ...listFacts(file, survey)],
    warnings: [...(survey?.warnings ?? []), ...(detector || canInferGeometry(file) ? [] : [missingGeometry(file)])],
  }
}

async function contentsOf(file: OpenedFile, summary: ValueSummary): Promise<Contents> {
  switch (file.kind) {
    case 'sinogram':
      return sinogramContents(file, summary)
    case 'image':
      return imageContents(file, summary)
    case 'list':
      return listContents(file)
    case 'geometry': {
      const { detector, layout } = file
      const others = factsOf({
        Energy: describeEnergy(file.energy),
        Grid: detector.grid && describeGrid(detector.grid),
      })
      return { facts: [...detectorFacts(detector), ...(layout ? layoutFacts(layout) : []), ...others] }
    }
    case 'components':
      if (file.dataPath) await file.read()
      return { facts: cylinderFacts(file.layout.scanner) }
    case 'calibration':
      return { facts: calibrationFacts(file.calibration) }
    case 'estimate': {
      const { events, randoms, scatter } = file.estimate
      const counts = { Events: events, Randoms: randoms?.counts, Scatter: scatter?.counts }
      return {
        facts: Object.entries(counts).flatMap(([label, value]) =>
          value === undefined ? [] : [{ label, value: describeCounts(value) }],
        ),
      }
    }
    case 'array':
      summary.add(await file.read())
      return { facts: factsOf({ Shape: file.shape.join(' × '), Sum: brief(summary.sum) }) }
  }
}

function storageFacts({ kind, storage, path, dataPath }: OpenedFile, { min, max }: ValueSummary): Fact[] {
  return factsOf({
    Values: storage && `${storage}${min <= max ? `, from ${brief(min)} to ${brief(max)}` : ''}`,
    'Data file': dataPath !== path && (dataPath ?? (kind !== 'geometry' && 'none')),
  })
}

/** Describes any file that can be opened. A header whose data file or scanner is missing is described too, with a warning. */
export async function describeFile(path: string): Promise<FileDescription> {
  const file = await openFile(path, { inputs: [] })
  const summary = new ValueSummary()
  const contents = await contentsOf(file, summary)
  const warnings = [...file.warnings, ...(contents.warnings ?? [])]
  if (summary.notFinite > 0) warnings.push(`${path} is NaN or infinite in ${counted(summary.notFinite, 'place')}.`)
  if (summary.negative > 0) warnings.push(`${path} has ${counted(summary.negative, 'negative value')}.`)
  return {
    kind: file.kind,
    format: file.format,
    prompts: contents.prompts ?? null,
    delayeds: contents.delayeds ?? null,
    durationSeconds: contents.durationSeconds ?? file.durationSeconds,
    facts: [...contents.facts, ...(file.facts ?? []), ...storageFacts(file, summary)],
    ignored: file.ignored,
    warnings,
  }
}
