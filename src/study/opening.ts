import type { Reading } from '../formats/opened-file.js'
import type { CorrectionHeaders } from './scan-headers.js'
import type { OpenOptions, Scan, ScanSummary } from './scan.js'

/** What the steps of opening one scan share. */
export interface Opening {
  readonly headers: CorrectionHeaders
  readonly options: OpenOptions
  readonly reading: Reading
  readonly warnings: string[]
}

/** What depends on the kind of the counts. `corrections` are those that come from no file of their own. */
export type OpenedCounts = Pick<Scan, 'measurement' | 'detector'> & Omit<ScanSummary, 'warnings'>

/** A file of randoms and scatter would count the randoms twice, unless the user says that it holds none. */
export function usesDelayeds({ options, headers }: Opening, hasOwnRandoms = false): boolean {
  if (options.randoms) return options.randoms === 'delayeds'
  return !(headers.background ?? headers.additive) && !hasOwnRandoms
}
