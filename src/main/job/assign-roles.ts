import { basename, dirname, join } from 'node:path'
import type { OpenedFile } from '../../formats/opened-file.js'
import { openFile } from '../../formats/registry.js'
import { ALTERNATIVE_ROLES, type FileRole } from '../../ipc/file-roles.js'
import { InputError } from '../../solver/input-error.js'
import { FILE_ROLES, type ScanFiles } from '../../workflows/open/scan.js'
import { filesMeant } from './files-meant.js'
import { TRUTH_NAME } from './layers.js'
import type { Offer } from './messages.js'

type Roles = Partial<ScanFiles>

/** A sinogram's header does not say what its values mean, so its name has to. The first match holds. */
const SINOGRAM_NAMES: readonly [FileRole, RegExp][] = [
  ['counts', /prompt|emission/i],
  ['efficiency', /effic|(^|[^a-z])(eff|mult)([^a-z]|factor)|multiplicative/i],
  ['norm', /norm(?!al[^i])/i],
  ['additive', /additive|(^|[^a-z])add([^a-z]|sino)/i],
  ['background', /backgr|bkg|random|scatter/i],
  ['delayeds', /delay/i],
  ['counts', /count/i],
]
const MU_MAP_NAME = /mu?[-_ ]?map|umap|atten|attn|(^|[^a-z])(mu|att|ct)[^a-z]/i
const MATRIX_NAME = /matrix|system|geometr|\.mtx/i

interface Candidate {
  readonly path: string
  readonly isImage: boolean
  readonly namedRole: FileRole | undefined
  /** Of a bare array's axes, but for those of length 1. */
  readonly lengths: readonly number[]
}

/** The role that a file's kind tells, or else its name. */
function roleTold(file: OpenedFile, name: string): FileRole | undefined {
  if (file.kind === 'geometry') return 'geometry'
  if (file.kind === 'components' || file.kind === 'calibration') return 'norm'
  if (file.kind === 'estimate') return 'background'
  if (file.kind === 'list') return file.content === 'normalisation' ? 'norm' : undefined
  if (file.kind === 'image')
    return MU_MAP_NAME.test(name) || /^DICOM (?!PT)/.test(file.format) ? 'attenuation' : undefined
  const role = SINOGRAM_NAMES.find(([, pattern]) => pattern.test(name))?.[0]
  return role ?? (file.kind === 'array' && MATRIX_NAME.test(name) ? 'geometry' : undefined)
}

async function candidateOf(path: string): Promise<Candidate> {
  const file = await openFile(path, { inputs: [] })
  const lengths = file.kind === 'array' ? file.shape.filter((length) => length > 1) : []
  return { path, isImage: file.kind === 'image', namedRole: roleTold(file, basename(path)), lengths }
}

/** Of a table, and a vector with a value for each of its rows, the table is the system matrix. */
function withMatrixFound(candidates: readonly Candidate[]): Candidate[] {
  const isMatrix = ({ lengths, namedRole }: Candidate): boolean =>
    !namedRole && lengths.length === 2 && candidates.some((other) => other.lengths.join() === String(lengths[0]))
  return candidates.map((candidate) => (isMatrix(candidate) ? { ...candidate, namedRole: 'geometry' } : candidate))
}

/** A role's file, whatever it is called. Dropped with no role, a file corrects the open scan if it can. */
async function roleOfOne(path: string, { role, current }: Offer): Promise<FileRole> {
  if (role || !current) return role ?? 'counts'
  const { isImage, namedRole } = await candidateOf(path)
  return namedRole ?? (isImage ? 'attenuation' : 'counts')
}

async function rolesOfMany(paths: readonly string[], { role, current }: Offer): Promise<Roles> {
  const opened: Candidate[] = []
  const faults: InputError[] = []
  for (const path of paths) {
    try {
      opened.push(await candidateOf(path))
    } catch (error) {
      if (!(error instanceof InputError)) throw error
      faults.push(error)
    }
  }
  if (opened.length === 0) throw faults[0]
  const candidates = withMatrixFound(opened)
  const roles: Roles = {}
  for (const { path, namedRole } of candidates) {
    // Of several scanners none is taken: the counts may name their own, or else the user is asked.
    if (namedRole === 'geometry' && candidates.filter((other) => other.namedRole === namedRole).length > 1) continue
    const alternative = namedRole && ALTERNATIVE_ROLES[namedRole]
    if (namedRole && !(alternative && roles[alternative])) roles[namedRole] ??= path
  }
  const wanted = role ?? 'counts'
  const wantsImage = wanted !== 'counts' && FILE_ROLES[wanted].kind === 'image'
  const unnamed = candidates.filter(({ isImage, namedRole }) => !namedRole && isImage === wantsImage)
  if (!roles[wanted] && unnamed.length === 1) roles[wanted] = unnamed[0].path
  const addsToCurrent = current && role !== 'counts' && unnamed.length <= 1 && Object.keys(roles).length > 0
  if (roles.counts || addsToCurrent) return roles
  const names = candidates.map(({ path }) => basename(path)).join(', ')
  throw faults[0] ?? new InputError(`It is not clear which of ${names} to use as the ${wanted}: pick that file alone.`)
}

/** Works out the scan that the user means. New counts start a new scan; other files join the open one. */
export async function assignRoles(offer: Offer): Promise<{ files: ScanFiles; notes: string[] }> {
  const paths = await filesMeant(offer.paths)
  const roles: Roles =
    paths.length === 1 ? { [await roleOfOne(paths[0], offer)]: paths[0] } : await rolesOfMany(paths, offer)
  const kept: Roles = roles.counts ? {} : { ...offer.current }
  const { counts, ...extras } = { ...kept, ...roles }
  if (!counts) throw new InputError('Open the counts of a scan before its corrections.')
  // The true image has no role, but the runs are measured against it.
  const used = [...Object.values(roles), join(dirname(counts), TRUTH_NAME)]
  const unused = paths.filter((path) => !used.includes(path)).map((path) => basename(path))
  return { files: { counts, ...extras }, notes: unused.length > 0 ? [`Not used: ${unused.join(', ')}.`] : [] }
}
