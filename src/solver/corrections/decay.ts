import { InputError } from '../input-error.js'
import { findIsotope } from './isotopes.js'

/** What turns an image of counts into one of activity. Any of it may be unknown. */
export interface Calibration {
  /** The Bq/mL that give one count a second on each mm of a line whose efficiency is 1, if every decay is a positron. */
  readonly factor?: number
  readonly isotope?: string
  /** Without these two, the isotope's name tells them. */
  readonly halfLifeSeconds?: number
  readonly branchingRatio?: number
  /** When the scan starts, after the moment to which decay is corrected. */
  readonly startSeconds?: number
}

export interface Quantification {
  /** The counts that 1 Bq/mL gives on each mm of a line of efficiency 1, in the whole scan. */
  readonly scale: number
  /** What went into it. */
  readonly description: string
}

/** Undefined unless it is stated, or the isotope is a known one. */
export function halfLifeOf({ halfLifeSeconds, isotope }: Calibration = {}): number | undefined {
  return halfLifeSeconds ?? findIsotope(isotope)?.halfLifeSeconds
}

/** The share of the decays that give a positron. Undefined likewise. */
export function branchingRatioOf({ branchingRatio, isotope }: Calibration): number | undefined {
  return branchingRatio ?? findIsotope(isotope)?.branchingRatio
}

/** `halfLife` is in seconds, or is an isotope, whose branching ratio then holds too. */
export function withHalfLife(calibration: Calibration = {}, halfLife?: number | string): Calibration {
  if (halfLife === undefined) return calibration
  const halfLifeSeconds = typeof halfLife === 'number' ? halfLife : halfLifeOf({ isotope: halfLife })
  if (!(halfLifeSeconds && halfLifeSeconds > 0))
    throw new InputError(`The half-life must be seconds above 0, or a known isotope such as F-18, not ${halfLife}.`)
  if (typeof halfLife === 'number') return { ...calibration, halfLifeSeconds }
  return { ...calibration, halfLifeSeconds, isotope: halfLife, branchingRatio: undefined }
}

/** ∫ exp(−λt) over a scan: the seconds that would give its counts if nothing decayed. */
export function undecayedSeconds(calibration: Calibration, durationSeconds: number): number {
  const rate = Math.LN2 / (halfLifeOf(calibration) || Infinity)
  if (rate === 0) return durationSeconds
  return (-Math.exp(-rate * (calibration.startSeconds ?? 0)) * Math.expm1(-rate * durationSeconds)) / rate
}

/** Null where the file gives no calibration. A factor of exactly 1 is what programs write when they have none. */
export function quantification(calibration: Calibration = {}, durationSeconds: number | null): Quantification | null {
  const { factor, isotope } = calibration
  if (!factor || factor === 1 || !durationSeconds) return null
  const decay = halfLifeOf(calibration)
    ? `decay of ${isotope ?? 'the isotope'} corrected to time 0`
    : 'no decay correction, as the isotope is not known'
  const scale = (undecayedSeconds(calibration, durationSeconds) * (branchingRatioOf(calibration) ?? 1)) / factor
  return { scale, description: `factor ${factor}, ${decay}` }
}
