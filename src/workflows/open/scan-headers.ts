// Opens and checks the headers of the files that go with the counts, so that a wrong file is found before gigabytes of a right one are read.
import { stat } from 'node:fs/promises'
import { fileIdentity, streamFile } from '../../formats/io/read-file.js'
import type {
  CalibrationFile,
  ComponentsFile,
  EstimateFile,
  Geometry,
  GeometryFile,
  ImageFile,
  ListFile,
  OpenedFile,
  Reading,
  SinogramFile,
} from '../../formats/opened-file.js'
import { KIND_NAMES, openAs, openFile } from '../../formats/registry.js'
import { findNamedScanner, namedGeometry } from '../../formats/scanners/named-scanners.js'
import { cylinderDetector } from '../../solver/geometry/detector.js'
import { MM_PER_PS } from '../../solver/geometry/sinogram-layout.js'
import { InputError } from '../../solver/input-error.js'
import { arrayCorrection } from './open-array-scan.js'
import { FILE_ROLES, type ScanFiles } from './scan.js'

export interface CorrectionHeaders {
  attenuation?: ImageFile
  efficiency?: SinogramFile
  norm?: SinogramFile | ComponentsFile | ListFile
  background?: SinogramFile
  additive?: SinogramFile
  delayeds?: SinogramFile
  gridLike?: ImageFile
  /** Given as the normalisation. A Siemens normalisation that it rests on is then given as the efficiency, and stands in `norm`. */
  calibration?: CalibrationFile
  /** Given as the background. */
  estimate?: EstimateFile
}

const CORRECTION_ROLES = ['attenuation', 'efficiency', 'norm', 'background', 'additive', 'delayeds'] as const

/** The file, and its place among the headers. */
async function openFactors(
  role: (typeof CORRECTION_ROLES)[number] | 'gridLike',
  path: string,
  counts: SinogramFile | ListFile,
  reading: Reading,
): Promise<[keyof CorrectionHeaders, OpenedFile]> {
  const { kind, label } = FILE_ROLES[role]
  const name = `the ${label.toLowerCase()} file`
  if (kind === 'image') return [role, await openAs(kind, name, path, reading)]
  if (role === 'delayeds' && counts.kind === 'list')
    throw new InputError(`${counts.path} is a list, which holds its own delayeds, so --delayeds does not go with it.`)
  const file = await openFile(path, reading)
  if (file.kind === 'sinogram') return [role, file]
  if (file.kind === 'array' && counts.kind === 'sinogram') return [role, arrayCorrection(file, counts)]
  if (role === 'norm' && file.kind === 'calibration') return ['calibration', file]
  if (role === 'norm' && file.kind === 'list' && file.content === 'normalisation') return [role, file]
  if ((role === 'norm' || role === 'efficiency') && file.kind === 'components') return ['norm', file]
  if (role === 'background' && file.kind === 'estimate' && counts.kind === 'list') return ['estimate', file]
  const others = role === 'norm' ? ', a calibration, or a Siemens or CASToR normalisation' : ''
  throw new InputError(`${path} is ${KIND_NAMES[file.kind]}, but ${name} must be a sinogram${others}.`)
}

export async function openCorrectionHeaders(
  files: ScanFiles,
  counts: SinogramFile | ListFile,
  reading: Reading,
): Promise<CorrectionHeaders> {
  const headers: CorrectionHeaders = {}
  for (const role of [...CORRECTION_ROLES, 'gridLike'] as const) {
    const path = files[role]
    if (path === undefined) continue
    const [place, file] = await openFactors(role, path, counts, reading)
    if (headers[place]) throw new InputError(`${headers[place].path} and ${path} are both normalisations: give one.`)
    Object.assign(headers, { [place]: file })
  }
  // Its values are not needed, but as an input it is safe from the outputs.
  const gridData = headers.gridLike?.dataPath
  if (gridData && (await stat(gridData)).isFile()) await streamFile(gridData, reading, async () => {})
  return headers
}

export function correctionSinograms(headers: CorrectionHeaders): SinogramFile[] {
  return CORRECTION_ROLES.map((role) => headers[role]).filter((file) => file?.kind === 'sinogram')
}

/** A grid needs no data file, so the lack of one is not worth a warning. */
export function headerWarnings(headers: CorrectionHeaders): string[] {
  return Object.values(headers).flatMap((file: OpenedFile) => (file.dataPath ? file.warnings : []))
}

/** Opens what `--geometry` names: a file, or else a known model. */
export async function openGeometryFile(name: string, reading: Reading): Promise<OpenedFile> {
  const named = (await fileIdentity(name)) ? undefined : findNamedScanner(name)
  if (!named) {
    if (/[./\\]/.test(name) || (await fileIdentity(name))) return openFile(name, reading)
    throw new InputError(`${name} is neither a file nor the name of a known scanner, such as "Siemens mMR".`)
  }
  if (!named.rings)
    throw new InputError(`The ${named.name} comes in several lengths: name one, such as "Discovery MI4".`)
  const header = { path: named.name, format: 'Known scanner', dataPath: null, storage: '', durationSeconds: null }
  return {
    kind: 'geometry',
    ...header,
    ignored: [],
    warnings: [],
    ...namedGeometry(named, named.rings),
  } satisfies GeometryFile
}

/** The scanner of any file that has one. */
export function geometryOf(file: OpenedFile): Geometry {
  if (file.kind === 'geometry') return file
  if (file.kind === 'list' && file.geometry) return { energy: file.energy, ...file.geometry }
  if (file.kind !== 'sinogram')
    throw new InputError(`${file.path} is ${KIND_NAMES[file.kind]}, which describes no scanner for these counts.`)
  const { layout, detector = cylinderDetector(layout) } = file
  return { detector, layout, tofFwhmPs: layout.tof ? layout.tof.fwhmMm / MM_PER_PS : undefined, energy: file.energy }
}
