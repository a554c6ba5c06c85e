import { PATIENT_POSITIONS, type PatientPosition } from '../../formats/patient-position.js'
import { openAs } from '../../formats/registry.js'
import { regionStatistics as statisticsOf, type RegionStatistics, type Shape } from '../../solver/analysis/region.js'
import type { Grid, Volume } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { writeImage as writeWithSource } from '../export/export.js'
import type { ScanSummary } from '../open/scan.js'
import { checkedImage, type Values } from './checks.js'

/** An image as a program may give it: x varies fastest, then y, then z. */
export interface ImageInput {
  readonly values: Values
  readonly grid: Grid
}

export interface ImageOptions {
  /** NIfTI and DICOM are in the patient's axes, so it decides how they lie in the scanner. The default is HFS. */
  readonly patientPosition?: PatientPosition
}

function positionIn({ patientPosition = 'HFS' }: ImageOptions): PatientPosition {
  if (Object.hasOwn(PATIENT_POSITIONS, patientPosition)) return patientPosition
  throw new InputError(
    `The patientPosition ${patientPosition} is none of ${Object.keys(PATIENT_POSITIONS).join(', ')}.`,
  )
}

/** Reads an image of any format into the scanner's frame. Its values are those of the file: a CT stays in HU. */
export async function readImage(
  path: string,
  options: ImageOptions = {},
): Promise<Volume & { readonly warnings: readonly string[] }> {
  const file = await openAs('image', 'what readImage reads', path, { inputs: [] })
  const { values, grid } = await file.read(positionIn(options))
  return { values, grid, warnings: file.warnings }
}

/** Writes an image of one's own in the format that the name's ending picks. */
export async function writeImage(
  path: string,
  image: ImageInput,
  options: ImageOptions & { readonly unit?: ScanSummary['unit'] } = {},
): Promise<void> {
  await writeWithSource(path, {
    image: checkedImage('The image to write', image),
    patientPosition: positionIn(options),
    unit: options.unit ?? 'relative',
    inputs: [],
    method: 'OTHER',
  })
}

const isTriple = (values: unknown, least: number): boolean =>
  Array.isArray(values) && values.length === 3 && values.every((value) => Number.isFinite(value) && value > least)

/** The statistics of a sphere or a box, as the app measures them. Null if it lies wholly outside the image. */
export function regionStatistics(image: ImageInput, region: Shape): RegionStatistics | null {
  const sizeMm = region?.kind === 'sphere' ? Array(3).fill(region.diameterMm) : region?.kind === 'box' && region.sizeMm
  if (!isTriple(sizeMm, 0) || !isTriple(region.centreMm, -Infinity))
    throw new InputError(
      "A region is { kind: 'sphere', centreMm: [x, y, z], diameterMm } or { kind: 'box', centreMm: [x, y, z], sizeMm: [x, y, z] }, with a size above 0.",
    )
  return statisticsOf(checkedImage('The image to measure', image), region)
}
