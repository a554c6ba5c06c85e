import type { Reading } from '../../formats/opened-file.js'
import type { CorrectionHeaders } from './scan-headers.js'
import type { Acquisition, OpenOptions, Scan, ScanSummary } from './scan.js'

/** What the steps of opening one scan share. */
export interface Opening {
  readonly headers: CorrectionHeaders
  readonly options: OpenOptions
  readonly reading: Reading
  readonly warnings: string[]
}

/** What depends on the kind of the counts. */
export interface OpenedCounts
  extends
    Pick<Scan, 'measurement' | 'detector'>,
    Pick<ScanSummary, 'facts' | 'grid' | 'firstGrid' | 'patientPosition'> {
  readonly acquisition: Omit<Acquisition, 'warnings'>
}
