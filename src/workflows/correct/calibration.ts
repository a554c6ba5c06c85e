// The one factor that turns counts into activity: the scanner's calibration, the duration, the decay and the branching ratio.
import {
  branchingRatioOf,
  halfLifeOf,
  quantification,
  undecayedSeconds,
  withHalfLife,
  type Calibration,
} from '../../solver/corrections/decay.js'
import { brief } from '../facts.js'
import type { Correction, Draft, ReadScan } from './correction.js'

const SAME_KEV = 5

/** A scanner's calibration holds its source's branching ratio unless that was known, so the two isotopes must be compared. */
function withSourceIsotope({ files, acquisition }: ReadScan, stated: Calibration, warnings: string[]): Calibration {
  const source = acquisition.calibratedWith
  if (!source) return stated
  const remedy = 'name the isotope with --half-life, as in --half-life F-18'
  if (source.branchingRatio === undefined) {
    warnings.push(
      `${files.norm} does not know its source's isotope, so the Bq/mL are right only if this scan has the same one. To lift that, calibrate again and ${remedy}.`,
    )
    return { ...stated, branchingRatio: 1 }
  }
  if (branchingRatioOf(stated) !== undefined || stated.isotope) return stated
  const decay = halfLifeOf(stated) ? '' : ', and decay is not corrected'
  warnings.push(
    `${files.counts} names no isotope, so the branching ratio of the calibration's ${source.isotope} is taken${decay}: ${remedy}.`,
  )
  return { ...stated, branchingRatio: source.branchingRatio }
}

/** Says what the Bq/mL rest on, where that is less than it should be. */
function warnOfDoubts({ files }: ReadScan, stated: Calibration, { states, warnings }: Draft): void {
  if (states.attenuation![0] === 'missing')
    warnings.push(
      `${files.counts} is calibrated, but without a μ map its Bq/mL are too low wherever matter attenuates.`,
    )
  if (stated.isotope && branchingRatioOf(stated) === undefined)
    warnings.push(
      `${files.counts} names the isotope ${stated.isotope}, whose branching ratio is not known, so the image counts positrons and not decays: divide it by that ratio, or name the isotope with --half-life.`,
    )
}

/** A frame is always scaled by its duration, so that frames can be compared. A whole scan is only if it is calibrated. */
export const calibration: Correction = (scan, { halfLife, energyWindow }, draft) => {
  const { files, acquisition } = scan
  const { frame, lacksNorm } = acquisition
  const { parts, corrections, states, warnings } = draft
  const stated = withSourceIsotope(scan, withHalfLife(acquisition.calibration, halfLife), warnings)
  const own = frame ? { ...stated, startSeconds: (stated.startSeconds ?? 0) + frame.startSeconds } : stated
  const { durationSeconds } = frame ?? acquisition
  const quantified = quantification(own, durationSeconds)
  // The level of a relative image means nothing by itself, so its decay is corrected only on request.
  const correctsDecay = Boolean(durationSeconds && (quantified ?? frame ?? halfLife))
  if (quantified) parts.scale = quantified.scale
  else if (correctsDecay) parts.scale = undecayedSeconds(own, durationSeconds!) / (frame ? 1 : durationSeconds!)

  states.calibration = ['missing', 'the image is relative; the calibrate command makes a file for --norm']
  if (quantified && !lacksNorm) {
    draft.unit = 'Bq/mL'
    corrections.push({ label: 'Calibration', value: quantified.description })
    states.calibration = ['applied', 'the image is in Bq/mL']
    warnOfDoubts(scan, stated, draft)
    const [then, now] = [acquisition.calibratedWith?.lowKeV, energyWindow?.[0] ?? acquisition.energy?.lowKeV]
    if (then && now && Math.abs(then - now) > SAME_KEV)
      warnings.push(
        `${files.norm} was made with an energy window from ${then} keV, and this scan's is from ${now} keV, so its sensitivity may differ.`,
      )
  } else if (!durationSeconds && (stated.factor ?? 1) !== 1) {
    states.calibration = ['missing', 'the scan states no duration']
    warnings.push(
      `${files.counts} states no duration, so its calibration cannot give Bq/mL, and the image is relative.`,
    )
  }

  const halfLifeSeconds = halfLifeOf(stated)
  if (correctsDecay && halfLifeSeconds) {
    states.decay = ['applied', `half-life ${brief(halfLifeSeconds)} s`]
    if (frame ?? !quantified) corrections.push({ label: 'Decay', value: states.decay[1] })
    return
  }
  states.decay = [
    'missing',
    durationSeconds ? 'give the isotope or its half-life (--half-life)' : 'the scan states no duration',
  ]
  if (frame)
    warnings.push(
      `${files.counts} names no known isotope, so decay is not corrected: give its half-life (--half-life).`,
    )
  else if (halfLife) warnings.push(`${files.counts} states no duration, so --half-life has no effect.`)
}
