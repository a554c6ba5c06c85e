import { readdir } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { DICOM_START_BYTES, isDicom } from '../../formats/dicom/dicom-elements.js'
import { peekFile } from '../../formats/io/read-file.js'
import { openFile } from '../../formats/registry.js'
import { InputError } from '../../solver/input-error.js'

/** Null if it is no folder. */
async function entriesOf(folder: string): Promise<string[] | null> {
  const names = await readdir(folder).catch(() => null)
  return (
    names &&
    names
      .filter((name) => !name.startsWith('.'))
      .sort()
      .map((name) => join(folder, name))
  )
}

/** A file that cannot be opened stands for itself: its fault is told when it is used. */
function headerOf(path: string): Promise<string> {
  return openFile(path, { inputs: [] }).then(
    (file) => file.path,
    () => path,
  )
}

/**
 * The files to read for what the user picked: a folder stands for its files, and a data file for its header. Opening
 * a DICOM slice reads its whole series, so all those of one folder count as one: the folder, or the first one picked.
 */
export async function filesMeant(paths: readonly string[]): Promise<string[]> {
  const files = new Set<string>()
  const dicomFolders = new Set<string>()
  for (const path of paths) {
    for (const file of (await entriesOf(path)) ?? [path]) {
      if (!(await peekFile(file, DICOM_START_BYTES).then(isDicom, () => false))) files.add(await headerOf(file))
      else if (!dicomFolders.has(dirname(file))) {
        dicomFolders.add(dirname(file))
        files.add(path)
      }
    }
  }
  if (files.size === 0) throw new InputError(`There are no files in ${paths.join(', ')}.`)
  return [...files]
}
