import { writeImageCsv } from '../formats/csv.js'
import { dataPathFor } from '../formats/interfile-data.js'
import { writeInterfileImage } from '../formats/interfile-image.js'
import { writeNifti } from '../formats/nifti.js'
import { writeNpy } from '../formats/npy.js'
import { writeSlicesPng } from '../formats/png.js'
import { checkWritable, writeFiles, type WriteOptions } from '../formats/write-file.js'
import type { Volume } from '../solver/geometry/grid.js'
import { InputError } from '../solver/input-error.js'
import type { Report } from './report.js'
import type { Reconstruction } from './run.js'
import type { InputFile } from './scan.js'

export interface ImageFormat {
  readonly name: string
  /** Each with its dot. The first is the usual one. */
  readonly endings: readonly string[]
}

interface ImageWriter extends ImageFormat {
  write(path: string, volume: Volume, options: WriteOptions): Promise<void>
  /** A second file that is written beside the named one. */
  companion?(path: string): string
}

const WRITERS: readonly ImageWriter[] = [
  { name: 'NIfTI', endings: ['.nii.gz', '.nii'], write: writeNifti },
  { name: 'Interfile', endings: ['.hv'], write: writeInterfileImage, companion: dataPathFor },
  { name: 'NumPy', endings: ['.npy'], write: writeNpy },
  { name: 'CSV', endings: ['.csv'], write: writeImageCsv },
  { name: 'PNG', endings: ['.png'], write: writeSlicesPng },
]

export const IMAGE_FORMATS: readonly ImageFormat[] = WRITERS.map(({ name, endings }) => ({ name, endings }))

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
  const paths = images.flatMap((path) => [path, writerFor(path).companion?.(path) ?? []].flat())
  await checkWritable(report === undefined ? paths : [...paths, report], pathsOf(inputs))
}

/** Writes the image in the format that the name's ending picks. An older file stays whole unless this succeeds. */
export async function exportImage(path: string, { image, patientPosition, report }: Reconstruction): Promise<void> {
  await writerFor(path).write(path, image, { patientPosition, inputs: pathsOf(report.inputs) })
}

export async function exportReport(path: string, report: Report): Promise<void> {
  await writeFiles([{ path, pieces: [`${JSON.stringify(report, null, 2)}\n`] }], pathsOf(report.inputs))
}
