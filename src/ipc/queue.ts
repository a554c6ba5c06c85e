import type { ScanFiles } from '../workflows/open/scan.js'
import type { Report } from '../workflows/run/report.js'
import type { Reconstruction } from '../workflows/run/run.js'
import type { Protocol } from '../workflows/study/protocol.js'

/** What is said of a queued scan's image. */
export interface QueuedResult extends Pick<Report, 'warnings' | 'corrections'>, Pick<Reconstruction, 'unit'> {
  readonly studyPath: string
}

export interface QueuedScan extends Protocol {
  readonly files: ScanFiles
  readonly state: 'Waiting' | 'Running' | 'Done' | 'Failed'
  readonly fault?: string
  readonly result?: QueuedResult
}
