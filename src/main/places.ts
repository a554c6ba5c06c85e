import { basename, dirname, join } from 'node:path'
import { app, type BrowserWindow } from 'electron'
import { z } from 'zod'
import { writeFiles } from '../formats/io/write-file.js'
import type { ImageFormat } from '../workflows/export/export.js'
import type { ScanFiles } from '../workflows/open/scan.js'
import { descriptionSchema } from '../workflows/study/study.js'
import { askWhereToSave } from './dialogs.js'
import { ShownError } from './outcome.js'
import { readJson } from './read-json.js'

type Entry = { study: string } | { files: ScanFiles }

const FORMAT_VERSION = 1
const MOST_RECENT = 10
const entriesSchema = z.array(
  z.union([z.object({ study: z.string() }), z.object({ files: descriptionSchema.shape.files })]),
)

const pathOf = (entry: Entry): string => ('study' in entry ? entry.study : entry.files.counts)

/** Where the user has been. A damaged list of recent files is ignored, and a newer release's is left alone. */
export class Places {
  /** Where the user last picked or saved a file. */
  folder: string | undefined
  private readonly path = join(app.getPath('userData'), 'recent.json')
  private readonly isNewer: boolean
  private entries: Entry[]
  private writing: Promise<void> = Promise.resolve()

  constructor(private readonly window: BrowserWindow) {
    const json = readJson(this.path)
    this.isNewer = (json?.formatVersion ?? 0) > FORMAT_VERSION
    this.entries = this.isNewer ? [] : (entriesSchema.safeParse(json?.entries).data ?? [])
  }

  recentPaths(): string[] {
    return this.entries.map(pathOf)
  }

  recent(index: number): Entry {
    const entry = this.entries[index]
    if (!entry) throw new ShownError('There is no such recent file.')
    return entry
  }

  remember(entry: Entry): void {
    // The demo has its own button.
    if (pathOf(entry).startsWith(join(app.getPath('userData'), 'demo'))) return
    this.folder = dirname(pathOf(entry))
    this.entries = [entry, ...this.entries.filter((other) => pathOf(other) !== pathOf(entry))].slice(0, MOST_RECENT)
    if (this.isNewer) return
    const pieces = [JSON.stringify({ formatVersion: FORMAT_VERSION, entries: this.entries })]
    this.writing = this.writing
      .then(() => writeFiles([{ path: this.path, pieces }], []))
      .catch((error) => console.error('The recent files were not saved.', error))
  }

  async askWhere(title: string, name: string, formats: readonly ImageFormat[]): Promise<string | null> {
    const path = await askWhereToSave(this.window, title, join(this.folder ?? app.getPath('home'), name), formats)
    if (path) this.folder = dirname(path)
    return path
  }
}

/** A file's name up to its first dot. */
export const stemOf = (path: string): string => basename(path).split('.')[0]
