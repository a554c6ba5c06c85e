import { factsOf } from '../facts.js'
import { FILE_ROLES } from '../open/scan.js'
import type { Correction } from './correction.js'

export const normalisation: Correction = ({ files, measurement, acquisition }, _, { parts, corrections }) => {
  if (measurement.kind === 'list') parts.pairs = measurement.pairs
  corrections.push(
    ...factsOf({
      [FILE_ROLES.efficiency.label]: files.efficiency,
      [FILE_ROLES.norm.label]: files.norm,
      Gaps: acquisition.hasGaps && 'each bin is weighted by its working pairs of crystals',
    }),
  )
}
