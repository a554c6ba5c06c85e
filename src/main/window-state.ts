import { renameSync, writeFileSync } from 'node:fs'
import { nativeTheme, screen, type BrowserWindow, type Rectangle } from 'electron'
import { z } from 'zod'
import { readJson } from './read-json.js'

const FORMAT_VERSION = 1
const USUAL_SIZE = { width: 1360, height: 840 }

const storedSchema = z.object({
  formatVersion: z.literal(FORMAT_VERSION),
  bounds: z.object({ x: z.int(), y: z.int(), width: z.int().positive(), height: z.int().positive() }),
  maximised: z.boolean(),
  theme: z.enum(['system', 'light', 'dark']),
})

type Stored = z.output<typeof storedSchema>

/** The window's place and theme, kept between starts. A damaged file is ignored, and a newer release's is left alone. */
export class WindowState {
  private readonly stored: Stored | undefined
  private readonly isNewer: boolean

  constructor(private readonly path: string) {
    const json = readJson(path)
    this.isNewer = (json?.formatVersion ?? 0) > FORMAT_VERSION
    this.stored = storedSchema.safeParse(json).data
    nativeTheme.themeSource = this.stored?.theme ?? 'system'
  }

  /** Moved and shrunk onto a display, since the one that it was on may be gone. */
  bounds(): Partial<Rectangle> {
    const wanted = this.stored?.bounds
    const area = (wanted ? screen.getDisplayMatching(wanted) : screen.getPrimaryDisplay()).workArea
    const width = Math.min(area.width, (wanted ?? USUAL_SIZE).width)
    const height = Math.min(area.height, (wanted ?? USUAL_SIZE).height)
    if (!wanted) return { width, height }
    const x = Math.max(area.x, Math.min(wanted.x, area.x + area.width - width))
    const y = Math.max(area.y, Math.min(wanted.y, area.y + area.height - height))
    return { x, y, width, height }
  }

  follow(window: BrowserWindow): void {
    if (this.stored?.maximised) window.maximize()
    if (!this.isNewer) window.on('close', () => this.save(window))
  }

  /** Without yielding, because the app ends with its window. */
  private save(window: BrowserWindow): void {
    const state: Stored = {
      formatVersion: FORMAT_VERSION,
      bounds: window.getNormalBounds(),
      maximised: window.isMaximized(),
      theme: nativeTheme.themeSource,
    }
    try {
      writeFileSync(`${this.path}.tmp`, JSON.stringify(state))
      renameSync(`${this.path}.tmp`, this.path)
    } catch (error) {
      console.error('The window’s place was not saved.', error)
    }
  }
}
