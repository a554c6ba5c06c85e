import { basename } from 'node:path'
import type { BrowserWindow } from 'electron'
import type { OpenedImage, OpenedStudy, Request } from '../ipc/channels.js'
import type { DataFit } from '../workflows/run/data-fit.js'
import { STUDY_ENDING } from '../workflows/study/study-file.js'
import type { Study, StudyRun } from '../workflows/study/study.js'
import { askForFile, askToSave } from './dialogs.js'
import type { JobRunner } from './job-runner.js'
import type { Jobs } from './job/messages.js'
import { ShownError } from './outcome.js'
import { stemOf, type Places } from './places.js'
import type { ScanKeeper } from './scan-keeper.js'

export interface KeptRun extends StudyRun {
  readonly runId: number
  /** Whether its image is on the disk, in a study or an export. */
  isSafe?: boolean
  fit?: DataFit
}

const STUDY_FORMAT = { name: 'SimplexPET study', endings: [STUDY_ENDING] }

const regionsText = (measurements: Study['measurements']): string =>
  JSON.stringify(measurements?.regions.map(({ name, shape }) => [name, Object.entries(shape).sort()]) ?? [])

/** The finished runs on the open scan, and the file that they are saved in. */
export class StudyKeeper {
  readonly runs = new Map<number, KeptRun>()
  private readonly asideRuns = new Map<number, KeptRun>()
  private images: OpenedImage[] = []
  private lastImageId = 0
  desk: Request<'page:desk'> = { settings: {}, selectedId: null, names: [] }
  private path: string | null = null
  private savedRegions = regionsText(undefined)

  constructor(
    private readonly window: BrowserWindow,
    private readonly jobs: JobRunner,
    private readonly scans: ScanKeeper,
    private readonly places: Places,
  ) {}

  clear(): void {
    this.runs.clear()
    this.asideRuns.clear()
    this.images = []
    this.path = null
    this.savedRegions = regionsText(undefined)
  }

  add(run: KeptRun): void {
    this.runs.set(run.runId, run)
  }

  setAside(runId: number, isAside: boolean): void {
    const [from, to] = isAside ? [this.runs, this.asideRuns] : [this.asideRuns, this.runs]
    const run = from.get(runId)
    if (run) to.set(runId, run)
    from.delete(runId)
  }

  discard(runId: number): void {
    this.runs.delete(runId)
    this.asideRuns.delete(runId)
  }

  async chooseImage(): Promise<OpenedImage | null> {
    const { patientPosition } = this.scans.require().summary
    const path = await askForFile(this.window, {
      title: 'Open an image to compare with',
      defaultPath: this.places.folder,
    })
    if (!path) return null
    const image = await this.jobs.single().start('image', { path, patientPosition }).result
    const opened = { imageId: ++this.lastImageId, name: basename(path), image }
    this.images.push(opened)
    return opened
  }

  closeImage(imageId: number): void {
    this.images = this.images.filter((image) => image.imageId !== imageId)
  }

  require(runId: number): KeptRun {
    const run = this.runs.get(runId)
    if (!run) throw new ShownError('That run has no image.')
    return run
  }

  /** What leaving now would lose, in sentences. Empty if nothing. */
  unsaved(isWorking = false): string {
    const runs = [...this.runs.values()].filter(({ isSafe }) => !isSafe)
    const { measurements } = this.desk
    return [
      runs.length > 0 &&
        `Neither saved nor exported: ${runs.map((run) => `#${run.runId} ${this.naming(run).name}`).join('; ')}.`,
      measurements?.regions.length && regionsText(measurements) !== this.savedRegions && 'The regions are not saved.',
      isWorking && this.scans.opened && 'A run is still under way.',
    ]
      .filter(Boolean)
      .join('\n')
  }

