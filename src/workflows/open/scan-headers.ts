// Opens and checks the headers of the files that go with the counts, so that a wrong file is found before gigabytes of a right one are read.
import { stat } from 'node:fs/promises'
import { fileIdentity, streamFile } from '../../formats/io/read-file.js'
import type {
  ComponentsFile,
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
  gridLike?: ImageFile
}

const CORRECTION_ROLES = ['attenuation', 'efficiency', 'norm', 'background', 'additive'] as const

async function openFactors(
  role: string,
  path: string,
  counts: SinogramFile | ListFile,
  reading: Reading,
): Promise<OpenedFile> {
  const file = await openFile(path, reading)
  if (file.kind === 'sinogram') return file
  if (file.kind === 'array' && counts.kind === 'sinogram') return arrayCorrection(file, counts)
  const isNorm = role === FILE_ROLES.norm.label
  if (isNorm && (file.kind === 'components' || (file.kind === 'list' && file.content === 'normalisation'))) return file
  const others = isNorm ? ', or a Siemens or CASToR normalisation' : ''
  throw new InputError(
    `${path} is ${KIND_NAMES[file.kind]}, but the ${role.toLowerCase()} file must be a sinogram${others}.`,
  )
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
    const { kind, label } = FILE_ROLES[role]
    const file = await (kind === 'image'
      ? openAs(kind, `the ${label.toLowerCase()} file`, path, reading)
      : openFactors(label, path, counts, reading))
    Object.assign(headers, { [role]: file })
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
