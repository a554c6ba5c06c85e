import { writeFiles, type Output } from '../../formats/io/write-file.js'
import { niftiSeries } from '../../formats/nifti/nifti-series.js'
import { InputError } from '../../solver/input-error.js'
import type { InputFile } from '../open/scan.js'
import type { DynamicImage } from '../run/reconstruct-frames.js'
import type { Report } from '../run/report.js'
import { checkOutputs, describeRun, isDicomPath, readableReport, writeSeries, type Outputs } from './export.js'
import { framesContent } from './report-content.js'
import { NIFTI_ENDING, sidecarBeside, sidecarOutput, type ExportOptions } from './sidecar-file.js'

const pathsOf = (inputs: readonly InputFile[]): string[] => inputs.map(({ path }) => path)
const jsonFile = (path: string, value: unknown): Output => ({ path, pieces: [`${JSON.stringify(value, null, 2)}\n`] })

function checkEnding(path: string): void {
  if (!NIFTI_ENDING.test(path) && !isDicomPath(path))
    throw new InputError(
      `${path} must end in .nii.gz, .nii or .dcm, as frames are written as 4D NIfTI or as a DICOM series.`,
    )
}

export async function checkFrameOutputs(outputs: Outputs, inputs: readonly InputFile[] = []): Promise<void> {
  const { images, report, metadata = {} } = outputs
  if (report && /\.csv$/i.test(report))
    throw new InputError(`${report} must end in .json, .html or .pdf, as frames have no single history for a CSV.`)
  images.forEach(checkEnding)
  // Frames always get their sidecar, which holds their times.
  await checkOutputs({ ...outputs, metadata }, inputs)
}

/** The report of any one frame. One that the first release stored lacks two parts, which the scan still tells. */
function typicalReport({ frames, summary, inputs, decay }: DynamicImage): Report {
  const metadata = { AcquisitionMode: 'list mode', ...(decay && { RadionuclideHalfLife: decay.halfLifeSeconds }) }
  const acquisition = { metadata, durationSeconds: null, decayToSeconds: decay?.toSeconds ?? 0 }
  return {
    corrections: summary.correctionStates,
    acquisition,
    ...frames.findLast(({ report }) => report)!.report!,
    inputs,
  }
}

/** Writes a dynamic DICOM series, or 4D NIfTI with a BIDS-PET sidecar of the same name that ends in .json. */
export async function exportFrames(path: string, dynamic: DynamicImage, options: ExportOptions = {}): Promise<void> {
  checkEnding(path)
  const { frames, summary } = dynamic
  const { unit, patientPosition } = summary
  const source = await describeRun(path, { report: typicalReport(dynamic), unit, patientPosition, frames }, options)
  const volumes = frames.map(({ image }) => image)
  if (isDicomPath(path)) return writeSeries(path, volumes, source, options)
  const [first] = frames
  const isEven = frames.every(
    ({ startSeconds, durationSeconds }, index) =>
      durationSeconds === first.durationSeconds &&
      Math.abs(startSeconds - first.startSeconds - index * durationSeconds) < 1e-6,
  )
  const series = await niftiSeries(path, volumes, isEven ? first.durationSeconds : 0, patientPosition)
  await writeFiles([series, sidecarOutput(sidecarBeside(path), source.sidecar!, options)], pathsOf(source.inputs))
}

export async function exportFramesReport(path: string, dynamic: DynamicImage): Promise<void> {
  const { inputs, warnings, decay, frames } = dynamic
  const readable = await readableReport(path, () => framesContent(dynamic))
  if (readable) return writeFiles([{ path, pieces: [readable] }], pathsOf(inputs))
  const rows = frames.map((frame) => ({ ...frame, image: undefined }))
  const report = { formatVersion: 1, inputs, warnings, grid: frames[0].image.grid, decay, frames: rows }
  await writeFiles([jsonFile(path, report)], pathsOf(inputs))
}
