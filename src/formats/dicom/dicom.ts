// A DICOM series with one slice a file, such as a CT, as an image.
import { readdir, stat } from 'node:fs/promises'
import { dirname, join, resolve } from 'node:path'
import { mapAxes, type Triple } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { checkImageSize, LIMITS } from '../io/limits.js'
import { peekFile, readWholeFile } from '../io/read-file.js'
import { gatherVoxels, placeVoxels, type Placement } from '../nifti/nifti-space.js'
import type { Format, ImageFile, Reading } from '../opened-file.js'
import { RAS_SIGNS, type PatientPosition } from '../patient-position.js'
import { DicomElements, isDicom } from './dicom-elements.js'

const TAG = {
  imageType: 0x00080008,
  modality: 0x00080060,
  description: 0x0008103e,
  thickness: 0x00180050,
  patientPosition: 0x00185100,
  collectionCentre: 0x00189313,
  series: 0x0020000e,
  position: 0x00200032,
  orientation: 0x00200037,
  samples: 0x00280002,
  frames: 0x00280008,
  rows: 0x00280010,
  columns: 0x00280011,
  spacing: 0x00280030,
  bitsAllocated: 0x00280100,
  bitsStored: 0x00280101,
  isSigned: 0x00280103,
  intercept: 0x00281052,
  slope: 0x00281053,
}
/** Positions are rounded as text, so slices may stray from even spacing by this share of it. */
const SPACING_TOLERANCE = 0.05
/** A CT's field of view is seldom set further than this from the scanner's axis. */
const MAX_OFF_AXIS_MM = 50

const isSlice = (file: DicomElements): boolean =>
  file.uint16(TAG.rows) !== undefined && !file.text(TAG.imageType).includes('LOCALIZER')

/** The DICOM images in a folder, each with what records it as an input. */
async function imagesIn(folder: string, { signal }: Reading, series?: string): Promise<[DicomElements, Reading][]> {
  const images: [DicomElements, Reading][] = []
  for (const name of (await readdir(folder).catch(() => [])).sort()) {
    const path = join(folder, name)
    if (!isDicom(await peekFile(path, 132).catch(() => Buffer.alloc(0)))) continue
    const own: Reading = { inputs: [], signal }
    const file = new DicomElements(path, await readWholeFile(path, own, LIMITS.unpackedBytes))
    if (isSlice(file) && (series === undefined || file.text(TAG.series) === series)) images.push([file, own])
  }
  return images
}

function required(file: DicomElements, tag: number, count: number, name: string): number[] {
  const numbers = file.numbers(tag)
  if (numbers.length === count && numbers.every(Number.isFinite)) return numbers
  throw new InputError(`${file.path} does not give its ${name}.`)
}

function checkSlice(file: DicomElements, first: DicomElements): void {
  const bits = file.uint16(TAG.bitsAllocated) ?? 0
  const pixels = file.pixels()
  if (file.numbers(TAG.frames)[0] > 1)
    throw new InputError(
      `${file.path} is a multi-frame DICOM file, which cannot be read: export it as slices or as NIfTI.`,
    )
  if ((file.uint16(TAG.samples) ?? 1) !== 1 || ![8, 16, 32].includes(bits))
    throw new InputError(`${file.path} is not a grey image of 8, 16 or 32 bits.`)
  const near = (tag: number): boolean =>
    file.numbers(tag).every((value, at) => Math.abs(value - first.numbers(tag)[at]) < 1e-3)
  if (
    [TAG.rows, TAG.columns].some((tag) => file.uint16(tag) !== first.uint16(tag)) ||
    ![TAG.spacing, TAG.orientation].every(near)
  )
    throw new InputError(`${file.path} differs from ${first.path} in its size, pixel spacing or orientation.`)
  if (pixels.length < (file.uint16(TAG.rows)! * (file.uint16(TAG.columns) ?? 0) * bits) / 8)
    throw new InputError(`${file.path} has fewer pixels than it describes, so it is cut short.`)
}