  async mayLeave(isWorking = false): Promise<boolean> {
    if (!this.unsaved(isWorking)) return true
    const answer = await askToSave(this.window, this.unsaved(isWorking))
    if (answer !== 'save') return answer === 'discard'
    return (await this.save(false)) !== null && this.mayLeave()
  }

  async save(asNew: boolean): Promise<string | null> {
    const name = this.path ? basename(this.path, STUDY_ENDING) : stemOf(this.scans.require().files.counts)
    const path = (!asNew && this.path) || (await this.places.askWhere('Save the study', name, [STUDY_FORMAT]))
    if (!path) return null
    const [runs, study] = [this.sortedRuns(), this.study()]
    await this.jobs.single().start('saveStudy', { path, study }).result
    for (const run of runs) run.isSafe = true
    this.markSaved(path, study)
    return path
  }

  async choose(): Promise<OpenedStudy | null> {
    const filters = [{ name: STUDY_FORMAT.name, extensions: [STUDY_ENDING.slice(1)] }]
    const path = await askForFile(this.window, { title: 'Open a study', defaultPath: this.places.folder, filters })
    return path ? this.open(path) : null
  }

  /** The question comes first, since its answer may write the very file that is opened. */
  async open(path: string): Promise<OpenedStudy | null> {
    if (!(await this.mayLeave())) return null
    const opened = await this.take('openStudy', path)
    this.markSaved(path, opened.desk)
    return opened
  }

  async locate(): Promise<OpenedStudy | null> {
    const title = 'Locate one of the study’s files'
    const place = await askForFile(this.window, { title, defaultPath: this.places.folder })
    if (!place) return null
    const wereSafe = this.sortedRuns().map(({ isSafe }) => isSafe)
    const opened = await this.take('locateStudy', { study: this.study(), place })
    for (const [index, run] of this.sortedRuns().entries()) run.isSafe = wereSafe[index]
    return opened
  }

  private sortedRuns(): KeptRun[] {
    return [...this.runs.values()].sort((one, other) => one.runId - other.runId)
  }

  /** The page names the runs. */
  private naming(run: KeptRun): Pick<StudyRun, 'name' | 'isAutoNamed'> {
    const { name, isAutoNamed } = this.desk.names.find(({ runId }) => runId === run.runId) ?? run
    return { name, isAutoNamed }
  }

  private study(): Study {
    const { files, inputs } = this.scans.require()
    const { selectedId, settings, measurements, view } = this.desk
    const selected = this.sortedRuns().findIndex(({ runId }) => runId === selectedId)
    const runs = this.sortedRuns().map((run): StudyRun => {
      const { files, asked, result, frames, dynamic } = run
      return { ...this.naming(run), files, asked, result, frames, dynamic }
    })
    const images = this.images.map(({ name, image }) => ({ name, image }))
    return {
      settings,
      measurements,
      view,
      files,
      inputs,
      runs,
      images,
      selectedRun: selected < 0 ? undefined : selected,
    }
  }

  private markSaved(path: string, { measurements }: Pick<Study, 'measurements'>): void {
    this.path = path
    this.savedRegions = regionsText(measurements)
    this.places.remember({ study: path })
  }

  private async take<N extends 'openStudy' | 'locateStudy'>(name: N, input: Jobs[N]['input']): Promise<OpenedStudy> {
    const process = this.jobs.fresh()
    const { study, scan, lost } = await process.start(name, input).result.catch((error) => {
      process.retire()
      throw error
    })
    this.scans.hold(process, scan)
    const runs = study.runs.map((run, index) => ({ ...run, runId: index + 1 }))
    this.runs.clear()
    this.asideRuns.clear()
    this.images = (study.images ?? []).map((image) => ({ ...image, imageId: ++this.lastImageId }))
    for (const run of runs) this.add({ ...run, isSafe: true })
    const { settings, measurements, view, selectedRun } = study
    return { scan, lost, runs, images: this.images, desk: { settings, measurements, view, selectedRun } }
  }
}
