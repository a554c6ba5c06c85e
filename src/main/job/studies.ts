// A study may come from anyone. Only the files that it lists, with the content that it lists, are shown to the page.
import { dirname } from 'node:path'
import { findNamedScanner } from '../../formats/scanners/named-scanners.js'
import type { OpenedScan } from '../../ipc/channels.js'
import { InputError } from '../../solver/input-error.js'
import type { InputFile, Scan, ScanFiles } from '../../workflows/open/scan.js'
import { dataFit, type DataFit } from '../../workflows/run/data-fit.js'
import { openStudy } from '../../workflows/study/study-file.js'
import { lostInputs, relocateInputs, type LostInput } from '../../workflows/study/study-inputs.js'
import type { Study } from '../../workflows/study/study.js'
import { heldScan, openForWindow } from './held-scan.js'
import type { Jobs, StudyReading } from './messages.js'

const NO_GRID = { size: [1, 1, 1], voxelMm: [1, 1, 1], originMm: [0, 0, 0] } as const

function checkListed(files: ScanFiles, inputs: readonly InputFile[]): void {
  for (const [role, named] of Object.entries(files)) {
    if (role === 'geometry' && !/[\\/]/.test(named) && findNamedScanner(named)) continue
    // A CT may be named by its folder.
    if (!inputs.some(({ path }) => path === named || dirname(path) === named))
      throw new InputError(`The study names ${named}, which is not among its inputs.`)
  }
}

async function openListed(files: ScanFiles, inputs: readonly InputFile[]): Promise<Scan> {
  checkListed(files, inputs)
  const scan = await heldScan(files)
  const stranger = scan.inputs.find(({ sha256 }) => !inputs.some((input) => input.sha256 === sha256))
  if (stranger) throw new InputError(`${stranger.path} is not one of the study’s inputs, or has changed.`)
  return scan
}

function absentScan({ files, inputs, runs }: Study, notes: string[]): OpenedScan {
  const { image, patientPosition = 'HFS', unit = 'relative' } = runs.at(-1)?.result ?? {}
  const summary = {
    facts: [],
    corrections: [],
    correctionStates: [],
    warnings: [],
    grid: image?.grid ?? NO_GRID,
    patientPosition,
    unit,
  }
  return { files, inputs, summary, kind: 'sinogram', counts: 0, notes, isAbsent: true }
}

/** The runs are shown even if the scan cannot be read. */
async function withScan(study: Study, lost: readonly LostInput[]): Promise<StudyReading> {
  const { files, inputs } = study
  if (lost.some((one) => inputs.some(({ path, sha256 }) => path === one.path && sha256 === one.sha256)))
    return { study, lost, scan: absentScan(study, []) }
  try {
    await openListed(files, inputs)
    return { study, lost, scan: (await openForWindow(files)) as OpenedScan }
  } catch (error) {
    if (!(error instanceof InputError)) throw error
    return { study, lost, scan: absentScan(study, [error.message]) }
  }
}

export async function readStudy(path: string): Promise<StudyReading> {
  const study = await openStudy(path)
  return withScan(study, await lostInputs(study))
}

export async function locateStudy(input: Jobs['locateStudy']['input']): Promise<StudyReading> {
  const { study, lost } = await relocateInputs(input.study, input.place)
  return withScan(study, lost)
}

export async function fitRun({ files, result }: Jobs['fit']['input']): Promise<DataFit> {
  return dataFit(await openListed(files, result.report.inputs), result, { withSinograms: true })
}
