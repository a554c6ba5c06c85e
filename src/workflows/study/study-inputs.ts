// Whether a study's inputs are still what they were, and where they have gone.
import { readdir } from 'node:fs/promises'
import { basename, dirname, extname, join, relative, resolve } from 'node:path'
import { fileIdentity, streamFile } from '../../formats/io/read-file.js'
import type { Reading } from '../../formats/opened-file.js'
import { InputError } from '../../solver/input-error.js'
import type { InputFile } from '../open/scan.js'
import { allInputs, withPaths, type Study } from './study.js'

export interface LostInput extends InputFile {
  readonly state: 'missing' | 'changed'
}

interface Stoppable {
  signal?: AbortSignal
}

/** Gives null for what cannot be read. */
type Hasher = (path: string) => Promise<string | null>

/** The search goes through the nearest folders first, and ends once it has seen this many entries. */
const MOST_ENTRIES = 50_000

function hasher({ signal }: Stoppable): Hasher {
  const known = new Map<string, string | null>()
  return async (path) => {
    if (!known.has(path)) {
      const reading: Reading = { inputs: [], signal }
      await streamFile(path, reading, async () => {}).catch(
        (error) => error instanceof InputError || Promise.reject(error),
      )
      known.set(path, reading.inputs[0]?.sha256 ?? null)
    }
    return known.get(path)!
  }
}

async function lostAmong(inputs: readonly InputFile[], hashOf: Hasher): Promise<LostInput[]> {
  const lost: LostInput[] = []
  for (const input of inputs) {
    const sha256 = await hashOf(input.path)
    if (sha256 !== input.sha256) lost.push({ ...input, state: sha256 === null ? 'missing' : 'changed' })
  }
  return lost
}

/** The inputs that are no longer where, or what, they were. It reads each in full. */
export function lostInputs(study: Study, options: Stoppable = {}): Promise<LostInput[]> {
  return lostAmong(allInputs(study), hasher(options))
}

async function filesUnder(top: string, { signal }: Stoppable): Promise<string[]> {
  const [folders, files]: string[][] = [[top], []]
  for (const folder of folders) {
    signal?.throwIfAborted()
    if (folders.length + files.length > MOST_ENTRIES) break
    for (const entry of await readdir(folder, { withFileTypes: true }).catch(() => []))
      (entry.isDirectory() ? folders : files).push(join(folder, entry.name))
  }
  return files
}

/**
 * Looks for the lost inputs by their hashes, in a folder and those below it, or at and beside a file. A header names
 * its data, so data files keep their names and move only along with a file that the study names.
 */
export async function relocateInputs(
  study: Study,
  place: string,
  options: Stoppable = {},
): Promise<{ study: Study; lost: LostInput[] }> {
  if (!(await fileIdentity(place))) throw new InputError(`${place} does not exist.`)
  const hashOf = hasher(options)
  const inputs = allInputs(study)
  const isFolder = await readdir(place).then(Boolean, () => false)
  const files = await filesUnder(isFolder ? resolve(place) : dirname(resolve(place)), options)
  const named = new Set(
    [study, ...study.runs].flatMap(({ files }) => Object.values(files).map((path) => resolve(path ?? ''))),
  )
  const isNamed = ({ path }: InputFile): boolean => named.has(path) || named.has(dirname(path))

  const moves = new Map<InputFile, string>()
  for (const input of inputs) {
    if (moves.has(input) || (await hashOf(input.path)) === input.sha256) continue
    const renamed = isNamed(input)
      ? [resolve(place), ...files.filter((file) => extname(file) === extname(input.path))]
      : []
    for (const candidate of [...files.filter((file) => basename(file) === basename(input.path)), ...renamed]) {
      if ((await hashOf(candidate)) !== input.sha256) continue
      const group = new Map([[input, candidate]])
      for (const other of inputs.filter((other) => other !== input)) {
        const twin = resolve(dirname(candidate), relative(dirname(input.path), other.path))
        if (twin !== other.path && (await hashOf(twin)) === other.sha256) group.set(other, twin)
      }
      if (![...group.keys()].some(isNamed)) continue
      for (const [moved, path] of group) moves.set(moved, path)
      break
    }
  }

  const moved = withPaths(study, (path, own) => {
    for (const [from, to] of moves) {
      const isOwn = (): boolean => own.some((input) => input.path === from.path && input.sha256 === from.sha256)
      if (from.path === resolve(path) && isOwn()) return to
      // A CT may be named by its folder.
      if (dirname(from.path) === resolve(path) && isOwn()) return dirname(to)
    }
    return path
  })
  return { study: moved, lost: await lostAmong(allInputs(moved), hashOf) }
}
