import type { Grid } from '../../solver/geometry/grid.js'
import type { Finding, FitVerdict } from '../checks/finding.js'
import type { CorrectionState, InputFile } from '../open/scan.js'
import type { Settings } from '../settings.js'
import type { AcquisitionRecord } from './acquisition-record.js'

/** One state of a run. A value that the algorithm does not know at that point is null. */
export interface HistoryRow {
  readonly iteration: number
  /** Forward plus back projections of all the data so far, the warm start and rejected steps included. */
  readonly passes: number
  readonly oracleCalls: number
  readonly seconds: number
  readonly objective: number | null
  readonly L: number | null
  /** A proved upper bound on the objective minus its optimum. */
  readonly certifiedGap: number | null
  /**
   * The estimated RMS distance to the converged image, over the object, as a share of its mean. Rows that release 0.1.0
   * wrote lack it.
   */
  readonly estimatedError?: number | null
}

export type StopReason = 'settled' | 'iterations' | 'passes' | 'gap' | 'primal-dual' | 'limit' | 'stopped'

/** Each stop reason as the end of the sentence "The run ended because …". */
export const STOP_REASONS: Record<StopReason, string> = {
  settled: 'the image converged',
  iterations: 'it did the iterations asked for',
  passes: 'it did its passes',
  gap: 'the certified gap was reached',
  'primal-dual': 'the paper’s primal-dual rule held',
  limit: 'it ran out of passes before reaching its goal',
  stopped: 'it was stopped',
}

export interface Report {
  readonly formatVersion: 1
  /** The settings, with the values chosen for those left out. */
  readonly settings: Settings
  readonly inputs: readonly InputFile[]
  readonly warnings: readonly string[]
  /** Which corrections the image has. A report of the first release lacks this and the next. */
  readonly corrections?: readonly CorrectionState[]
  /** Scattered over scattered plus unscattered counts. Null unless this run or an earlier one estimated the scatter. */
  readonly scatterFraction?: number | null
  /** What the exports say of the scan. A report of the first release lacks it. */
  readonly acquisition?: AcquisitionRecord
  /** What the scan’s checks of itself found, and whether the model explains the counts. The first release lacks both. */
  readonly findings?: readonly Finding[]
  readonly fit?: FitVerdict
  readonly grid: Grid
  readonly stopReason: StopReason
  /** Of the image before any post-filter. */
  readonly objective: number | null
  readonly certifiedGap: number | null
  /** That of the history's last row. */
  readonly estimatedError?: number | null
  readonly passes: number
  readonly seconds: number
  /** The iteration at which the switching policy first left its fast steps. */
  readonly switchedAt: number | null
  readonly history: readonly HistoryRow[]
}

/** An estimated error, to the two figures or fewer that it is good for. */
export function percentOf(share: number): string {
  if (share > 1) return 'over 100%'
  return `${Number((100 * share).toPrecision(share < 0.01 ? 1 : 2)).toLocaleString('en', { maximumSignificantDigits: 2 })}%`
}

/** How a run ended and how far it came, as the end of the sentence "The run ended because …". */
export function endingOf({ stopReason, estimatedError }: Pick<Report, 'stopReason' | 'estimatedError'>): string {
  const reason = STOP_REASONS[stopReason]
  if (estimatedError == null) return reason
  if (estimatedError > 1) return `${reason}; the image is far from converged`
  if (stopReason === 'settled') return `${reason} to within about ${percentOf(estimatedError)}`
  return `${reason}; the image is about ${percentOf(estimatedError)} from converged`
}
