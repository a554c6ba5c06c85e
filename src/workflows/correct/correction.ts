import type { Fact } from '../../formats/opened-file.js'
import type { ModelParts } from '../../solver/corrections/model/parts.js'
import type { OpenOptions, Scan, ScanSummary } from '../open/scan.js'
import type { CorrectionState } from './states.js'

/** What a correction may look at. */
export type ReadScan = Pick<Scan, 'files' | 'measurement' | 'acquisition'>

/** The model's parts as the corrections fill them in, one after another, and what is to be said of them. */
export interface Draft {
  readonly parts: ModelParts
  /** The corrections in use. */
  readonly corrections: Fact[]
  /** Each correction notes here whether the scan gets it. One that nothing notes is missing. */
  readonly states: Partial<Record<CorrectionState['name'], [state: CorrectionState['state'], detail: string]>>
  readonly warnings: string[]
  unit: ScanSummary['unit']
}

/** Decides on one part of the model. It must be quick, and leave heavy work to the assembly. */
export type Correction = (scan: ReadScan, options: OpenOptions, draft: Draft) => void | Promise<void>
