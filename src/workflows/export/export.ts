import { realpath } from 'node:fs/promises'
import { dirname, resolve } from 'node:path'
import { lackedForSuv } from '../../formats/bids/injection.js'
import type { Sidecar } from '../../formats/bids/sidecar.js'
import { checkSeriesFolder, writeDicomSeries, type SeriesOptions } from '../../formats/dicom/dicom-series.js'
import { metaImageDataPath, writeMetaImage } from '../../formats/images/metaimage.js'
import { writeNrrd } from '../../formats/images/nrrd.js'
import { dataPathFor } from '../../formats/interfile/interfile-data.js'
import { writeInterfileImage } from '../../formats/interfile/interfile-image.js'
import {
  checkedFinite,
  checkWritable,
  writeFiles,
  type Output,
  type WriteOptions,
} from '../../formats/io/write-file.js'
import { writeMatImage } from '../../formats/matlab/mat-writer.js'
import { writeNifti } from '../../formats/nifti/nifti.js'
import { writeNpy } from '../../formats/numpy/npy.js'
import { writeSlicesPng } from '../../formats/png/png.js'
import { writeImageCsv } from '../../formats/tables/csv.js'
import type { Volume } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import type { InputFile } from '../open/scan.js'
import type { Report } from '../run/report.js'
import type { Reconstruction } from '../run/run.js'
import { correctionCodes, describeImage, type Described } from './describe-image.js'
import { ctReference } from './fuse-with-ct.js'
import { reportContent, type ReportContent, type ReportExtras } from './report-content.js'
import { reportHtml } from './report-html.js'
import {
  isFreeForSidecar,
  NIFTI_ENDING,
  readMetadata,
  sidecarBeside,
  sidecarOutput,
  type ExportOptions,
} from './sidecar-file.js'
import { historyCsv, regionsCsv, type Region } from './tables.js'

export interface ImageFormat {
  readonly name: string
  /** Each with its dot. The first is the usual one. */
  readonly endings: readonly string[]
}

/** An image, and where it came from. */
interface ImageSource
  extends Omit<Reconstruction, 'report' | 'unit'>, Pick<SeriesOptions, 'unit' | 'method' | 'corrections' | 'ct'> {
  readonly inputs: readonly InputFile[]
  /** Without it, NIfTI gets no sidecar. */
  readonly sidecar?: Sidecar
}

/** The files that a run is to write, and what goes into them besides the run. */
export interface Outputs extends Pick<ExportOptions, 'metadata' | 'fuseWithCt'> {
  readonly images: readonly string[]
  readonly report?: string
}

interface ImageWriter extends ImageFormat {
  write(path: string, volume: Volume, options: WriteOptions & ExportOptions, source: ImageSource): Promise<void>
  /** A second file that is written beside the named one. */
  companion?(path: string): string | undefined
}

export const isDicomPath = (path: string): boolean => /\.dcm$/i.test(path)

/** Several volumes are the time frames of one series. */
export function writeSeries(
  path: string,
  volumes: Volume | readonly Volume[],
  { inputs, ...source }: Omit<ImageSource, 'image'>,
  { metadata, onWarning }: ExportOptions,
): Promise<void> {
  const lacked =
    source.unit === 'relative' ? ['a calibration, as the image is relative'] : lackedForSuv(source.sidecar ?? {})
  if (metadata !== undefined && source.unit !== 'SUV' && lacked.length > 0)
    onWarning?.(`Other programs cannot work out SUVs from ${path}, which lacks ${lacked.join(', ')}.`)
  // Metadata that were added later do not make it another scan.
  const scanKey = inputs
    .filter((input) => typeof metadata !== 'string' || input.path !== resolve(metadata))
    .map(({ sha256 }) => sha256)
    .join()
  return writeDicomSeries(path, volumes, { ...source, inputs: pathsOf(inputs), scanKey })
}

/** Undefined where the sidecar would take the place of another file. */
async function sidecarFor(
  path: string,
  sidecar: Sidecar | undefined,
  options: ExportOptions,
): Promise<Output | undefined> {
  const isWanted =
    sidecar && (options.metadata !== undefined || (await isFreeForSidecar(sidecarBeside(path), options.reportPath)))
  return isWanted ? sidecarOutput(sidecarBeside(path), sidecar, options) : undefined
}

const DICOM: ImageWriter = {
  name: 'DICOM series',
  endings: ['.dcm'],
  write: (path, volume, options, source) => writeSeries(path, volume, source, options),
}

const NIFTI: ImageWriter = {
  name: 'NIfTI',
  endings: ['.nii.gz', '.nii'],
  write: async (path, volume, options, { sidecar }) =>
    writeNifti(path, volume, { ...options, beside: await sidecarFor(path, sidecar, options) }),
}

const WRITERS: readonly ImageWriter[] = [
  NIFTI,
  { name: 'Interfile', endings: ['.hv'], write: writeInterfileImage, companion: dataPathFor },
  { name: 'MetaImage', endings: ['.mha', '.mhd'], write: writeMetaImage, companion: metaImageDataPath },
  { name: 'NRRD', endings: ['.nrrd'], write: writeNrrd },
  { name: 'MATLAB', endings: ['.mat'], write: writeMatImage },
  { name: 'NumPy', endings: ['.npy'], write: writeNpy },
  { name: 'CSV', endings: ['.csv'], write: writeImageCsv },
  { name: 'PNG', endings: ['.png'], write: writeSlicesPng },
  DICOM,
]

