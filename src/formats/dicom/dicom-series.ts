// An image as a folder of DICOM PET slices (PS3.3 section A.21).
import { createHash, randomUUID } from 'node:crypto'
import { basename } from 'node:path'
import { mapAxes, type Grid, type Triple, type Volume } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import type { Sidecar } from '../bids/sidecar.js'
import { inPatientFrame } from '../images/placed-image.js'
import { peekFile } from '../io/read-file.js'
import { type Output, type WriteOptions } from '../io/write-file.js'
import { checkFolder, writeFolder } from '../io/write-folder.js'
import { isDicom } from './dicom-elements.js'
import { decimalString, encodeDicom, IMPLEMENTATION, type Element } from './dicom-encode.js'
import { TAG } from './dicom-tags.js'
import { injectionElements, SeriesTimes } from './pet-elements.js'

export interface SeriesOptions extends WriteOptions {
  unit: keyof typeof UNITS
  /** A few ASCII words on how the image was made. */
  method: string
  /** Tells the scan from all others. Its series share a study and a frame of reference, so viewers line them up. */
  scanKey: string
  /** The tracer, the injection and the times. */
  sidecar?: Sidecar
  /** The corrections that the image has, such as ATTN. */
  corrections?: readonly string[]
  ct?: CtReference
}

/** A CT whose patient, study and frame of reference a series takes. */
export interface CtReference {
  /** Spelled out, so that the library's published types do not need those of the bundled DICOM parser. */
  readonly elements: {
    readonly path: string
    element(tag: number): unknown
    text(tag: number): string
    bytes(tag: number): Buffer
  }
  /** From a place in the scanner to the same place in the CT's coordinates, along the scanner's axes. */
  readonly shiftMm: Triple
}

const UNITS = { relative: 'PROPCNTS', 'Bq/mL': 'BQML', SUV: 'GML' }
const STUDY_DATE = 0x00080020

/** The character set, the patient, the study and the frame of reference. */
const OF_THE_CT: readonly Element[] = [
  [0x00080005, 'CS'],
  [STUDY_DATE, 'DA'],
  [0x00080030, 'TM'],
  [0x00080050, 'SH'],
  [0x00080090, 'PN'],
  [0x00081030, 'LO'],
  [0x00100010, 'PN'],
  [0x00100020, 'LO'],
  [0x00100021, 'LO'],
  [0x00100030, 'DA'],
  [0x00100040, 'CS'],
  [TAG.study, 'UI'],
  [0x00200010, 'SH'],
  [TAG.frameOfReference, 'UI'],
  [0x00201040, 'LO'],
]

function elementsOfCt({ elements }: CtReference): Element[] {
  if (!elements.text(TAG.study) || !elements.text(TAG.frameOfReference))
    throw new InputError(`${elements.path} names no study or no frame of reference, so nothing can be fused with it.`)
  return OF_THE_CT.filter(([tag]) => elements.element(tag)).map(([tag, type]) => [
    tag,
    type,
    elements.bytes(tag).toString('latin1', 0, 1024),
  ])
}

const PET_IMAGE = '1.2.840.10008.5.1.4.1.1.128'
const LARGEST_PIXEL = 2 ** 15 - 1
const LONGEST_SIDE = 2 ** 16 - 1

const hashOf = (text: string): string => createHash('sha256').update(text).digest('hex')
const uidOf = (text: string): string => `2.25.${BigInt(`0x${hashOf(text).slice(0, 32)}`)}`

async function isOurs(path: string): Promise<boolean> {
  if (!/^slice-\d+\.dcm$/.test(basename(path))) return false
  const start = await peekFile(path, 512)
  return isDicom(start) && start.includes(IMPLEMENTATION.uid)
}

