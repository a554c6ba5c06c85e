// An output that is a folder of files, which replaces an older one as a whole.
import { randomBytes } from 'node:crypto'
import { mkdir, readdir, realpath, rm, stat } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { InputError } from '../../solver/input-error.js'
import { fileIdentity } from './read-file.js'
import { renamePatiently } from './rename.js'
import { temporaryBeside } from './temporary-files.js'
import { plainText } from './text.js'
import { checkWritable, writeFiles, type Output } from './write-file.js'

export interface FolderRules {
  readonly inputs: readonly string[]
  /** Whether a file is of an earlier export, and so may go. */
  isOurs(path: string): Promise<boolean>
}

/** What macOS, Windows and KDE leave in a folder that was looked at. It goes with the old export. */
const FILE_MANAGERS_OWN = /^(\.DS_Store|\._.*|Thumbs\.db|desktop\.ini|\.directory)$/i

const hiddenName = (ending: string): string => `.simplexpet-${randomBytes(6).toString('hex')}.${ending}`

/** Tells a fault in a hidden file as the fault of the folder that the user named. */
function blame(path: string, error: unknown): never {
  if (error instanceof Error)
    error.message = error.message.replace(/^.* cannot be written:/s, () => `${path} cannot be written:`)
  throw error
}

/** Where the folder lands, past any links. Throws unless it is new, empty, or holds an earlier export and nothing else. */
export async function checkFolder(path: string, rules: FolderRules): Promise<{ target: string; exists: boolean }> {
  const status = await stat(path).catch(() => null)
  if (!status) {
    await checkWritable([path], [])
    return { target: join(await realpath(dirname(path)), basename(path)), exists: false }
  }
  if (!status.isDirectory()) throw new InputError(`${path} cannot be written as a folder: a file is in its way.`)
  const target = await realpath(path)
  const probes = [target, dirname(target)].map((folder) => join(folder, hiddenName('tmp')))
  await checkWritable(probes, []).catch((error) => blame(path, error))
  const inputs = await Promise.all(rules.inputs.map(fileIdentity))
  for (const entry of await readdir(target, { withFileTypes: true })) {
    const file = join(target, entry.name)
    if (entry.isFile() && FILE_MANAGERS_OWN.test(entry.name)) continue
    if (!entry.isFile() || !(await rules.isOurs(file))) {
      throw new InputError(`${path} is not replaced: it holds ${plainText(entry.name)}, which is of no earlier export.`)
    }
    const input = rules.inputs[inputs.indexOf(await fileIdentity(file))]
    if (input) throw new InputError(`${path} would overwrite the input ${input}.`)
  }
  return { target, exists: true }
}

/** `files` have their names in the folder as paths. No reader ever sees a part of them, or a mix of old and new. */
export async function writeFolder(path: string, files: Iterable<Output>, rules: FolderRules): Promise<void> {
  const { target } = await checkFolder(path, rules)
  const [fresh, old] = [temporaryBeside(target), join(dirname(target), hiddenName('old'))]
  await mkdir(fresh, { mode: (await stat(target).catch(() => null))?.mode })
  try {
    for (const file of files) await writeFiles([{ ...file, path: join(fresh, file.path) }])
    // Something may have been put there in the meantime.
    const { exists } = await checkFolder(path, rules)
    // No system call that Node offers renames over a full folder, so the old one steps aside for an instant.
    if (exists) renamePatiently(target, old)
    try {
      renamePatiently(fresh, target)
    } catch (error) {
      if (exists) renamePatiently(old, target)
      throw error
    }
  } catch (error) {
    await rm(fresh, { recursive: true, force: true })
    blame(path, error)
  }
  await rm(old, { recursive: true, force: true })
}
