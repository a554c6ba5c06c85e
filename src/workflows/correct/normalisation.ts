import type { ListMeasurement } from '../../solver/corrections/measurement.js'
import { solidAngle } from '../../solver/corrections/normalisation/solid-angle.js'
import { factsOf } from '../facts.js'
import { FILE_ROLES } from '../open/scan.js'
import type { Correction, ReadScan } from './correction.js'

/** Whether a file says how well each pair of crystals counts. */
export function isNormalised({ files, measurement }: ReadScan): boolean {
  if (files.efficiency ?? files.norm) return true
  return measurement.kind === 'list' && (measurement.own.norm || measurement.pairs.detector.pairFactor !== undefined)
}

/** Counts that are not whole, and the bins of a histogram, may be projections of an image, in which all LORs count alike. */
function isMeasuredList({ acquisition }: ReadScan, { lors, events }: ListMeasurement): boolean {
  // A file's own calibration factor was found with all pairs alike too.
  if (lors || acquisition.isBinned || (acquisition.calibration.factor ?? 1) !== 1) return false
  const { weight, length } = events.record
  return weight < 0 || (events.chunks[0] ?? []).every((value, at) => at % length !== weight || Number.isInteger(value))
}

export const normalisation: Correction = (scan, { pairWeights }, { parts, corrections, states, warnings }) => {
  const { files, measurement, acquisition } = scan
  if (measurement.kind !== 'matrix')
    parts.pairs = (measurement.kind === 'list' ? measurement.pairs : measurement.pairEfficiency) ?? null
  const isList = measurement.kind === 'list'
  const canWeigh = parts.pairs !== null && !isNormalised(scan) && !(isList && measurement.lors)
  const usual = isList ? isMeasuredList(scan, measurement) : acquisition.isRaw
  const weighs = canWeigh && (pairWeights ? pairWeights === 'solid-angle' : usual)
  if (weighs) parts.pairs = parts.pairs!.withGeometry(solidAngle(parts.pairs!.detector))
  else if (pairWeights === 'solid-angle')
    warnings.push(
      `--pair-weights has no effect, as ${files.counts} has a normalisation, or bins that are no crystal pairs.`,
    )

  corrections.push(
    ...factsOf({
      [FILE_ROLES.efficiency.label]: files.efficiency,
      [FILE_ROLES.norm.label]: files.norm,
      Gaps: acquisition.hasGaps && 'each bin is weighted by its working pairs of crystals',
      'Pair weights': weighs && 'by solid angle',
    }),
  )
  const pairs = weighs ? 'pairs of crystals count by their solid angle alone' : 'all LORs count alike'
  states.normalisation = isNormalised(scan)
    ? [
        'applied',
        acquisition.calibratedWith
          ? 'from the scanner’s calibration'
          : (files.efficiency ?? files.norm)
            ? 'from a file of factors'
            : 'from the factors in the list',
      ]
    : ['missing', `${pairs}; the calibrate command makes a file for --norm`]
}
