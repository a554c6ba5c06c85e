import { clipboard } from 'electron'
import { writeFiles } from '../formats/io/write-file.js'
import type { Answers, Request } from '../ipc/channels.js'
import { modelAsMade } from '../workflows/correct/first-release.js'
import { commandLineFor } from '../workflows/export/command-line.js'
import { IMAGE_FORMATS, REPORT_FORMATS, type ImageFormat } from '../workflows/export/export.js'
import type { DataFit } from '../workflows/run/data-fit.js'
import type { JobRunner } from './job-runner.js'
import type { RunExport } from './job/messages.js'
import { ShownError } from './outcome.js'
import { printPage } from './pdf.js'
import { stemOf, type Places } from './places.js'
import type { ScanKeeper } from './scan-keeper.js'
import type { StudyKeeper } from './study-keeper.js'

type FilteredRun = Request<'export:report'>
type Part = 'image' | 'report' | 'regions'

const TABLE_FORMATS = [{ name: 'CSV', endings: ['.csv'] }]
const FORMATS = {
  image: IMAGE_FORMATS,
  report: REPORT_FORMATS,
  regions: TABLE_FORMATS,
}
const FRAME_FORMATS: Record<Part, readonly ImageFormat[]> = {
  image: [
    { name: '4D NIfTI', endings: ['.nii.gz', '.nii'] },
    { name: 'Dynamic DICOM series', endings: ['.dcm'] },
  ],
  report: REPORT_FORMATS.filter(({ endings }) => !endings.includes('.csv')),
  regions: TABLE_FORMATS,
}

/** What can be made of a finished run. */
export class RunExports {
  constructor(
    private readonly jobs: JobRunner,
    private readonly scans: ScanKeeper,
    private readonly study: StudyKeeper,
    private readonly places: Places,
  ) {}

  async image({ metadata, fuseWithCt, ...request }: Request<'export:image'>): Promise<Answers['export:image']> {
    const run = this.study.require(request.runId)
    let warnings: string[] = []
    const path = await this.write('image', request, async (input) => {
      warnings = await this.jobs.single().start('exportImage', { ...input, metadata, fuseWithCt }).result
      // A picture of three slices does not keep the image.
      run.isSafe ||= !/\.png$/i.test(input.path)
    })
    return path === null ? null : { path, warnings }
  }

  report(request: FilteredRun): Promise<string | null> {
    const { files, fit, result } = this.study.require(request.runId)
    const { inputs, summary, isAbsent } = this.scans.require()
    const isOfOpenScan = !isAbsent && JSON.stringify(inputs) === JSON.stringify(result.report.inputs)
    const extras = {
      files,
      summary: isOfOpenScan ? summary : undefined,
      regions: this.study.desk.measurements?.regions,
      fit: request.postFilterMm > 0 ? undefined : fit,
    }
    return this.write('report', request, async (input) => {
      const writeTo = (path: string): Promise<void> =>
        this.jobs.single().start('exportReport', { ...input, path, extras }).result
      if (!/\.pdf$/i.test(input.path)) return writeTo(input.path)
      // A printed page has the system's fonts, so it can show a name in any script.
      const pieces = [await printPage(writeTo)]
      await writeFiles(
        [{ path: input.path, pieces }],
        result.report.inputs.map(({ path }) => path),
      )
    })
  }

  regions({ suvPerUnit, ...request }: Request<'export:regions'>): Promise<string | null> {
    const regions = this.study.desk.measurements?.regions ?? []
    return this.write(
      'regions',
      request,
      (input) => this.jobs.single().start('exportRegions', { ...input, regions, suvPerUnit }).result,
    )
  }

  async fit(runId: number): Promise<DataFit> {
    const run = this.study.require(runId)
    return (run.fit ??= await this.jobs.holder().start('fit', { files: run.files, result: run.result }).result)
  }

  async commandLine({ runId, postFilterMm, copy }: Request<'run:command'>): Promise<string> {
    const { files, asked, result, frames } = this.study.require(runId)
    // Each frame has its own values for what was left out.
    const chosen = frames ? asked : { ...result.report.settings, ...modelAsMade(result.report.settings) }
    // A size or a voxel alone takes the extent of a grid file, which the command says by giving both.
    const { size, voxelMm } = result.report.grid
    const isRegridded = files.gridLike && (chosen.size ?? chosen.voxel)
    const settings: typeof chosen = isRegridded ? { ...chosen, size: [...size], voxel: [...voxelMm] } : chosen
    const words = [
      commandLineFor(files, { ...settings, postFilter: Math.hypot(postFilterMm, result.report.settings.postFilter) }),
    ]
    // Their schema lets nothing through that these quotes would not hold, in any shell.
    if (frames) words.push(`--frames '${frames}'`)
    const line = [...words, '-o image.nii.gz'].join(' ')
    if (copy) await clipboard.writeText(line)
    return line
  }

  private async write(
    part: Part,
    { runId, postFilterMm }: FilteredRun,
    act: (input: RunExport) => Promise<void>,
  ): Promise<string | null> {
    const { files, result, dynamic } = this.study.require(runId)
    const name = `${stemOf(files.counts)}-${result.report.settings.algorithm}${part === 'image' ? '' : `-${part}`}`
    const path = await this.places.askWhere(`Export the ${part}`, name, (dynamic ? FRAME_FORMATS : FORMATS)[part])
    if (!path) return null
    if (dynamic && part === 'report' && /\.csv$/i.test(path))
      throw new ShownError(`${path} must end in .json, .html or .pdf, as frames have no single history for a CSV.`)
    await act({ path, postFilterMm, result, dynamic })
    return path
  }
}
