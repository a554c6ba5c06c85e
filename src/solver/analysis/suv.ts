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
