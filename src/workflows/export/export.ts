import { realpath } from 'node:fs/promises'
import { dirname } from 'node:path'
import { checkSeriesFolder, writeDicomSeries } from '../../formats/dicom/dicom-series.js'
import { metaImageDataPath, writeMetaImage } from '../../formats/images/metaimage.js'
import { writeNrrd } from '../../formats/images/nrrd.js'
import { dataPathFor } from '../../formats/interfile/interfile-data.js'
import { writeInterfileImage } from '../../formats/interfile/interfile-image.js'
import { checkedFinite, checkWritable, writeFiles, type WriteOptions } from '../../formats/io/write-file.js'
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
import { reportHtml, type ReportExtras } from './report-html.js'
import { historyCsv, regionsCsv, type Region } from './tables.js'

export interface ImageFormat {
  readonly name: string
  /** Each with its dot. The first is the usual one. */
  readonly endings: readonly string[]
}

/** An image, and where it came from. */
interface ImageSource extends Omit<Reconstruction, 'report'> {
  readonly inputs: readonly InputFile[]
  readonly method: string
}

interface ImageWriter extends ImageFormat {
  write(path: string, volume: Volume, options: WriteOptions, source: ImageSource): Promise<void>
  /** A second file that is written beside the named one. */
  companion?(path: string): string | undefined
}

const DICOM: ImageWriter = {
  name: 'DICOM series',
  endings: ['.dcm'],
  write(path, volume, options, { unit, inputs, method }) {
    const scanKey = inputs.map(({ sha256 }) => sha256).join()
    return writeDicomSeries(path, volume, { ...options, unit, scanKey, method })
  },
}

const WRITERS: readonly ImageWriter[] = [
  { name: 'NIfTI', endings: ['.nii.gz', '.nii'], write: writeNifti },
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
export async function checkOutputs(
  { images, report }: { images: readonly string[]; report?: string },
  inputs: readonly InputFile[] = [],
): Promise<void> {
  const folders = images.filter((path) => writerFor(path) === DICOM)
  const files = images
    .filter((path) => !folders.includes(path))
    .flatMap((path) => [path, writerFor(path).companion?.(path) ?? []].flat())
    .concat(report ?? [])
  const targets: string[] = []
  for (const folder of folders) targets.push(await checkSeriesFolder(folder, pathsOf(inputs)))
  await checkWritable(files, pathsOf(inputs))
  const parents = await Promise.all([...files, ...folders].map((path) => realpath(dirname(path))))
  const clash = folders.find(
    (folder, at) => targets.indexOf(targets[at]) < at || parents.includes(targets[at]) || folder === report,
  )
  if (clash) throw new InputError(`${clash} is named for two outputs: the folder of a series holds nothing else.`)
}

/** Writes the image in the format that the name's ending picks. An older file stays whole unless this succeeds. */
export async function exportImage(path: string, { report, ...run }: Reconstruction): Promise<void> {
  return writeImage(path, { ...run, inputs: report.inputs, method: report.settings.algorithm.toUpperCase() })
}

export async function writeImage(path: string, source: ImageSource): Promise<void> {
  const { image, patientPosition, inputs } = source
  await writerFor(path).write(path, image, { patientPosition, inputs: pathsOf(inputs) }, source)
}

/** Writes a page to read (.html), the history (.csv), or else JSON. Only a whole run gives the page its images. */
export async function exportReport(
  path: string,
  source: Reconstruction | Report,
  extras: ReportExtras = {},
): Promise<void> {
  const [run, report] = 'report' in source ? [source, source.report] : [null, source]
  if (run) checkedFinite(path, run.image.values)
  const text = /\.html?$/i.test(path)
    ? reportHtml(report, run, extras)
    : /\.csv$/i.test(path)
      ? historyCsv(report.history)
      : `${JSON.stringify(report, null, 2)}\n`
  await writeFiles([{ path, pieces: [text] }], pathsOf(report.inputs))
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
