import { checkWritable, writeFiles, type Output } from '../../formats/io/write-file.js'
import { niftiSeries } from '../../formats/nifti/nifti-series.js'
import { InputError } from '../../solver/input-error.js'
import type { InputFile } from '../open/scan.js'
import type { DynamicImage } from '../run/reconstruct-frames.js'

const NIFTI_ENDING = /\.nii(\.gz)?$/i

const pathsOf = (inputs: readonly InputFile[]): string[] => inputs.map(({ path }) => path)
const jsonFile = (path: string, value: unknown): Output => ({ path, pieces: [`${JSON.stringify(value, null, 2)}\n`] })

export function sidecarPath(path: string): string {
  if (!NIFTI_ENDING.test(path))
    throw new InputError(`${path} must end in .nii.gz or .nii, as frames are written as 4D NIfTI.`)
  return path.replace(NIFTI_ENDING, '.json')
}

export async function checkFrameOutputs(
  { images, report }: { images: readonly string[]; report?: string },
  inputs: readonly InputFile[] = [],
): Promise<void> {
  if (report && /\.(html?|csv)$/i.test(report))
    throw new InputError(`${report} must end in .json, as the report of frames is JSON.`)
  const paths = [...images, ...new Set(images.map(sidecarPath))]
  await checkWritable(report === undefined ? paths : [...paths, report], pathsOf(inputs))
}

/** The keys of BIDS-PET that the data tell. Those of the injection and the tracer are the user's to add. */
function sidecar({ files, summary, decay, frames }: DynamicImage): object {
  const { settings } = frames.find(({ report }) => report)!.report!
  const isotope = decay?.isotope?.replace(/[^a-z]/gi, '').toLowerCase()
  const ownCorrections = summary.corrections.find(({ label }) => label === 'From the file')?.value ?? ''
  const attenuation = files.attenuation
    ? 'attenuation map'
    : ownCorrections.includes('attenuation')
      ? 'factors in the list'
      : 'none'
  return {
    Modality: 'PT',
    Units: summary.unit === 'Bq/mL' ? 'Bq/mL' : 'arbitrary',
    TracerRadionuclide: isotope && isotope[0].toUpperCase() + isotope.slice(1) + decay?.isotope?.replace(/\D/g, ''),
    RadionuclideHalfLife: decay?.halfLifeSeconds,
    ScanStart: 0,
    FrameTimesStart: frames.map(({ startSeconds }) => startSeconds),
    FrameDuration: frames.map(({ durationSeconds }) => durationSeconds),
    AcquisitionMode: 'list mode',
    ImageDecayCorrected: decay !== null,
    ImageDecayCorrectionTime: decay?.toSeconds ?? 0,
    DecayCorrectionFactor: frames.map(({ decayFactor }) => decayFactor),
    PromptRate: frames.map(({ prompts, durationSeconds }) => prompts / durationSeconds),
    RandomRate: frames.some(({ delayeds }) => delayeds > 0)
      ? frames.map(({ delayeds, durationSeconds }) => delayeds / durationSeconds)
      : undefined,
    AttenuationCorrection: attenuation,
    ReconMethodName: settings.algorithm.toUpperCase(),
    // Iterations and the prior's strength are chosen for each frame, and the report has them.
    ReconMethodParameterLabels: ['none'],
    ReconFilterType: settings.postFilter > 0 ? 'Gaussian' : 'none',
    ReconFilterSize: settings.postFilter || undefined,
  }
}

/** Writes 4D NIfTI and, beside it, a BIDS-PET sidecar of the same name that ends in .json. */
export async function exportFrames(path: string, dynamic: DynamicImage): Promise<void> {
  const { frames, summary, inputs } = dynamic
  const [first] = frames
  const isEven = frames.every(
    ({ startSeconds, durationSeconds }, index) =>
      durationSeconds === first.durationSeconds &&
      Math.abs(startSeconds - first.startSeconds - index * durationSeconds) < 1e-6,
  )
  const beside = jsonFile(sidecarPath(path), sidecar(dynamic))
  const volumes = frames.map(({ image }) => image)
  const series = await niftiSeries(path, volumes, isEven ? first.durationSeconds : 0, summary.patientPosition)
  await writeFiles([series, beside], pathsOf(inputs))
}

export async function exportFramesReport(
  path: string,
  { inputs, warnings, decay, frames }: DynamicImage,
): Promise<void> {
  const rows = frames.map((frame) => ({ ...frame, image: undefined }))
  const report = { formatVersion: 1, inputs, warnings, grid: frames[0].image.grid, decay, frames: rows }
  await writeFiles([jsonFile(path, report)], pathsOf(inputs))
}
