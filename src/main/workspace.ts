import { dirname, extname } from 'node:path'
import { dialog, type BrowserWindow } from 'electron'
import { checkWritable, writeFiles } from '../formats/io/write-file.js'
import { writeScannerDescription } from '../formats/scanners/scanner-json.js'
import type { Answers, OpenedScan, Opening, Request } from '../ipc/channels.js'
import type { FileRole } from '../ipc/file-roles.js'
import type { Experiment } from '../workflows/experiment/experiment-result.js'
import { isStudy } from '../workflows/study/study-file.js'
import { Calibrations } from './calibrations.js'
import { Checkpoints } from './checkpoints.js'
import { askForFiles, askForFolder } from './dialogs.js'
import { send, type Handlers } from './ipc.js'
import type { Job } from './job-process.js'
import type { JobRunner } from './job-runner.js'
import type { JobEvent } from './job/messages.js'
import { outcomeOf, ShownError } from './outcome.js'
import { Places } from './places.js'
import { Protocols } from './protocols.js'
import { RunExports } from './run-exports.js'
import { ScanKeeper } from './scan-keeper.js'
import { ScanQueue } from './scan-queue.js'
import { StudyKeeper } from './study-keeper.js'

const PICTURE_FORMATS = [{ name: 'PNG picture', endings: ['.png'] }]
const SCANNER_FORMATS = [{ name: 'Scanner description', endings: ['.json'] }]
const NO_PROGRESS_BAR = -1

/** A window's scan and runs. The paths are kept here, so the page can act only on files that the user chose. */
export class Workspace {
  private readonly scans: ScanKeeper
  private readonly places: Places
  private readonly study: StudyKeeper
  private readonly exports: RunExports
  private readonly checkpoints: Checkpoints
  private readonly protocols = new Protocols()
  private readonly calibrations: Calibrations
  private readonly queue: ScanQueue
  /** The runs, queue, calibration or experiment under way. */
  private work: Job<unknown> | null = null
  private experiment: Experiment | null = null

  readonly handlers: Omit<Handlers, `menu:${string}`> = {
    'page:start': () => this.study.clear(),
    'page:desk': (desk) => void (this.study.desk = desk),
    'recent:list': () => this.places.recentPaths(),
    'recent:open': ({ index }) => {
      const entry = this.places.recent(index)
      return 'study' in entry ? this.study.open(entry.study) : this.scans.reopen(entry.files)
    },
    'study:choose': () => this.study.choose(),
    'study:save': ({ asNew }) => this.study.save(asNew),
    'study:locate': () => this.study.locate(),
    'interrupted:find': () => this.checkpoints.find(),
    'interrupted:open': () => this.scans.reopen(this.checkpoints.require().run.files),
    'interrupted:discard': () => this.checkpoints.discard(),
    'scan:choose': async ({ role }) => {
      const paths = await askForFiles(this.window, role, this.places.folder)
      return paths.length > 0 ? this.adopt(paths, role) : null
    },
    'scan:drop': ({ paths, role }) => this.adopt(paths, role),
    'scan:remove': ({ role }) => this.scans.remove(role),
    'scan:switch': ({ roles, isOn }) => this.scans.switch(roles, isOn),
    'scan:plan': ({ settings }) =>
      this.jobs.holder().start('plan', { files: this.scans.present().files, settings }).result,
    'image:choose': () => this.study.chooseImage(),
    'image:close': ({ imageId }) => this.study.closeImage(imageId),
    'scan:demo': () => this.scans.demo(),
    'scan:preview': () => this.jobs.holder().start('preview', this.scans.present().files).result,
    'scan:anatomy': () => this.jobs.holder().start('anatomy', this.scans.present()).result,
    'scan:truth': () => this.jobs.holder().start('truth', this.scans.present()).result,
    'scan:alignment': () => this.jobs.holder().start('alignment', this.scans.present().files).result,
    'geometry:name': ({ name }) => this.scans.nameScanner(name),
    'geometry:describe': (request) => this.describeScanner(request),
    'geometry:cancel': () => void (this.scans.wanting = null),
    'run:start': (request) => this.run(request),
    'run:look': ({ cursorMm }) => this.work?.steer({ type: 'look', cursorMm }),
    'run:discard': ({ runId }) => this.study.discard(runId),
    'run:set-aside': ({ runId, isAside }) => this.study.setAside(runId, isAside),
    'run:fit': ({ runId }) => this.exports.fit(runId),
    'run:command': (request) => this.exports.commandLine(request),
    'calibration:start': (request) => this.attend(() => this.calibrations.start(request, this.relay)),
    'calibration:save': () => this.calibrations.save(),
    'calibration:use': () => this.calibrations.use(),
    'protocol:list': () => this.protocols.names(),
    'protocol:load': ({ name }) => this.protocols.load(name),
    'protocol:save': (request) => this.protocols.save(request),
    'protocol:delete': ({ name }) => this.protocols.delete(name),
    'queue:list': () => this.queue.scans,
    'queue:add-open': (protocol) => this.queue.add(this.scans.present().files, protocol),
    'queue:add-folders': (protocol) => this.queue.addFolders(protocol),
    'queue:remove': ({ index }) => this.queue.remove(index),
    'queue:open': ({ index }) => this.study.open(this.queue.studyPath(index)),
    'queue:start': () => this.attend(() => this.queue.start(this.relay)),
    'experiment:start': async () => {
      const experiment = await this.attend(() => this.jobs.single().start('experiment', null, this.relay))
      this.experiment = experiment ?? this.experiment
      return experiment
    },
    'work:stop': () => this.work?.steer({ type: 'stop' }),
    'export:image': (request) => this.exports.image(request),
    'export:report': (request) => this.exports.report(request),
    'export:regions': (request) => this.exports.regions(request),
    'export:picture': (request) => this.exportPicture(request),
    'export:experiment': () => this.exportExperiment(),
  }

