import { halfLifeOf, quantification, undecayedSeconds } from '../../solver/corrections/decay.js'
import { brief } from '../facts.js'
import type { Correction } from './correction.js'

/** A frame is always scaled by its duration, so that frames can be compared. A whole scan is only if it is calibrated. */
export const calibration: Correction = ({ files, measurement, acquisition }, _, draft) => {
  const { calibration: stated, frame, lacksNorm } = acquisition
  const { parts, corrections, warnings } = draft
  const own = frame ? { ...stated, startSeconds: (stated.startSeconds ?? 0) + frame.startSeconds } : stated
  const quantified = quantification(own, (frame ?? acquisition).durationSeconds)
  parts.scale = quantified?.scale ?? (frame ? undecayedSeconds(own, frame.durationSeconds) : 1)

  if (quantified && !lacksNorm) {
    draft.unit = 'Bq/mL'
    corrections.push({ label: 'Calibration', value: quantified.description })
    if (!parts.muPerCm && !(measurement.kind === 'list' && measurement.own.attenuation))
      warnings.push(
        `${files.counts} is calibrated, but without a μ map its Bq/mL are too low wherever matter attenuates.`,
      )
  }
  if (!frame) return
  const halfLifeSeconds = halfLifeOf(stated)
  if (halfLifeSeconds) corrections.push({ label: 'Decay', value: `half-life ${brief(halfLifeSeconds)} s` })
  else
    warnings.push(
      `${files.counts} names no known isotope, so decay is not corrected: give its half-life (--half-life).`,
    )
}
