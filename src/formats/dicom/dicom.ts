// A DICOM series, such as a CT or a PET image, as an image.
import { stat } from 'node:fs/promises'
import { dirname } from 'node:path'
import { mapAxes, type Triple } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { placedImage, type ImageHeader } from '../images/placed-image.js'
import { dot } from '../images/tilted-image.js'
import type { Fact, Format, ImageFile, OpenedFile, Reading } from '../opened-file.js'
import { isDicom, type DicomElements } from './dicom-elements.js'
import { findSeries, isImage, readDicom, type FolderContents } from './dicom-folder.js'
import { compressionOf } from './dicom-pixels.js'
import { Slice } from './dicom-slice.js'
import { stackSlices, type Stack } from './dicom-stack.js'
import { suvFactor } from './dicom-suv.js'
import { TAG } from './dicom-tags.js'

/** A CT's field of view is seldom set further than this from the scanner's axis. */
const MAX_OFF_AXIS_MM = 50

const UNIT_NAMES: Partial<Record<string, string>> = { BQML: 'Bq/mL', GML: 'SUV', CNTS: 'counts', PROPCNTS: 'relative' }

/** Patient coordinates may start anywhere, so its grid is moved into the scanner as far as the series alone tells how. */
export interface DicomImage extends ImageFile {
  readonly modality: string
  /** Of a PET series, such as "Bq/mL". */
  readonly unit?: string
  /** The tube voltage of a CT. */
  readonly kvp?: number
  /** The elements of its first slice. */
  readonly elements: DicomElements
  /** The point of the patient's LPS coordinates that is put at the scanner's centre. */
  readonly centreMm: Triple
  /** Whether the files say where the scanner's axis lies. */
  readonly statesAxis: boolean
  /** The warning that says how z was chosen, if it was not z = 0. */
  readonly placingNotice?: string
  /** The middle and the length along z of each PET series beside it that shares its frame of reference. */
  readonly petSpansMm: readonly { readonly middle: number; readonly length: number }[]
  /** The series in the patient's own coordinates, with its own values or as body-weight SUV. */
  inPatientCoordinates(values: 'own' | 'SUV'): ImageFile
}

export const isDicomImage = (file: OpenedFile): file is DicomImage => 'inPatientCoordinates' in file

const modalityOf = (slices: readonly Slice[]): string => slices[0].file.text(TAG.modality)

function petSpans({ series }: FolderContents, own: DicomElements): DicomImage['petSpansMm'] {
  const frame = own.text(TAG.frameOfReference)
  return [...series.values()]
    .filter(({ slices }) => frame && modalityOf(slices) === 'PT' && slices[0].file.text(TAG.frameOfReference) === frame)
    .map(({ slices }) => {
      const heightsMm = slices.map(({ positionMm }) => positionMm[2]).sort((a, b) => a - b)
      const [low, high] = [heightsMm[0], heightsMm[heightsMm.length - 1]]
      return { middle: (low + high) / 2, length: high - low }
    })
}

function placeInScanner(
  path: string,
  { size, affine, slices }: Stack,
): Pick<DicomImage, 'centreMm' | 'statesAxis' | 'placingNotice'> & { doubts: string[] } {
  const halves = size.map((length) => (length - 1) / 2)
  const middleMm = mapAxes((axis) => affine[axis][3] + dot(affine[axis], halves))
  const axisMm = slices[0].holder(TAG.collectionCentre).float64s(TAG.collectionCentre)
  const statesAxis = axisMm.length === 3 && axisMm.every((mm) => Math.abs(mm) < 1e6)
  const isOnBed = Math.abs(middleMm[2]) > dot(affine[2].map(Math.abs), halves) + 1
  const centreMm = mapAxes((axis) => (axis === 2 ? (isOnBed ? middleMm[2] : 0) : statesAxis ? axisMm[axis] : 0))
  const offAxisMm = Math.hypot(middleMm[0] - centreMm[0], middleMm[1] - centreMm[1])
  const posture = slices[0].file.text(TAG.patientPosition)
  const doubts = [
    offAxisMm > MAX_OFF_AXIS_MM &&
      `${path} has its middle ${Math.round(offAxisMm)} mm from the scanner's axis: check that it lines up with the scan.`,
    !['', 'HFS'].includes(posture) &&
      `${path} has the patient position ${posture}: check that the scan states the same.`,
  ].filter((doubt) => doubt !== false)
  const notice = `${path} lies around z = ${Math.round(middleMm[2])} mm, a place on the bed, so its middle is put at the scanner's centre.`
  return { centreMm, statesAxis, placingNotice: isOnBed ? notice : undefined, doubts }
}