  constructor(
    private readonly window: BrowserWindow,
    private readonly jobs: JobRunner,
  ) {
    this.places = new Places(window)
    this.queue = new ScanQueue(window, jobs, this.places)
    this.checkpoints = new Checkpoints(jobs)
    this.scans = new ScanKeeper(
      jobs,
      () => this.study.mayLeave(),
      (scan, isNew) => this.noteScan(scan, isNew),
    )
    this.study = new StudyKeeper(window, jobs, this.scans, this.places)
    this.calibrations = new Calibrations(jobs, this.scans, this.places)
    this.exports = new RunExports(jobs, this.scans, this.study, this.places)
    this.guardClosing()
  }

  private guardClosing(): void {
    let isAsking = false
    let isAllowed = false
    this.window.on('close', async (event) => {
      if (isAllowed || !this.study.unsaved(this.work !== null)) return
      event.preventDefault()
      if (isAsking) return
      isAsking = true
      const outcome = await outcomeOf(() => this.study.mayLeave(this.work !== null))
      isAsking = false
      if (!outcome.ok) return dialog.showErrorBox('The study was not saved', outcome.message)
      isAllowed = outcome.value
      if (isAllowed) this.window.close()
    })
  }

  private noteScan({ files }: OpenedScan, isNew: boolean): void {
    if (isNew) this.study.clear()
    this.places.remember({ files })
  }

  private async adopt(paths: readonly string[], role: FileRole | null): Promise<Answers['scan:drop']> {
    this.places.folder = dirname(paths[0])
    if (paths.length === 1 && (await isStudy(paths[0]))) return this.study.open(paths[0])
    return this.scans.adopt(paths, role)
  }

  private inputPaths(): string[] {
    const { opened, wanting } = this.scans
    return [...(opened?.inputs ?? []).map(({ path }) => path), ...Object.values(wanting ?? {})]
  }

  private async describeScanner({ description }: Request<'geometry:describe'>): Promise<Opening | null> {
    const path = await this.places.askWhere('Save the scanner', 'scanner', SCANNER_FORMATS)
    if (!path) return null
    // The scanner's earlier file may be replaced, but no other input.
    await checkWritable(
      [path],
      this.inputPaths().filter((input) => input !== this.scans.opened?.files.geometry),
    )
    await writeScannerDescription(path, description)
    return this.scans.adopt([path], 'geometry')
  }

  private showProgress(fraction: number): void {
    if (!this.window.isDestroyed()) this.window.setProgressBar(fraction)
  }

  private readonly relay = ({ name, payload }: JobEvent): void => {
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

  private async run({ resume = false, ...request }: Request<'run:start'>): Promise<number[]> {
    const { files } = this.scans.present()
    const { runs, frames } = request
    const take = (event: JobEvent): void => {
      if (event.name === 'run:result') {
        const { name, settings } = runs.find(({ runId }) => runId === event.payload.runId)!
        const { tuned, ...made } = event.payload
        this.study.add({ ...made, name, files, asked: settings, frames, ...tuned })
      }
      this.relay(event)
    }
    await this.attend(() => {
      const checkpoint = { path: this.checkpoints.pathForRun(resume), resume }
      return this.jobs.holder().start('run', { ...request, files, checkpoint }, take)
    })
    return runs.map(({ runId }) => runId).filter((runId) => this.study.runs.has(runId))
  }

  private async exportPicture({ name, png }: Request<'export:picture'>): Promise<string | null> {
    const path = await this.places.askWhere('Export a picture', name, PICTURE_FORMATS)
    if (!path) return null
    if (extname(path).toLowerCase() !== '.png') throw new ShownError(`${path} does not end in .png.`)
    await writeFiles([{ path, pieces: [png] }], this.inputPaths())
    return path
  }

  private async exportExperiment(): Promise<string | null> {
    const { experiment } = this
    if (!experiment) throw new ShownError('The experiment has not been run.')
    const folder = await askForFolder(this.window, 'Export the experiment’s figures and data', this.places.folder)
    if (folder) await this.jobs.single().start('exportExperiment', { folder, experiment }).result
    return folder
  }
}
