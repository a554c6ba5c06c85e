// What passes between the main process and a job's utility process.
import type {
  Answers,
  InterruptedRun,
  JobEvents,
  OpenedScan,
  Opening,
  Outcome,
  Request,
  RunResult,
} from '../../ipc/channels.js'
import type { FileRole } from '../../ipc/file-roles.js'
import type { QueuedResult } from '../../ipc/queue.js'
import type { Triple, Volume } from '../../solver/geometry/grid.js'
import type { Calibrated } from '../../workflows/calibrate/calibrate.js'
import type { EfficiencyMap } from '../../workflows/calibrate/export-calibration.js'
import type { Experiment } from '../../workflows/experiment/experiment-result.js'
import type { ReportExtras } from '../../workflows/export/report-content.js'
import type { Region } from '../../workflows/export/tables.js'
import type { PatientPosition, ScanFiles } from '../../workflows/open/scan.js'
import type { Reconstruction } from '../../workflows/run/run.js'
import type { SettingsInput } from '../../workflows/settings.js'
import type { Protocol } from '../../workflows/study/protocol.js'
import type { LostInput } from '../../workflows/study/study-inputs.js'
import type { Study } from '../../workflows/study/study.js'

/** Files that the user gave, the role they were given for if any, and the scan that was open at the time. */
export interface Offer {
  readonly paths: readonly string[]
  readonly role: FileRole | null
  readonly current: ScanFiles | null
}

export interface RunExport extends Omit<RunResult, 'runId'> {
  readonly path: string
  readonly postFilterMm: number
}

export interface StudyReading {
  readonly study: Study
  readonly scan: OpenedScan
  readonly lost: readonly LostInput[]
}

export interface Jobs {
  adopt: { input: Offer; output: Opening }
  open: { input: ScanFiles; output: Opening }
  demo: { input: { folder: string }; output: Opening }
  preview: { input: ScanFiles; output: Answers['scan:preview'] }
  plan: { input: { files: ScanFiles; settings: SettingsInput }; output: Answers['scan:plan'] }
  image: { input: { path: string; patientPosition: PatientPosition }; output: Volume }
  anatomy: { input: OpenedScan; output: Answers['scan:anatomy'] }
  alignment: { input: ScanFiles; output: Answers['scan:alignment'] }
  truth: { input: OpenedScan; output: Answers['scan:truth'] }
  run: {
    input: Request<'run:start'> & { files: ScanFiles; checkpoint: { path: string; resume: boolean } }
    output: void
  }
  roles: { input: Offer; output: { files: ScanFiles } }
  /** `stem` is the path of the outputs, without their endings. The output is null after a stop. */
  queued: { input: Protocol & { files: ScanFiles; stem: string }; output: QueuedResult | null }
  calibrate: {
    input: Request<'calibration:start'> & { files: ScanFiles }
    output: { calibrated: Calibrated; map: EfficiencyMap } | null
  }
  exportCalibration: { input: { path: string; calibrated: Calibrated }; output: void }
  experiment: { input: null; output: Experiment | null }
  /** Each export applies the post-filter first. */
  /** It gives the export's warnings. */
  exportImage: { input: RunExport & Pick<Request<'export:image'>, 'metadata' | 'fuseWithCt'>; output: string[] }
  exportReport: { input: RunExport & { extras: ReportExtras }; output: void }
  exportRegions: { input: RunExport & { regions: readonly Region[]; suvPerUnit: number | null }; output: void }
  fit: { input: { files: ScanFiles; result: Reconstruction }; output: Answers['run:fit'] }
  readCheckpoint: { input: string; output: InterruptedRun | null }
  openStudy: { input: string; output: StudyReading }
  locateStudy: { input: { study: Study; place: string }; output: StudyReading }
  saveStudy: { input: { path: string; study: Study }; output: void }
  exportExperiment: { input: { folder: string; experiment: Experiment }; output: unknown }
}

export type JobName = keyof Jobs
export type JobEvent = { [E in keyof JobEvents]: { name: E; payload: JobEvents[E] } }[keyof JobEvents]
export type Steering = { type: 'stop' } | { type: 'look'; cursorMm: Triple | null }

export type ToJob = { id: number } & ({ type: 'start'; name: JobName; input: unknown } | Steering)
export type FromJob = { id: number } & ({ type: 'event'; event: JobEvent } | { type: 'end'; outcome: Outcome<unknown> })

/** A job's link to the main process. */
export interface JobContext {
  readonly signal: AbortSignal
  /** Where the user has looked since the job began. */
  cursorMm?: Triple | null
  tell(event: JobEvent): void
}
