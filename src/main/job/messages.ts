// What passes between the main process and a job's utility process.
import type { OpenedScan, Outcome, RunUpdate } from '../../ipc/channels.js'
import type { FileRole } from '../../ipc/file-roles.js'
import type { Triple } from '../../solver/geometry/grid.js'
import type { Report } from '../../study/report.js'
import type { Reconstruction } from '../../study/run.js'
import type { ScanFiles } from '../../study/scan.js'
import type { SettingsInput } from '../../study/settings.js'

/** Files that the user gave, the role they were given for if any, and the scan that was open at the time. */
export interface Offer {
  readonly paths: readonly string[]
  readonly role: FileRole | null
  readonly current: ScanFiles | null
}

export interface Jobs {
  adopt: { input: Offer; output: OpenedScan }
  open: { input: ScanFiles; output: OpenedScan }
  demo: { input: { folder: string }; output: OpenedScan }
  run: { input: { files: ScanFiles; settings: SettingsInput; cursor: Triple | null }; output: Reconstruction | null }
  exportImage: { input: { path: string; reconstruction: Reconstruction }; output: void }
  exportReport: { input: { path: string; report: Report }; output: void }
}

export type JobName = keyof Jobs

export type ToJob =
  { type: 'start'; name: JobName; input: unknown } | { type: 'stop' } | { type: 'look'; cursor: Triple | null }

export type FromJob = { type: 'update'; update: RunUpdate } | { type: 'end'; outcome: Outcome<unknown> }