function seriesImage(
  path: string,
  contents: FolderContents,
  uid: string,
  reading: Reading,
  warnings: string[],
): DicomImage {
  const { slices: all, inputs } = contents.series.get(uid)!
  const faults = contents.faults.filter(({ series = uid }) => series === uid)
  if (faults.length > 0) {
    const others = faults.length > 1 ? `It and ${faults.length - 1} more are` : 'It is'
    warnings.push(`${faults[0].error.message} ${others} left out of the series.`)
  }
  const stack = stackSlices(path, all, warnings)
  for (const input of inputs) if (!reading.inputs.some((other) => other.path === input.path)) reading.inputs.push(input)
  const { size, affine, slices } = stack
  const { file } = slices[0]
  const modality = modalityOf(slices)
  const kvp = modality === 'CT' ? slices[0].holder(TAG.kvp).positive(TAG.kvp) : undefined
  const unit = modality === 'PT' ? (UNIT_NAMES[file.text(TAG.units)] ?? file.text(TAG.units)) : undefined
  const facts: Fact[] = [
    {
      label: 'In the patient',
      value: `first voxel at (${slices[0].positionMm.map((mm) => Number(mm.toFixed(2))).join(', ')}) mm, LPS`,
    },
    { label: 'Tube voltage', value: kvp ? `${kvp} kVp` : '' },
    { label: 'Unit', value: unit ?? '' },
  ]
  const packing = compressionOf(file)?.name
  const header: ImageHeader = {
    path,
    format: `DICOM ${modality} series`.replace('  ', ' '),
    dataPath: file.path,
    storage: `${file.uint16(TAG.bitsAllocated)}-bit integers${packing ? ` as ${packing}` : ''} in ${inputs.length} ${inputs.length > 1 ? 'files' : 'file'}`,
    warnings,
    facts: facts.filter(({ value }) => value),
  }
  const image = (
    shiftMm: Triple,
    notices: readonly string[],
    factorOf: (slice: Slice) => number = () => 1,
  ): ImageFile =>
    placedImage(
      { ...header, warnings: [...warnings, ...notices] },
      { size, affine: affine.map((row, axis) => [...row.slice(0, 3), row[3] - shiftMm[axis]]), axes: 'LPS' },
      () => stack.read(factorOf, reading.signal),
    )
  const { doubts, ...place } = placeInScanner(path, stack)
  return {
    ...image(place.centreMm, [...(place.placingNotice ? [place.placingNotice] : []), ...doubts]),
    ...place,
    modality,
    unit,
    kvp,
    elements: file,
    petSpansMm: petSpans(contents, file),
    inPatientCoordinates(values) {
      if (values === 'own') return image([0, 0, 0], [])
      if (modality !== 'PT') throw new InputError(`${path} is not a PET series, so it has no SUV.`)
      const notes = new Set<string>()
      const factors = new Map(slices.map((slice) => [slice, suvFactor(slice.file, notes)]))
      return image(
        [0, 0, 0],
        [...notes].map((note) => `${path} ${note}.`),
        (slice) => factors.get(slice)!,
      )
    },
  }
}

/** The series that a file belongs to, from the files beside it. */
async function openDicomFile(path: string, reading: Reading): Promise<DicomImage> {
  const file = await readDicom(path, { inputs: [], signal: reading.signal })
  if (!isImage(file)) throw new InputError(`${path} is a DICOM file, but no slice of an image.`)
  // A fault in the very file that was named is not passed over.
  const own = Slice.allOf(file)
  const [contents, uid] = [await findSeries(dirname(path), reading, path), file.text(TAG.series)]
  const { slices, inputs } = contents.series.get(uid)!
  // Of several versions of one slice, the named one is meant.
  if (slices.every(({ heightMm }) => heightMm === own[0].heightMm))
    contents.series.set(uid, { slices: own, inputs: inputs.slice(0, 1) })
  return seriesImage(path, contents, uid, reading, [])
}

export const DICOM: Format = { matches: isDicom, open: openDicomFile }

/** The one series in a folder or, of several, the one of a modality. Null if the path is no folder with DICOM files. */
export async function openDicomFolder(path: string, reading: Reading, modality = 'CT'): Promise<DicomImage | null> {
  if (!(await stat(path).catch(() => null))?.isDirectory()) return null
  const contents = await findSeries(path, reading)
  const all = [...contents.series].map(([uid, { slices }]) => ({ uid, slices }))
  if (all.length === 0 && contents.faults.length > 0) throw contents.faults[0].error
  if (all.length === 0) return null
  const wanted = all.filter(({ slices }) => modalityOf(slices) === modality)
  // A series of one picture, such as a dose report, is seldom what is meant.
  const candidates = [wanted.filter(({ slices }) => slices.length > 1), wanted, all].find(({ length }) => length > 0)!
  const nameOf = ({ slices }: (typeof all)[0]): string =>
    `${slices[0].file.path} (${slices[0].file.text(TAG.description) || modalityOf(slices)})`
  if (candidates.length > 1) {
    const examples = candidates.slice(0, 4).map(nameOf).join(' or ')
    throw new InputError(
      `${path} holds ${candidates.length} series, so name a file of the one that is meant: ${examples}.`,
    )
  }
  const notice = `${path} holds ${all.length} series, of which that of ${nameOf(candidates[0])} is read.`
  return seriesImage(path, contents, candidates[0].uid, reading, all.length > 1 ? [notice] : [])
}
