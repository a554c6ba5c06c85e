// SimplexPET's own files of corrections: a scanner's calibration, and the estimates that an earlier run saved.
import type { CalibrationFile } from '../../formats/opened-file.js'
import { calibratedPairs, markDifference } from '../../solver/corrections/calibration/scanner-calibration.js'
import type { PairModel } from '../../solver/corrections/normalisation/pair-model.js'
import { InputError } from '../../solver/input-error.js'
import type { OpenedCounts } from './opening.js'
import type { CorrectionHeaders } from './scan-headers.js'

/** `pairs` hold any other normalisation that was given. */
export function withCalibration(pairs: PairModel, file: CalibrationFile | undefined, countsPath: string): PairModel {
  if (!file) return pairs
  const { path, calibration } = file
  const difference = markDifference(calibration.scanner, pairs.detector)
  if (difference)
    throw new InputError(`${path} is the calibration of another scanner than that of ${countsPath}: ${difference}.`)
  if (calibration.needsFactors === pairs.isProductOfCrystals)
    throw new InputError(
      calibration.needsFactors
        ? `${path} was fitted on top of another normalisation: give that too, with --efficiency.`
        : `${path} is a whole normalisation, so other factors would count twice: leave out --efficiency, or calibrate with it.`,
    )
  return calibratedPairs(pairs, calibration)
}

/** A calibration's factor takes the place of any that the counts have. */
export function withOwnFiles(
  opened: OpenedCounts,
  { calibration: file, estimate }: CorrectionHeaders,
  countsPath: string,
): OpenedCounts {
  const { acquisition } = opened
  const measurement =
    opened.measurement.kind === 'list' && estimate
      ? { ...opened.measurement, saved: estimate.estimate }
      : opened.measurement
  if (!file) return { ...opened, measurement }
  if (measurement.kind === 'list' && measurement.own.norm)
    throw new InputError(`${countsPath} holds its own normalisation, so ${file.path} cannot apply.`)
  const { factor, isotope, branchingRatio, lowKeV } = file.calibration
  const calibration = { ...acquisition.calibration, factor }
  return {
    ...opened,
    measurement,
    acquisition: { ...acquisition, calibration, calibratedWith: { isotope, branchingRatio, lowKeV } },
  }
}
