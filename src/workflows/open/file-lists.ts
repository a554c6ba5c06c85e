// A scan's files are one path for each key. Further μ maps have the keys attenuation2, attenuation3 and so on, so that
// checkpoints, studies and batches keep and move them as they do any other file.
import { resolve } from 'node:path'
import { InputError } from '../../solver/input-error.js'
import type { ScanFiles } from './scan.js'

/** The files as a caller gives them. Several μ maps add. */
export type GivenFiles = Omit<ScanFiles, 'attenuation'> & { attenuation?: string | readonly string[] }

/** The role of a key of a scan's files. */
export const roleOf = (key: string): string => key.replace(/^attenuation\d+$/, 'attenuation')

export function filesIn(files: ScanFiles, role: keyof ScanFiles): string[] {
  return Object.entries(files).flatMap(([key, path]) => (roleOf(key) === role && path !== undefined ? [path] : []))
}

export function scanFilesOf(given: GivenFiles): ScanFiles {
  const { attenuation } = given
  if (typeof attenuation !== 'object') return given as ScanFiles
  const twice = attenuation.find((path, at) =>
    attenuation.slice(0, at).some((other) => resolve(other) === resolve(path)),
  )
  if (twice) throw new InputError(`--attenuation names ${twice} twice. The maps add, so that would double its μ.`)
  const more = attenuation.slice(1).map((path, index) => [`attenuation${index + 2}`, path])
  return { ...given, attenuation: attenuation[0], ...Object.fromEntries(more) }
}
