import { readdir } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { DICOM_START_BYTES, isDicom } from '../../formats/dicom/dicom-elements.js'
import { peekFile } from '../../formats/io/read-file.js'
import { openFile } from '../../formats/registry.js'

async function entriesOf(folder: string): Promise<string[]> {
  const names = await readdir(folder).catch(() => [])
  return names
    .filter((name) => !name.startsWith('.'))
    .sort()
    .map((name) => join(folder, name))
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
    const entries = await entriesOf(path)
    for (const file of entries.length > 0 ? entries : [path]) {
      if (!(await peekFile(file, DICOM_START_BYTES).then(isDicom, () => false))) files.add(await headerOf(file))
      else if (!dicomFolders.has(dirname(file))) {
        dicomFolders.add(dirname(file))
        files.add(path)
      }
    }
  }
  return [...files]
}
