import { basename, dirname, join } from 'node:path'
import { app, type BrowserWindow } from 'electron'
import type { OpenedScan, Request } from '../ipc/channels.js'
import type { FileRole } from '../ipc/file-roles.js'
import { IMAGE_FORMATS } from '../study/export.js'
import type { Reconstruction } from '../study/run.js'
import type { ScanFiles } from '../study/scan.js'
import { askForFiles, askWhereToSave } from './dialogs.js'
import { send, type Handlers } from './ipc.js'
import type { Job, JobRunner } from './job-runner.js'
import { ShownError } from './outcome.js'

const REPORT_FORMATS = [{ name: 'JSON report', endings: ['.json'] }]

/** A window's scan and runs. The paths are kept here, so the page can act only on files that the user chose. */
export class Workspace {
  private files: ScanFiles | null = null
  /** Where the user last picked or saved a file. */
  private folder: string | undefined
  private readonly demo: Promise<OpenedScan>
  private readonly running = new Map<number, Job<Reconstruction | null>>()
  private readonly finished = new Map<number, { reconstruction: Reconstruction; name: string }>()

  readonly handlers: Handlers = {
    'scan:choose': async ({ role }) => {
      const paths = await askForFiles(this.window, role, this.folder)
      return paths.length > 0 ? this.adopt(paths, role) : null
    },
    'scan:drop': ({ paths, role }) => this.adopt(paths, role),
    'scan:remove': ({ role }) => {
      const files = { ...this.openFiles() }
      delete files[role]
      return this.keep(this.jobs.start('open', files).result)
    },
    'scan:demo': () => this.keep(this.demo.catch(() => this.prepareDemo())),
    'run:start': (request) => this.run(request),
    'run:look': ({ runId, cursor }) => this.running.get(runId)?.tell({ type: 'look', cursor }),
    'run:stop': ({ runId }) => this.running.get(runId)?.tell({ type: 'stop' }),
    'run:discard': ({ runId }) => void this.finished.delete(runId),
    'export:image': ({ runId }) => this.export(runId, 'image'),
    'export:report': ({ runId }) => this.export(runId, 'report'),
  }

  constructor(
    private readonly window: BrowserWindow,
    private readonly jobs: JobRunner,
  ) {
    // Made ahead, so that it starts at once. A failure matters only if it comes again when the demo is asked for.
    this.demo = this.prepareDemo()
    this.demo.catch(() => {})
  }

  private prepareDemo(): Promise<OpenedScan> {
    return this.jobs.start('demo', { folder: join(app.getPath('userData'), 'demo') }).result
  }

  private openFiles(): ScanFiles {
    if (!this.files) throw new ShownError('No scan is open.')
    return this.files
  }

  private adopt(paths: readonly string[], role: FileRole | null): Promise<OpenedScan> {
    this.folder = dirname(paths[0])
    return this.keep(this.jobs.start('adopt', { paths, role, current: this.files }).result)
  }

  /** Files that fail to open leave the open scan as it was. */
  private async keep(opening: Promise<OpenedScan>): Promise<OpenedScan> {
    const scan = await opening
    this.files = scan.files
    return scan
  }

  private async run({ runId, settings, cursor }: Request<'run:start'>): Promise<Reconstruction | null> {
    const files = this.openFiles()
    const job = this.jobs.start('run', { files, settings, cursor }, (update) =>
      send(this.window, 'run:update', { runId, ...update }),
    )
    this.running.set(runId, job)
    const reconstruction = await job.result.finally(() => this.running.delete(runId))
    if (reconstruction) {
      const name = `${basename(files.counts).split('.')[0]}-${reconstruction.report.settings.algorithm}`
      this.finished.set(runId, { reconstruction, name })
    }
    return reconstruction
  }

  private async export(runId: number, part: 'image' | 'report'): Promise<string | null> {
    const run = this.finished.get(runId)
    if (!run) throw new ShownError('There is no image to export.')
    const { reconstruction, name } = run
    const stem = join(this.folder ?? app.getPath('home'), name)
    const formats = part === 'image' ? IMAGE_FORMATS : REPORT_FORMATS
    const path = await askWhereToSave(this.window, `Export the ${part}`, stem, formats)
    if (!path) return null
    this.folder = dirname(path)
    if (part === 'image') await this.jobs.start('exportImage', { path, reconstruction }).result
    else await this.jobs.start('exportReport', { path, report: reconstruction.report }).result
    return path
  }
}
