// What passes between the main process and a job's utility process.
import type { Answers, JobEvents, OpenedScan, Opening, Outcome, Request } from '../../ipc/channels.js'
import type { FileRole } from '../../ipc/file-roles.js'
import type { Triple } from '../../solver/geometry/grid.js'
import type { Experiment } from '../../study/experiment-result.js'
import type { Report } from '../../study/report.js'
import type { Reconstruction } from '../../study/run.js'
import type { ScanFiles } from '../../study/scan.js'

/** Files that the user gave, the role they were given for if any, and the scan that was open at the time. */
export interface Offer {
  readonly paths: readonly string[]
  readonly role: FileRole | null
  readonly current: ScanFiles | null
}

export interface Jobs {
  adopt: { input: Offer; output: Opening }
  open: { input: ScanFiles; output: Opening }
  demo: { input: { folder: string }; output: Opening }
  preview: { input: ScanFiles; output: Answers['scan:preview'] }
  anatomy: { input: OpenedScan; output: Answers['scan:anatomy'] }
  truth: { input: OpenedScan; output: Answers['scan:truth'] }
  run: { input: Request<'run:start'> & { files: ScanFiles }; output: void }
  experiment: { input: null; output: Experiment | null }
  /** The reconstruction's settings name the post-filter, which has not been applied yet. */
  exportImage: { input: { path: string; reconstruction: Reconstruction }; output: void }
  exportReport: { input: { path: string; report: Report }; output: void }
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
