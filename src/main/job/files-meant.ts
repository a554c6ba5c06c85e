import { readdir } from 'node:fs/promises'
import { join } from 'node:path'
import { openFile } from '../../formats/sniff.js'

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

/** The files to read for what the user picked: a folder stands for its files, and a data file for its header. */
export async function filesMeant(paths: readonly string[]): Promise<string[]> {
  const files = new Set<string>()
  for (const path of paths) {
    const entries = await entriesOf(path)
    for (const file of entries.length > 0 ? entries : [path]) files.add(await headerOf(file))
  }
  return [...files]
}