function readSlice(file: DicomElements, target: Float32Array): void {
  const pixels = file.pixels()
  const view = new DataView(pixels.buffer, pixels.byteOffset, pixels.length)
  const bits = file.uint16(TAG.bitsAllocated)!
  const get = view[`getUint${bits}` as 'getUint16'].bind(view)
  // The bits above those stored may hold anything.
  const spare = 32 - (file.uint16(TAG.bitsStored) ?? bits)
  const isSigned = file.uint16(TAG.isSigned) === 1
  const [[slope = 1], [intercept = 0]] = [file.numbers(TAG.slope), file.numbers(TAG.intercept)]
  for (let at = 0; at < target.length; at++) {
    const word = get((at * bits) / 8, file.littleEndian) << spare
    target[at] = slope * (isSigned ? word >> spare : word >>> spare) + intercept
  }
}

/** Sorts the slices by their positions, whatever their names and numbers, and gives the step between them. */
function stack(path: string, slices: DicomElements[], normal: Triple): Triple {
  const positionOf = (file: DicomElements): number[] => required(file, TAG.position, 3, 'position')
  const heightOf = (file: DicomElements): number =>
    positionOf(file).reduce((sum, mm, axis) => sum + mm * normal[axis], 0)
  slices.sort((a, b) => heightOf(a) - heightOf(b))
  if (slices.length === 1) return mapAxes((axis) => normal[axis] * (slices[0].numbers(TAG.thickness)[0] || 1))
  const gapsMm = slices.slice(1).map((file, at) => heightOf(file) - heightOf(slices[at]))
  const usualMm = [...gapsMm].sort((a, b) => a - b)[(gapsMm.length - 1) >> 1]
  const odd = gapsMm.findIndex((gapMm) => gapMm < 1e-3 || Math.abs(gapMm - usualMm) > SPACING_TOLERANCE * usualMm)
  if (odd >= 0) {
    const [gap, usual] = [gapsMm[odd], usualMm].map((mm) => Number(mm.toFixed(3)))
    const cause =
      gap === 0 ? 'lie at the same place' : `are ${gap} mm apart and others ${usual} mm, so a slice may be missing`
    throw new InputError(`In the series of ${path}, ${slices[odd].path} and ${slices[odd + 1].path} ${cause}.`)
  }
  const [low, high] = [positionOf(slices[0]), positionOf(slices[slices.length - 1])]
  return mapAxes((axis) => (high[axis] - low[axis]) / (slices.length - 1))
}

