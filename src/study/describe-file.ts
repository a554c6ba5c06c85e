import type { ImageFile, OpenedFile, SinogramFile } from '../formats/opened-file.js'
import { openFile } from '../formats/sniff.js'
import { brief, counted, describeGrid, sinogramFacts } from './facts.js'
import type { Fact } from './scan.js'
import { Tally } from './tally.js'

/** What a file is, what of it is used and what is ignored. */
export interface FileDescription {
  readonly kind: OpenedFile['kind']
  readonly format: string
  /** The sum of a sinogram's values. Like the next two, it is null where the file does not tell. */
  readonly prompts: number | null
  readonly delayeds: number | null
  readonly durationSeconds: number | null
  readonly facts: readonly Fact[]
  /** The header's keys that have no effect. */
  readonly ignored: readonly string[]
  readonly warnings: readonly string[]
}

interface Contents {
  readonly prompts: number | null
  readonly facts: Fact[]
}

async function sinogramContents(file: SinogramFile, tally: Tally): Promise<Contents> {
  if (file.dataPath) await file.visitValues((values) => tally.add(values))
  const prompts = file.dataPath ? tally.sum : null
  return { prompts, facts: sinogramFacts(file, prompts) }
}

async function imageContents(file: ImageFile, tally: Tally): Promise<Contents> {
  if (file.dataPath) tally.add((await file.read('HFS')).values)
  const grid = file.grid('HFS')
  const facts = [
    { label: 'Grid', value: describeGrid(grid) },
    { label: 'First voxel', value: `(${grid.originMm.map(brief).join(', ')}) mm from the scanner's centre` },
  ]
  return { prompts: null, facts }
}

function storageFacts(file: OpenedFile, { min, max }: Tally): Fact[] {
  const facts = [
    { label: 'Values', value: `${file.storage}${min <= max ? `, from ${brief(min)} to ${brief(max)}` : ''}` },
  ]
  if (file.dataPath !== file.path) facts.push({ label: 'Data file', value: file.dataPath ?? 'none' })
  return facts
}

/** Describes any file that can be opened. A header whose data file is missing is described too, with a warning. */
export async function describeFile(path: string): Promise<FileDescription> {
  const file = await openFile(path, { inputs: [] })
  const tally = new Tally()
  const { prompts, facts } = await (file.kind === 'image'
    ? imageContents(file, tally)
    : file.kind === 'sinogram'
      ? sinogramContents(file, tally)
      : { prompts: null, facts: file.facts ?? [] })
  const warnings = [...file.warnings]
  if (tally.notFinite > 0) warnings.push(`${path} is NaN or infinite in ${counted(tally.notFinite, 'place')}.`)
  if (tally.negative > 0) warnings.push(`${path} has ${counted(tally.negative, 'negative value')}.`)
  return {
    kind: file.kind,
    format: file.format,
    prompts,
    delayeds: null,
    durationSeconds: file.durationSeconds,
    facts: [...facts, ...storageFacts(file, tally)],
    ignored: file.ignored,
    warnings,
  }
}
