import type { Volume } from '../../solver/geometry/grid.js'
import type { Saved } from '../../solver/uigm/solver-variables.js'
import type { Finding } from '../checks/finding.js'
import type { ScanSummary } from '../open/scan.js'
import type { Settings } from '../settings.js'
import type { HistoryRow, Report } from './report.js'

export interface Progress {
  /** What the run is doing, in a few words. */
  readonly stage: string
  /** An estimate, from 0 to 1, that never falls. */
  readonly fraction: number
  /** The row that this step added to the history, if any. */
  readonly row: HistoryRow | null
  /** The image so far, once there is one. Use it during the callback only: the next step overwrites it. */
  readonly image: LiveImage | null
  /** What the scan's checks of itself have found so far. The report has these too. */
  readonly findings?: readonly Finding[]
}

/** A view of the solver's working image. Reading three slices costs far less than copying the volume. */
export interface LiveImage {
  readonly grid: Volume['grid']
  valueAt(x: number, y: number, z: number): number
  toVolume(): Volume
}

export interface RunOptions {
  /** Stops the run, which then gives the image so far. Before there is one, the run rejects with the signal's reason. */
  signal?: AbortSignal
  onProgress?: (progress: Progress) => void
  /**
   * Called after each row but the last. `take` copies the run's state, and is good only until the callback settles.
   * `take(true)` lends the solver's own arrays instead, which are good only until then too.
   */
  onCheckpoint?: (take: (isLent?: boolean) => Checkpoint) => void | Promise<void>
  /** Carries on from a checkpoint, which must be of the same scan and settings. */
  resume?: Checkpoint
}

/** A run between two iterations. */
export interface Checkpoint {
  /** The settings as they were asked for, with the subsets and the threads that were chosen. */
  readonly settings: Settings
  readonly history: readonly HistoryRow[]
  /** The solver's own variables. A number may be infinite or NaN. */
  readonly state: Saved
}

/** A finished run, as plain data that can cross a process boundary. */
export interface Reconstruction extends Pick<ScanSummary, 'patientPosition' | 'unit'> {
  readonly image: Volume
  readonly report: Report
}
