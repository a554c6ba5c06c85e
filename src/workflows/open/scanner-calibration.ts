// Applies the file that the calibrate command writes, once it is sure that the file belongs to this scanner.
import type { CalibrationFile } from '../../formats/opened-file.js'
import { calibratedPairs, markDifference } from '../../solver/corrections/calibration/scanner-calibration.js'
import type { PairModel } from '../../solver/corrections/normalisation/pair-model.js'
import { InputError } from '../../solver/input-error.js'

/** `pairs` hold any other normalisation that was given. */
export function withCalibration(pairs: PairModel, file: CalibrationFile | undefined, countsPath: string): PairModel {
  if (!file) return pairs
  const { path, calibration } = file
  const difference = markDifference(calibration.scanner, pairs.detector)
  if (difference) throw new InputError(`${path} is the calibration of another scanner than that of ${countsPath}: ${difference}.`)
  if (calibration.needsFactors === pairs.isProductOfCrystals)
    throw new InputError(
      calibration.needsFactors
        ? `${path} was fitted on top of another normalisation: give that too, with --efficiency.`
        : `${path} is a whole normalisation, so other factors would count twice: leave out --efficiency, or calibrate with it.`,
    )
  return calibratedPairs(pairs, calibration)
}
