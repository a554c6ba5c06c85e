import { randomBytes } from 'node:crypto'
import { constants, renameSync } from 'node:fs'
import { access, open, realpath, rm, stat, writeFile } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import type { Volume } from '../solver/geometry/grid.js'
import { InputError } from '../solver/input-error.js'
import type { PatientPosition } from './patient-position.js'
import { fileIdentity } from './read-file.js'

export interface WriteOptions {
  /** Head first and supine unless given. */
  patientPosition?: PatientPosition
  /** The files that the result was made from, which it must not replace. */
  inputs?: readonly string[]
}

export interface Output {
  readonly path: string
  /** Each piece is written before the next is asked for, so pieces may share a buffer. */
  readonly pieces: Iterable<string | Uint8Array>
}

const CAUSES: Record<string, string> = {
  ENOENT: 'its folder does not exist',
  ENOTDIR: 'its folder does not exist',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'the disk is read-only',
  ELOOP: 'it is a link that leads back to itself',
  ENAMETOOLONG: 'its name is too long',
}

function writeError(path: string, error: unknown): unknown {
  const { code } = error as NodeJS.ErrnoException
  if (code === 'ENOSPC' || code === 'EDQUOT') return new Error(`${path} cannot be written: the disk is full.`)
  return code && CAUSES[code] ? new InputError(`${path} cannot be written: ${CAUSES[code]}.`) : error
}

function temporaryBeside(target: string): string {
  return join(dirname(target), `.simplexpet-${randomBytes(6).toString('hex')}.tmp`)
}

/** Where writing to `path` lands, past any links. Throws if that is an input or cannot be replaced. */
async function findTarget(path: string, inputs: readonly string[]): Promise<string> {
  const status = await stat(path).catch((error) => (error.code === 'ENOENT' ? null : Promise.reject(error)))
  if (!status) return join(await realpath(dirname(path)), basename(path))
  if (!status.isFile()) {
    throw new InputError(`${path} cannot be written: it is ${status.isDirectory() ? 'a folder' : 'no regular file'}.`)
  }
  const identity = await fileIdentity(path)
  for (const input of inputs) {
    if ((await fileIdentity(input)) === identity) throw new InputError(`${path} would overwrite the input ${input}.`)
  }
  await access(path, constants.W_OK)
  return realpath(path)
}

/** Finds out, without touching them, whether these files can all be written. */
export async function checkWritable(paths: readonly string[], inputs: readonly string[]): Promise<void> {
  const targets = new Set<string>()
  for (const path of paths) {
    try {
      const target = await findTarget(path, inputs)
      const key = process.platform === 'linux' ? target : target.toLowerCase()
      if (targets.has(key)) throw new InputError(`${path} is named for two outputs.`)
      targets.add(key)
      // Permission bits do not tell the truth on network drives or for root; making a file does.
      const probe = temporaryBeside(target)
      await writeFile(probe, '', { flag: 'wx' })
      await rm(probe)
    } catch (error) {
      throw writeError(path, error)
    }
  }
}

/** Writes files that belong together. None replaces an older file until all are whole on the disk. */
export async function writeFiles(outputs: readonly Output[], inputs: readonly string[] = []): Promise<void> {
  const moves: { temporary: string; target: string }[] = []
  let path = ''
  try {
    for (const output of outputs) {
      path = output.path
      const target = await findTarget(path, inputs)
      const temporary = temporaryBeside(target)
      // A replaced file stays as private as it was.
      const handle = await open(temporary, 'wx', (await stat(target).catch(() => null))?.mode)
      moves.push({ temporary, target })
      try {
        await writeFile(handle, output.pieces)
        await handle.sync()
      } finally {
        await handle.close()
      }
    }
    // Without yielding, so that nothing else in this process can come between a data file and its header.
    for (const { temporary, target } of moves) renameSync(temporary, target)
  } catch (error) {
    await Promise.all(moves.map(({ temporary }) => rm(temporary, { force: true })))
    throw writeError(path, error)
  }
}

/** An image's values as float32, which most formats store. */
export function finiteValues(path: string, { values }: Volume): Float32Array {
  return checkedFinite(path, values instanceof Float32Array ? values : new Float32Array(values))
}

/** No image with a NaN or an infinity gets past this into a file. */
export function checkedFinite<Values extends Volume['values']>(path: string, values: Values): Values {
  for (let index = 0; index < values.length; index++) {
    if (!Number.isFinite(values[index])) throw new Error(`${path} was not written: the image holds ${values[index]}.`)
  }
  return values
}
