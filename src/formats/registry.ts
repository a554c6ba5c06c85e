// Picks a file's reader by its content, never by its name.
import { basename, extname } from 'node:path'
import { InputError } from '../solver/input-error.js'
import { DETECTOR_FORMATS } from './detector-formats.js'
import { DICOM, openDicomFolder } from './dicom/dicom.js'
import { isRoot } from './gate/gate-root.js'
import { ANALYZE } from './images/analyze.js'
import { ECAT } from './images/ecat.js'
import { METAIMAGE } from './images/metaimage.js'
import { NRRD } from './images/nrrd.js'
import { isInterfile, openInterfile } from './interfile-dialects.js'
import { fileIdentity, findCompanion, isGzipFile, peekFile } from './io/read-file.js'
import { MATLAB } from './matlab/matlab.js'
import { isNifti, openNifti } from './nifti/nifti.js'
import type { Format, OpenedFile, Reading } from './opened-file.js'
import { CALIBRATION } from './simplexpet/calibration-file.js'
import { ESTIMATE } from './simplexpet/estimate-file.js'
import { ARRAY_FORMATS, TABLE_FORMATS } from './tables/table-formats.js'
import { PETSIRD } from './petsird/petsird.js'
import { openYrtList } from './yrt-pet/yrt-list.js'
import { YRT_SCANNER } from './yrt-pet/yrt-scanner.js'

const START_BYTES = 2 ** 14

/** A format that is known by sight but not read. */
function refused(name: string, matches: Format['matches']): Format {
  return { matches, open: (path) => Promise.reject(new InputError(`${path} is ${name}, which cannot be read.`)) }
}

const bytesAt = (offset: number, pattern: RegExp) => (start: Buffer) => pattern.test(start.toString('latin1', offset))

const FORMATS: readonly Format[] = [
  { matches: isNifti, open: (path, reading, start) => openNifti(path, start, reading) },
  ANALYZE,
  ECAT,
  PETSIRD,
  MATLAB,
  NRRD,
  METAIMAGE,
  CALIBRATION,
  ESTIMATE,
  YRT_SCANNER,
  { matches: isInterfile, open: openInterfile },
  DICOM,
  ...ARRAY_FORMATS,
  ...DETECTOR_FORMATS,
  refused('an HDF5 file', bytesAt(0, /^\x89HDF/)),
  refused('a PNG picture', bytesAt(0, /^\x89PNG/)),
  ...TABLE_FORMATS,
]

async function openByContent(path: string, reading: Reading): Promise<OpenedFile | null> {
  const start = await peekFile(path, START_BYTES)
  if (start.length === 0) throw new InputError(`${path} is empty.`)
  // ROOT's parts are read out of order, which a gzip file does not allow.
  if (isRoot(start) && (await isGzipFile(path)))
    throw new InputError(`${path} is a gzipped ROOT file: unpack it first.`)
  return FORMATS.find((format) => format.matches(start))?.open(path, reading, start) ?? null
}

/** Raw data have no mark of their own, but a header beside them may name them. */
async function openByHeader(path: string, reading: Reading): Promise<OpenedFile | null> {
  const plainName = basename(path).replace(/\.gz$/i, '')
  const stem = basename(plainName, extname(plainName))
  const names = ['.hs', '.hv', '.hdr', '.h33', '.cdh', '.hscan', '.mhd', '.nhdr'].map((ending) => stem + ending)
  let refusal: unknown
  for (const name of [...names, `${plainName}.hdr`]) {
    const headerPath = await findCompanion(path, name)
    if (!headerPath) continue
    try {
      const file = await openByContent(headerPath, { inputs: [] })
      if (file?.dataPath && (await fileIdentity(file.dataPath)) === (await fileIdentity(path))) {
        return openByContent(headerPath, reading)
      }
    } catch (error) {
      refusal ??= error
    }
  }
  if (refusal) throw refusal
  return null
}

export async function openFile(path: string, reading: Reading): Promise<OpenedFile> {
  const file =
    reading.held?.get(path) ??
    (await openDicomFolder(path, reading)) ??
    (await openByContent(path, reading)) ??
    (await openByHeader(path, reading)) ??
    (await openYrtList(path, reading))
  if (file) return file
  throw new InputError(`${path} is in no format that can be read, and no header beside it names it.`)
}

export const KIND_NAMES: Record<OpenedFile['kind'], string> = {
  sinogram: 'a sinogram',
  image: 'an image',
  geometry: 'a scanner',
  list: 'a list',
  array: 'a table of numbers',
  components: 'a Siemens normalisation',
  calibration: 'a scanner’s calibration',
  estimate: 'a list’s estimate of randoms or scatter',
}

/** `role` says what the file is wanted as, such as "the μ map". */
export async function openAs<Kind extends OpenedFile['kind']>(
  kind: Kind,
  role: string,
  path: string,
  reading: Reading,
): Promise<Extract<OpenedFile, { kind: Kind }>> {
  const file = await openFile(path, reading)
  if (file.kind === kind) return file as Extract<OpenedFile, { kind: Kind }>
  const hint =
    kind === 'image' && file.format.startsWith('MATLAB') ? ': save its voxel sizes in mm with it, as "voxel"' : ''
  throw new InputError(`${path} is ${KIND_NAMES[file.kind]}, but ${role} must be ${KIND_NAMES[kind]}${hint}.`)
}
