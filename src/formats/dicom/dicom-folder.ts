// Finds the series in a folder. A file that is damaged, or is no slice of an image, is passed over.
import { readdir } from 'node:fs/promises'
import { basename, join } from 'node:path'
import { InputError } from '../../solver/input-error.js'
import { checkFitsInMemory, LIMITS } from '../io/limits.js'
import { peekFile, readWholeFile } from '../io/read-file.js'
import type { InputFile, Reading } from '../opened-file.js'
import { DICOM_START_BYTES, DicomElements, isDicom } from './dicom-elements.js'
import { Slice } from './dicom-slice.js'
import { TAG } from './dicom-tags.js'

/** An archive keeps a series under its patient and its study. */
const MAX_DEPTH = 3
const MAX_FOLDERS = 200

export interface SeriesFiles {
  readonly slices: Slice[]
  readonly inputs: InputFile[]
}

export interface FolderContents {
  /** By their UIDs. */
  readonly series: Map<string, SeriesFiles>
  /** Why some files could not be read, with their series where that is known. */
  readonly faults: { readonly series?: string; readonly error: InputError }[]
}

export const isImage = (file: DicomElements): boolean =>
  file.uint16(TAG.rows) !== undefined && !file.text(TAG.imageType).includes('LOCALIZER')

export async function readDicom(path: string, reading: Reading): Promise<DicomElements> {
  return DicomElements.parse(path, await readWholeFile(path, reading, LIMITS.unpackedBytes))
}

/**
 * Folders within are searched only if the folder itself has no DICOM images. A file that the user `named` is taken
 * before any copy of it.
 */
export async function findSeries(folder: string, { signal }: Reading, named?: string): Promise<FolderContents> {
  const contents: FolderContents = { series: new Map(), faults: [] }
  const instances = new Set<string>()
  let [heldBytes, folders] = [0, 0]

  async function add(path: string): Promise<void> {
    const own: Reading = { inputs: [], signal }
    let series: string | undefined
    try {
      const file = await readDicom(path, own)
      series = file.text(TAG.series)
      // A copy of a file is the same slice.
      const instance = [
        series,
        file.text(TAG.instance) || path,
        file.text(TAG.position),
        file.text(TAG.instanceNumber),
      ].join()
      if (!isImage(file) || instances.has(instance)) return
      const slices = Slice.allOf(file)
      instances.add(instance)
      heldBytes += file.dataSet.byteArray.length
      if (!contents.series.has(series)) contents.series.set(series, { slices: [], inputs: [] })
      for (const slice of slices) contents.series.get(series)!.slices.push(slice)
      contents.series.get(series)!.inputs.push(...own.inputs)
    } catch (error) {
      if (!(error instanceof InputError)) throw error
      contents.faults.push({ series, error })
    }
  }

  async function search(place: string, depth: number): Promise<void> {
    const entries = (await readdir(place, { withFileTypes: true }).catch(() => [])).sort((a, b) =>
      a.name < b.name ? -1 : 1,
    )
    for (const { name } of entries) {
      if (named && name === basename(named)) continue
      if (await peekFile(join(place, name), DICOM_START_BYTES).then(isDicom, () => false)) await add(join(place, name))
      checkFitsInMemory(folder, 2 * heldBytes)
    }
    if (named || depth === MAX_DEPTH || (depth === 0 && contents.series.size > 0)) return
    for (const entry of entries)
      if (entry.isDirectory() && !entry.name.startsWith('.') && ++folders <= MAX_FOLDERS)
        await search(join(place, entry.name), depth + 1)
  }

  if (named) await add(named)
  await search(folder, 0)
  return contents
}
