import type { ScanOptions } from '../open/scan.js'

/** The first release estimated no scatter and weighted all pairs of crystals alike. Its runs go on, and are repeated, in that way. */
export const FIRST_RELEASE_MODEL = { scatter: 'none', pairWeights: 'unit' } as const satisfies ScanOptions

/** What must be added to the settings that a report or a checkpoint records. Only later releases record `scatter`. */
export function modelAsMade(recorded: ScanOptions): ScanOptions {
  return recorded.scatter === undefined ? FIRST_RELEASE_MODEL : {}
}
