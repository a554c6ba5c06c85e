import { basename, dirname, extname, join } from 'node:path'
import { app, type BrowserWindow } from 'electron'
import { writeScannerDescription } from '../formats/scanner-json.js'
import { checkWritable, writeFiles } from '../formats/write-file.js'
import type { Opening, Request } from '../ipc/channels.js'
import type { FileRole } from '../ipc/file-roles.js'
import type { Experiment } from '../study/experiment-result.js'
import { IMAGE_FORMATS, type ImageFormat } from '../study/export.js'
import type { Reconstruction } from '../study/run.js'
import { askForFiles, askForFolder, askWhereToSave } from './dialogs.js'
import { send, type Handlers } from './ipc.js'
import type { Job } from './job-process.js'
import type { JobRunner } from './job-runner.js'
import type { JobEvent } from './job/messages.js'
import { ShownError } from './outcome.js'
import { ScanKeeper } from './scan-keeper.js'

const REPORT_FORMATS = [{ name: 'JSON report', endings: ['.json'] }]
const PICTURE_FORMATS = [{ name: 'PNG picture', endings: ['.png'] }]
const SCANNER_FORMATS = [{ name: 'Scanner description', endings: ['.json'] }]
const NO_PROGRESS_BAR = -1

/** A window's scan and runs. The paths are kept here, so the page can act only on files that the user chose. */
export class Workspace {
  private readonly scans: ScanKeeper
  /** Where the user last picked or saved a file. */
  private folder: string | undefined
  /** The runs or the experiment under way. */
  private work: Job<unknown> | null = null
  private readonly finished = new Map<number, Reconstruction>()
  private experiment: Experiment | null = null

  readonly handlers: Omit<Handlers, 'menu:enable'> = {
    'scan:choose': async ({ role }) => {
      const paths = await askForFiles(this.window, role, this.folder)
      return paths.length > 0 ? this.adopt(paths, role) : null
    },
    'scan:drop': ({ paths, role }) => this.adopt(paths, role),
    'scan:remove': ({ role }) => this.scans.remove(role),
    'scan:demo': () => this.scans.demo(),
    'scan:preview': () => this.jobs.holder().start('preview', this.scans.require().files).result,
    'scan:anatomy': () => this.jobs.holder().start('anatomy', this.scans.require()).result,
    'scan:truth': () => this.jobs.holder().start('truth', this.scans.require()).result,
    'geometry:name': ({ name }) => this.scans.nameScanner(name),
    'geometry:describe': (request) => this.describeScanner(request),
    'geometry:cancel': () => void (this.scans.wanting = null),
    'run:start': (request) => this.run(request),
    'run:look': ({ cursorMm }) => this.work?.steer({ type: 'look', cursorMm }),
    'run:discard': ({ runId }) => void this.finished.delete(runId),
    'experiment:start': async () => {
      const experiment = await this.attend(() => this.jobs.single().start('experiment', null, this.relay))
      this.experiment = experiment ?? this.experiment
      return experiment
    },
    'work:stop': () => this.work?.steer({ type: 'stop' }),
    'export:image': (request) => this.exportRun(request, 'image'),
    'export:report': (request) => this.exportRun(request, 'report'),
    'export:picture': (request) => this.exportPicture(request),
    'export:experiment': () => this.exportExperiment(),
  }

  constructor(
    private readonly window: BrowserWindow,
    private readonly jobs: JobRunner,
  ) {
    this.scans = new ScanKeeper(jobs)
  }

  private adopt(paths: readonly string[], role: FileRole | null): Promise<Opening> {
    this.folder = dirname(paths[0])
    return this.scans.adopt(paths, role)
  }

  private inputPaths(): string[] {
    const { opened, wanting } = this.scans
    return [...(opened?.inputs ?? []).map(({ path }) => path), ...Object.values(wanting ?? {})]
  }

  private async describeScanner({ description }: Request<'geometry:describe'>): Promise<Opening | null> {
    const path = await this.askWhere('Save the scanner', 'scanner', SCANNER_FORMATS)
    if (!path) return null
    // The scanner's earlier file may be replaced, but no other input.
    await checkWritable(
      [path],
      this.inputPaths().filter((input) => input !== this.scans.opened?.files.geometry),
    )
    await writeScannerDescription(path, description)
    return this.adopt([path], 'geometry')
  }

  private showProgress(fraction: number): void {
    if (!this.window.isDestroyed()) this.window.setProgressBar(fraction)
  }

  private readonly relay = ({ name, payload }: JobEvent): void => {
    if (name === 'run:result') this.finished.set(payload.runId, payload.result)
    if (name === 'work:progress') this.showProgress(payload.fraction)
    send(this.window, name, payload)
  }

  private async attend<T>(start: () => Job<T>): Promise<T> {
    if (this.work) throw new ShownError('Another run is still under way.')
    const job = (this.work = start())
    return job.result.finally(() => {
      this.work = null
      this.showProgress(NO_PROGRESS_BAR)
    })
  }

  private async run(request: Request<'run:start'>): Promise<number[]> {
    const { files } = this.scans.require()
    await this.attend(() => this.jobs.holder().start('run', { ...request, files }, this.relay))
    return request.runs.map(({ runId }) => runId).filter((runId) => this.finished.has(runId))
  }

  private async askWhere(title: string, name: string, formats: readonly ImageFormat[]): Promise<string | null> {
    const path = await askWhereToSave(this.window, title, join(this.folder ?? app.getPath('home'), name), formats)
    if (path) this.folder = dirname(path)
    return path
  }

  private async exportRun(
    { runId, postFilterMm }: Request<'export:image'>,
    part: 'image' | 'report',
  ): Promise<string | null> {
    const run = this.finished.get(runId)
    if (!run) throw new ShownError('There is no image to export.')
    const report = { ...run.report, settings: { ...run.report.settings, postFilter: postFilterMm } }
    const name = `${basename(this.scans.require().files.counts).split('.')[0]}-${report.settings.algorithm}`
    const path = await this.askWhere(`Export the ${part}`, name, part === 'image' ? IMAGE_FORMATS : REPORT_FORMATS)
    if (!path) return null
    if (part === 'report') await this.jobs.single().start('exportReport', { path, report }).result
    else await this.jobs.single().start('exportImage', { path, reconstruction: { ...run, report } }).result
    return path
  }

  private async exportPicture({ name, png }: Request<'export:picture'>): Promise<string | null> {
    const path = await this.askWhere('Export a picture', name, PICTURE_FORMATS)
    if (!path) return null
    if (extname(path).toLowerCase() !== '.png') throw new ShownError(`${path} does not end in .png.`)
    await writeFiles([{ path, pieces: [png] }], this.inputPaths())
    return path
  }

  private async exportExperiment(): Promise<string | null> {
    const { experiment } = this
    if (!experiment) throw new ShownError('The experiment has not been run.')
    const folder = await askForFolder(this.window, 'Export the experiment’s figures and data', this.folder)
    if (folder) await this.jobs.single().start('exportExperiment', { folder, experiment }).result
    return folder
  }
}
