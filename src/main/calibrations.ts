import type { CalibrationView, Opening, Request } from '../ipc/channels.js'
import type { Calibrated } from '../workflows/calibrate/calibrate.js'
import type { Job } from './job-process.js'
import type { JobRunner } from './job-runner.js'
import type { JobEvent } from './job/messages.js'
import { ShownError } from './outcome.js'
import type { Places } from './places.js'
import type { ScanKeeper } from './scan-keeper.js'

const FORMATS = [{ name: 'Scanner calibration', endings: ['.calibration'] }]

/** The latest calibration, and the file that it was saved in, for the scans that are opened after it. */
export class Calibrations {
  private latest: Calibrated | null = null
  private savedPath: string | null = null

  constructor(
    private readonly jobs: JobRunner,
    private readonly scans: ScanKeeper,
    private readonly places: Places,
  ) {}

  start(request: Request<'calibration:start'>, relay: (event: JobEvent) => void): Job<CalibrationView | null> {
    this.latest = null
    const job = this.jobs.holder().start('calibrate', { ...request, files: this.scans.present().files }, relay)
    const result = job.result.then((found) => {
      if (!found) return null
      this.latest = found.calibrated
      return { facts: found.calibrated.facts, warnings: found.calibrated.warnings, map: found.map }
    })
    return { ...job, result }
  }

  async save(): Promise<string | null> {
    const calibrated = this.latest
    if (!calibrated) throw new ShownError('No calibration has been made.')
    const path = await this.places.askWhere('Save the calibration', 'scanner', FORMATS)
    if (!path) return null
    await this.jobs.single().start('exportCalibration', { path, calibrated }).result
    return (this.savedPath = path)
  }

  use(): Promise<Opening | null> {
    if (!this.savedPath) throw new ShownError('No calibration has been saved.')
    return this.scans.adopt([this.savedPath], 'norm')
  }
}