export const IMAGE_FORMATS: readonly ImageFormat[] = WRITERS.map(({ name, endings }) => ({ name, endings }))

/** A report with any other ending is JSON. */
export const REPORT_FORMATS: readonly ImageFormat[] = [
  { name: 'HTML report', endings: ['.html', '.htm'] },
  { name: 'PDF report', endings: ['.pdf'] },
  { name: 'JSON report', endings: ['.json'] },
  { name: 'History as CSV', endings: ['.csv'] },
]

function writerFor(path: string): ImageWriter {
  const writer = WRITERS.find(({ endings }) => endings.some((ending) => path.toLowerCase().endsWith(ending)))
  if (writer) return writer
  const endings = WRITERS.flatMap(({ endings }) => endings).join(', ')
  throw new InputError(`${path} does not end in one of the image formats: ${endings}.`)
}

const pathsOf = (inputs: readonly InputFile[]): string[] => inputs.map(({ path }) => path)

/** Finds an unknown ending, an unwritable place, and an output that is an input or another output. It touches none. */
export async function checkOutputs(outputs: Outputs, scanInputs: readonly InputFile[] = []): Promise<void> {
  const { images, report, metadata, fuseWithCt } = outputs
  const inputs = [...scanInputs, ...(await readMetadata(outputs)).inputs]
  const folders = images.filter((path) => writerFor(path) === DICOM)
  if (fuseWithCt && folders.length === 0)
    throw new InputError('Only a DICOM series can be fused with its CT: name an output that ends in .dcm.')
  const sidecars = new Set(
    images.filter((path) => metadata !== undefined && NIFTI_ENDING.test(path)).map(sidecarBeside),
  )
  const files = images
    .filter((path) => !folders.includes(path))
    .flatMap((path) => [path, writerFor(path).companion?.(path) ?? []].flat())
    .concat(report ?? [], [...sidecars])
  const targets: string[] = []
  for (const folder of folders) targets.push(await checkSeriesFolder(folder, pathsOf(inputs)))
  await checkWritable(files, pathsOf(inputs))
  const parents = await Promise.all([...files, ...folders].map((path) => realpath(dirname(path))))
  const clash = folders.find(
    (folder, at) => targets.indexOf(targets[at]) < at || parents.includes(targets[at]) || folder === report,
  )
  if (clash) throw new InputError(`${clash} is named for two outputs: the folder of a series holds nothing else.`)
}

/** All that an export says of a run's image. */
export async function describeRun(
  path: string,
  run: Described & Pick<Reconstruction, 'patientPosition'>,
  options: ExportOptions,
): Promise<Omit<ImageSource, 'image'>> {
  const { report, unit, patientPosition } = run
  const { given, inputs } = await readMetadata(options)
  const isFused = options.fuseWithCt && isDicomPath(path)
  return {
    unit,
    patientPosition,
    inputs: [...report.inputs, ...inputs],
    method: report.settings.algorithm.toUpperCase(),
    sidecar: describeImage(run, given, (message) => options.onWarning?.(message)),
    corrections: correctionCodes(report),
    ct: isFused ? await ctReference(report.acquisition?.muMap, patientPosition, report.inputs) : undefined,
  }
}

/** Writes the image in the format that the name's ending picks. An older file stays whole unless this succeeds. */
export async function exportImage(path: string, run: Reconstruction, options: ExportOptions = {}): Promise<void> {
  return writeImage(path, { ...(await describeRun(path, run, options)), image: run.image }, options)
}

export async function writeImage(path: string, source: ImageSource, options: ExportOptions = {}): Promise<void> {
  const { image, patientPosition, inputs } = source
  await writerFor(path).write(path, image, { ...options, patientPosition, inputs: pathsOf(inputs) }, source)
}

/** A report to be read, in the format that the name's ending picks. Null if the name is not that of such a report. */
export async function readableReport(path: string, content: () => ReportContent): Promise<string | Uint8Array | null> {
  if (/\.pdf$/i.test(path)) return (await import('./report-pdf.js')).reportPdf(content())
  return /\.html?$/i.test(path) ? reportHtml(content()) : null
}

/** Writes a document to read (.html or .pdf), the history (.csv), or else JSON. Only a whole run gives the document its images. */
export async function exportReport(
  path: string,
  source: Reconstruction | Report,
  extras: ReportExtras = {},
): Promise<void> {
  const [run, report] = 'report' in source ? [source, source.report] : [null, source]
  if (run) checkedFinite(path, run.image.values)
  const piece =
    (await readableReport(path, () => reportContent(report, run, extras))) ??
    (/\.csv$/i.test(path) ? historyCsv(report.history) : `${JSON.stringify(report, null, 2)}\n`)
  await writeFiles([{ path, pieces: [piece] }], pathsOf(report.inputs))
}

/** Writes each region's place and statistics as CSV. `suvPerUnit` is the SUV of one unit of the image. */
export async function exportRegions(
  path: string,
  { image, unit, report }: Reconstruction,
  regions: readonly Region[],
  suvPerUnit: number | null = null,
): Promise<void> {
  await writeFiles([{ path, pieces: [regionsCsv(image, unit, regions, suvPerUnit)] }], pathsOf(report.inputs))
}
