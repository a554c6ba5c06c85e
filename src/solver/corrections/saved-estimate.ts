import { crystalCount } from '../geometry/detector.js'
import { samplePairs } from '../geometry/pair-sample.js'
import type { ScannerMark } from './calibration/scanner-calibration.js'
import type { ModelParts } from './model/parts.js'
import type { ScatterTable } from './scatter/scatter-table.js'

/** The estimates of one list, as a file keeps them. */
export interface SavedEstimate {
  readonly scanner: ScannerMark
  /** How many events the list has, by which another is told from it. */
  readonly events: number
  readonly randoms?: { readonly counts: number; readonly singles: Float32Array }
  /** The table is null if the list holds no scatter. `detection` is the `detectionLevel` that it was estimated under. */
  readonly scatter?: {
    readonly counts: number
    /** The scatter fraction. The earliest files lack it. */
    readonly fraction?: number
    readonly detection: number
    readonly table: ScatterTable | null
  }
}

/** In proportion to a typical LOR's efficiency. A table of scatter is in units of that, which a calibration changes. */
export function detectionLevel({ pairs, scale }: ModelParts): number {
  let sum = 0
  for (const [start, partners] of samplePairs(crystalCount(pairs!.detector), 2 ** 16).rows())
    for (const end of partners) sum += pairs!.efficiency(start, end)
  return scale * sum
}
