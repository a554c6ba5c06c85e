export interface Injection {
  readonly weightKg: number
  readonly doseMBq: number
  /** From the measurement of the dose to the moment that the image's activity refers to. */
  readonly delayMinutes: number
  readonly halfLifeMinutes: number
}

/** The body-weight SUV, in g/mL, of a concentration of 1 Bq/mL: weight / (dose · 2^(−delay / half-life)). */
export function suvPerBqPerMl({ weightKg, doseMBq, delayMinutes, halfLifeMinutes }: Injection): number {
  return (1000 * weightKg) / (1e6 * doseMBq * 2 ** (-delayMinutes / halfLifeMinutes))
}

/** How long after a frame's start the activity equals its mean over the frame. It is a little less than half of it. */
export function meanActivitySeconds(durationSeconds: number, halfLifeSeconds: number): number {
  const decay = (Math.LN2 * durationSeconds) / halfLifeSeconds
  return durationSeconds * (decay > 1e-6 ? Math.log(decay / -Math.expm1(-decay)) / decay : 0.5)
}