function seriesImage(path: string, images: [DicomElements, Reading][], reading: Reading): ImageFile {
  const slices = images.map(([file]) => file)
  for (const file of slices) checkSlice(file, slices[0])
  for (const [, { inputs }] of images) reading.inputs.push(...inputs)
  const cosines = required(slices[0], TAG.orientation, 6, 'orientation')
  const [betweenRowsMm, betweenColumnsMm] = required(slices[0], TAG.spacing, 2, 'pixel spacing')
  const [along, down] = [cosines.slice(0, 3), cosines.slice(3)]
  const normal = mapAxes(
    (axis) => along[(axis + 1) % 3] * down[(axis + 2) % 3] - along[(axis + 2) % 3] * down[(axis + 1) % 3],
  )
  const stepMm = stack(path, slices, normal)
  const [first] = slices
  const size: Triple = [first.uint16(TAG.columns) ?? 0, first.uint16(TAG.rows)!, slices.length]
  if (size.includes(0)) throw new InputError(`${first.path} gives no valid image size.`)
  checkImageSize(path, size)

  const originMm = required(first, TAG.position, 3, 'position')
  const affine = originMm.map((mm, axis) => [
    along[axis] * betweenColumnsMm,
    down[axis] * betweenRowsMm,
    stepMm[axis],
    mm,
  ])
  const reachMm = affine.map((row) => size.reduce((sum, length, column) => sum + (row[column] * (length - 1)) / 2, 0))
  const warnings: string[] = []
  // Patient coordinates may start anywhere. The centre of the data collection is the scanner's axis.
  const axisMm = first.float64s(TAG.collectionCentre).slice(0, 2)
  if (axisMm.every(Number.isFinite)) axisMm.forEach((mm, axis) => (affine[axis][3] -= mm))
  const centreMm = affine.map((row, axis) => row[3] + reachMm[axis])
  if (Math.abs(centreMm[2]) > Math.abs(reachMm[2]) + 1) {
    affine[2][3] -= centreMm[2]
    warnings.push(
      `${path} lies around z = ${Math.round(centreMm[2])} mm, a place on the bed, so its middle is put at the scanner's centre.`,
    )
  }
  const offAxisMm = Math.hypot(centreMm[0], centreMm[1])
  if (offAxisMm > MAX_OFF_AXIS_MM)
    warnings.push(
      `${path} has its middle ${Math.round(offAxisMm)} mm from the scanner's axis: check that it lines up with the scan.`,
    )
  if (!['', 'HFS'].includes(first.text(TAG.patientPosition)))
    warnings.push(
      `${path} has the patient position ${first.text(TAG.patientPosition)}: check that the scan states the same.`,
    )

  // DICOM's x and y run to the patient's left and back.
  const place = (position: PatientPosition): Placement =>
    placeVoxels(
      path,
      size,
      affine,
      mapAxes((axis) => (axis < 2 ? -1 : 1) * RAS_SIGNS[position][axis]),
    )
  place('HFS')
  return {
    kind: 'image',
    path,
    format: `DICOM ${first.text(TAG.modality)} series`.replace('  ', ' '),
    dataPath: first.path,
    storage: `${first.uint16(TAG.bitsAllocated)}-bit integers in ${slices.length} ${slices.length > 1 ? 'files' : 'file'}`,
    durationSeconds: null,
    ignored: [],
    warnings,
    grid: (position) => place(position).grid,
    async read(position) {
      const length = size[0] * size[1]
      const stored = new Float32Array(length * size[2])
      slices.forEach((file, at) => readSlice(file, stored.subarray(at * length, (at + 1) * length)))
      return { grid: place(position).grid, values: gatherVoxels(stored, place(position)) }
    },
  }
}

/** The series that a file belongs to, from the files beside it. */
async function openDicomFile(path: string, reading: Reading): Promise<ImageFile> {
  const file = new DicomElements(path, await readWholeFile(path, { inputs: [] }, LIMITS.unpackedBytes))
  if (!isSlice(file)) throw new InputError(`${path} is a DICOM file, but no slice of an image.`)
  const images = await imagesIn(dirname(path), reading, file.text(TAG.series))
  if (images.some(([slice]) => resolve(slice.path) === resolve(path))) return seriesImage(path, images, reading)
  throw new InputError(`The folder of ${path} cannot be listed, so its other slices cannot be found.`)
}

export const DICOM: Format = { matches: isDicom, open: openDicomFile }

/** The one series in a folder or, of several, the one CT. Null if the path is no folder with DICOM images. */
export async function openDicomFolder(path: string, reading: Reading): Promise<ImageFile | null> {
  if (!(await stat(path).catch(() => null))?.isDirectory()) return null
  const all = await imagesIn(path, reading)
  const cts = all.filter(([file]) => file.text(TAG.modality) === 'CT')
  const images = cts.length > 0 ? cts : all
  const series = [...new Map(images.map(([file]) => [file.text(TAG.series), file])).values()]
  if (series.length < 2) return series.length === 1 ? seriesImage(path, images, reading) : null
  const examples = series
    .slice(0, 4)
    .map((file) => `${file.path} (${file.text(TAG.description) || file.text(TAG.modality)})`)
  throw new InputError(
    `${path} holds ${series.length} series, so name a file of the one that is meant: ${examples.join(' or ')}.`,
  )
}
