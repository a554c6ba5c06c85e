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

/** The half-life in seconds, and the share of decays that give a positron. */
const ISOTOPES: Record<string, readonly [halfLifeSeconds: number, branchingRatio: number]> = {
  c11: [1221.8, 0.9975],
  n13: [597.9, 0.998],
  o15: [122.24, 0.999],
  f18: [6586.2, 0.9686],
  na22: [8.21e7, 0.903],
  cu64: [45724, 0.175],
  ga68: [4062.6, 0.889],
  // It is in equilibrium with its daughter, gallium-68.
  ge68: [2.341e7, 0.889],
  rb82: [75.45, 0.954],
  zr89: [282300, 0.228],
  i124: [360800, 0.227],
}

/** A symbol and a mass number, in either order. */
function findIsotope(name = ''): readonly [number, number] | undefined {
  const key = name.toLowerCase().replace(/[^a-z]/g, '') + name.replace(/\D/g, '')
  return Object.hasOwn(ISOTOPES, key) ? ISOTOPES[key] : undefined
}

export interface Quantification {
  /** The counts that 1 Bq/mL gives on each mm of a line of efficiency 1, in the whole scan. */
  readonly scale: number
  /** What went into it. */
  readonly description: string
}

/** Undefined unless it is stated, or the isotope is a known one. */
export function halfLifeOf({ halfLifeSeconds, isotope }: Calibration = {}): number | undefined {
  return halfLifeSeconds ?? findIsotope(isotope)?.[0]
}

/** ∫ exp(−λt) over a scan: the seconds that would give its counts if nothing decayed. */
export function undecayedSeconds(calibration: Calibration, durationSeconds: number): number {
  const rate = Math.LN2 / (halfLifeOf(calibration) || Infinity)
  if (rate === 0) return durationSeconds
  return (-Math.exp(-rate * (calibration.startSeconds ?? 0)) * Math.expm1(-rate * durationSeconds)) / rate
}

/** Null where the file gives no calibration. A factor of exactly 1 is what programs write when they have none. */
export function quantification(calibration: Calibration = {}, durationSeconds: number | null): Quantification | null {
  const { factor, isotope, branchingRatio = findIsotope(isotope)?.[1] ?? 1 } = calibration
  if (!factor || factor === 1 || !durationSeconds) return null
  const decay = halfLifeOf(calibration)
    ? `decay of ${isotope ?? 'the isotope'} corrected to time 0`
    : 'no decay correction, as the isotope is not known'
  const scale = (undecayedSeconds(calibration, durationSeconds) * branchingRatio) / factor
  return { scale, description: `factor ${factor}, ${decay}` }
}
