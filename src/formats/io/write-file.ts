import { randomBytes } from 'node:crypto'
import { constants, existsSync } from 'node:fs'
import { access, copyFile, link, open, readdir, realpath, rm, stat, writeFile } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import type { Volume } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import type { PatientPosition } from '../patient-position.js'
import { fileIdentity } from './read-file.js'
import { renamePatiently } from './rename.js'
import { removeLeftovers, shortHash, temporaryBeside } from './temporary-files.js'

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

const PROBE_BYTES = 1024

const CAUSES: Record<string, string> = {
  ENOENT: 'its folder does not exist',
  ENOTDIR: 'its folder does not exist',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'the disk is read-only',
  ELOOP: 'it is a link that leads back to itself',
  ENAMETOOLONG: 'its name is too long',
}

/** Faults that are not in what the user asked for. */
const BREAKDOWNS: Record<string, string> = {
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk is full',
  EFBIG: 'it is larger than a file may be here',
  EIO: 'the disk has failed',
  EBUSY: 'another program is using it',
}

function writeError(path: string, error: unknown): unknown {
  const { code = '' } = error as NodeJS.ErrnoException
  if (BREAKDOWNS[code]) return new Error(`${path} cannot be written: ${BREAKDOWNS[code]}.`)
  return CAUSES[code] ? new InputError(`${path} cannot be written: ${CAUSES[code]}.`) : error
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
      await removeLeftovers(dirname(target))
      // An empty file would fit on a full disk.
      await writeFile(probe, Buffer.alloc(PROBE_BYTES), { flag: 'wx' }).finally(() => rm(probe, { force: true }))
    } catch (error) {
      throw writeError(path, error)
    }
  }
}

interface Move {
  readonly temporary: string
  readonly target: string
}

/** Writes each output beside its target, and then has `commit` put them in place. */
async function stage(
  outputs: readonly Output[],
  inputs: readonly string[],
  commit: (moves: readonly Move[]) => void | Promise<void>,
): Promise<void> {
  const moves: Move[] = []
  let path = ''
  try {
    for (const output of outputs) {
      path = output.path
      const target = await findTarget(path, inputs)
      await removeLeftovers(dirname(target))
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
    await commit(moves)
  } catch (error) {
    await Promise.all(moves.map(({ temporary }) => rm(temporary, { force: true })))
    throw writeError(path, error)
  }
}

/** Without yielding, so that nothing else in this process can come between them. */
function renameAll(moves: readonly Move[]): void {
  for (const { temporary, target } of moves) renamePatiently(temporary, target)
}

/** Writes files that belong together. None replaces an older file until all are whole on the disk. */
export function writeFiles(outputs: readonly Output[], inputs: readonly string[] = []): Promise<void> {
  return stage(outputs, inputs, renameAll)
}

/**
 * Writes data, and beside them a header that names them. Two files cannot be replaced in one step, so an old header
 * first gives way to one that names the new data by a second, hidden name. At each instant it has its own data.
 */
export async function writeWithHeader(
  data: Output,
  headerPath: string,
  headerFor: (dataName: string) => string,
  inputs: readonly string[] = [],
): Promise<void> {
  const header = (dataName: string): Output => ({ path: headerPath, pieces: [headerFor(dataName)] })
  const pair = [data, header(basename(data.path))]
  if (!existsSync(headerPath)) return writeFiles(pair, inputs)

  const folder = dirname(headerPath)
  const prefix = `.simplexpet-data-${shortHash(basename(headerPath))}-`
  const hiddenName = prefix + randomBytes(6).toString('hex')
  await stage([...pair, header(hiddenName)], inputs, async ([newData, newHeader, interimHeader]) => {
    const hidden = join(folder, hiddenName)
    try {
      // Some disks have no links.
      await link(newData.temporary, hidden).catch(() => copyFile(newData.temporary, hidden))
      renameAll([interimHeader])
    } catch (error) {
      await rm(hidden, { force: true })
      throw error
    }
    renameAll([newData, newHeader])
  })
  // Those of earlier writes that were killed go too.
  for (const name of await readdir(folder)) if (name.startsWith(prefix)) await rm(join(folder, name), { force: true })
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