/** What all slices share. An element with no value must be there, and is not known. */
function seriesElements(
  { size, voxelMm }: Grid,
  { unit, method, scanKey, corrections = [] }: SeriesOptions,
): Element[] {
  const scanName = hashOf(scanKey).slice(0, 12)
  return [
    [0x00080008, 'CS', 'DERIVED\\PRIMARY'], // image type
    [0x00080020, 'DA'], // study date
    [0x00080030, 'TM'], // study time
    [0x00080050, 'SH'], // accession number
    [0x00080060, 'CS', 'PT'], // modality
    [0x00080070, 'LO', 'SimplexPET'], // manufacturer
    [0x00080090, 'PN'], // referring physician
    [0x0008103e, 'LO', `${method}, not for diagnosis`], // series description
    [0x00100010, 'PN', `Scan^${scanName}`], // patient's name
    [0x00100020, 'LO', scanName], // patient's ID
    [0x00100030, 'DA'], // birth date
    [0x00100040, 'CS'], // sex
    [0x00180050, 'DS', voxelMm[2]], // slice thickness
    [0x00181181, 'CS'], // collimator
    [0x0020000d, 'UI', uidOf(`study ${scanKey}`)],
    [0x0020000e, 'UI', uidOf(randomUUID())], // series
    [0x00200010, 'SH', '1'], // study ID
    [0x00200011, 'IS', 1], // series number
    [0x00200037, 'DS', [1, 0, 0, 0, 1, 0]], // orientation
    [0x00200052, 'UI', uidOf(`frame of reference ${scanKey}`)],
    [0x00200060, 'CS'], // laterality
    [0x00201040, 'LO'], // position reference
    [0x00280002, 'US', 1], // samples in a pixel
    [0x00280004, 'CS', 'MONOCHROME2'],
    [0x00280010, 'US', size[1]], // rows
    [0x00280011, 'US', size[0]], // columns
    [0x00280030, 'DS', [voxelMm[1], voxelMm[0]]], // spacing of rows, then of columns
    [0x00280051, 'CS', corrections.join('\\')],
    [0x00280100, 'US', 16], // bits allocated
    [0x00280101, 'US', 16], // bits stored
    [0x00280102, 'US', 15], // high bit
    [0x00280103, 'US', 1], // signed
    [0x00281052, 'DS', 0], // rescale intercept
    [0x00540081, 'US', size[2]], // slices
    [0x00540410, 'SQ'], // patient orientation
    [0x00540414, 'SQ'], // patient and gantry
    [0x00541000, 'CS', 'STATIC\\IMAGE'], // series type
    [0x00541001, 'CS', UNITS[unit]],
    [0x00541002, 'CS', 'EMISSION'], // counts source
    [0x00541103, 'LO', method], // reconstruction method
  ]
}

/** `before` is the number of slices in the earlier frames. */
function* slices(grid: Grid, values: Float32Array, shared: readonly Element[], before: number): Generator<Output> {
  const { size, voxelMm, originMm } = grid
  // One slope for all slices of a frame: some readers take small slopes that differ for equal ones.
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0)
  const slope = Number(decimalString(largest / LARGEST_PIXEL || 1))
  const area = size[0] * size[1]
  for (let z = 0; z < size[2]; z++) {
    const pixels = Int16Array.from(values.subarray(z * area, (z + 1) * area), (value) => Math.round(value / slope))
    const heightMm = originMm[2] + z * voxelMm[2]
    const file = encodeDicom(PET_IMAGE, uidOf(randomUUID()), [
      ...shared,
      [0x00200013, 'IS', before + z + 1], // instance number
      [0x00200032, 'DS', [originMm[0], originMm[1], heightMm]], // position
      [0x00201041, 'DS', heightMm], // slice location
      [0x00281053, 'DS', slope],
      [0x00541330, 'US', before + z + 1], // image index
      [0x7fe00010, 'OW', new Uint8Array(pixels.buffer)],
    ])
    yield { path: `slice-${String(before + z + 1).padStart(5, '0')}.dcm`, pieces: [file] }
  }
}

/** Finds out, without touching it, whether a series can be written here, and gives the folder's real path. */
export async function checkSeriesFolder(path: string, inputs: readonly string[]): Promise<string> {
  return (await checkFolder(path, { inputs, isOurs })).target
}

/** Several volumes of one grid are the time frames of a dynamic series. */
export async function writeDicomSeries(
  path: string,
  image: Volume | readonly Volume[],
  options: SeriesOptions,
): Promise<void> {
  const { sidecar = {}, ct } = options
  const volumes = 'grid' in image ? [image] : image
  const { size, voxelMm, originMm } = volumes[0].grid
  if (Math.max(...size, size[2] * volumes.length) > LONGEST_SIDE)
    throw new InputError(
      `${path} cannot be written: DICOM holds at most ${LONGEST_SIDE} voxels along an axis, and as many slices.`,
    )
  const placed = { size, voxelMm, originMm: mapAxes((axis) => originMm[axis] + (ct?.shiftMm[axis] ?? 0)) }
  const times = new SeriesTimes(sidecar, ct?.elements.text(STUDY_DATE))
  const dynamic: Element[] = [
    [0x00540101, 'US', volumes.length], // time slices
    [0x00541000, 'CS', 'DYNAMIC\\IMAGE'], // series type
  ]
  const shared = [
    ...seriesElements(placed, options),
    ...times.series,
    ...injectionElements(sidecar, times),
    ...('grid' in image ? [] : dynamic),
    ...(ct ? elementsOfCt(ct) : []),
  ]
  function* files(): Generator<Output> {
    for (const [frame, volume] of volumes.entries()) {
      const { grid, values } = inPatientFrame(path, { ...volume, grid: placed }, options.patientPosition)
      yield* slices(grid, values, [...shared, ...times.frame(frame)], frame * size[2])
    }
  }
  await writeFolder(path, files(), { inputs: options.inputs ?? [], isOurs })
}
