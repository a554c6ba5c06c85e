/** Which photons a scanner accepts, as the scatter estimate needs it. Any of it may be unknown. */
export interface EnergyResponse {
  /** The energy window. */
  readonly lowKeV?: number
  readonly highKeV?: number
  /** The FWHM at 511 keV, as a fraction. */
  readonly resolution?: number
}

/** Takes each figure from the first source that has it. Undefined if none has any. */
export function mergeEnergy(...sources: (EnergyResponse | undefined)[]): EnergyResponse | undefined {
  const known = (['lowKeV', 'highKeV', 'resolution'] as const).flatMap((key) => {
    const value = sources.find((source) => source?.[key] !== undefined)?.[key]
    return value === undefined ? [] : [[key, value]]
  })
  return known.length > 0 ? Object.fromEntries(known) : undefined
}
