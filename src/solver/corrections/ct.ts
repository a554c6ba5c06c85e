import type { Volume } from '../geometry/grid.js'

export const AIR_HU = -1000
export const USUAL_KVP = 120
const WATER_PER_CM = 0.096
/** No μ map goes below this, and every CT with air in it does. */
const CT_BELOW = -100

/**
 * Bone absorbs X-rays far more than it does 511 keV photons, and the more so at a low tube voltage. Above the break,
 * μ = slope · (HU + 1000) + intercept. The figures are those of Carney et al., Medical Physics 33 (2006) 976.
 */
const BONE: readonly (readonly [kvp: number, breakHu: number, slopePerCm: number, interceptPerCm: number])[] = [
  [80, 50, 3.64e-5, 6.26e-2],
  [100, 52, 4.43e-5, 5.44e-2],
  [110, 43, 4.92e-5, 4.88e-2],
  [120, 47, 5.1e-5, 4.71e-2],
  [130, 37, 5.51e-5, 4.24e-2],
  [140, 30, 5.64e-5, 4.08e-2],
]

export function holdsHounsfield(values: Volume['values']): boolean {
  return values.some((value) => value < CT_BELOW && value > -Infinity)
}

/** The nearest voltage that the rule covers. */
export const coveredKvp = (kvp: number): number => Math.min(Math.max(kvp, BONE[0][0]), BONE[BONE.length - 1][0])

/** Turns Hounsfield units into μ at 511 keV in 1/cm, in place. Between the table's voltages it is interpolated. */
export function convertHounsfield(values: Volume['values'], kvp: number): void {
  const covered = coveredKvp(kvp)
  const row = BONE.findLastIndex(([own]) => own <= covered)
  const [low, high = low] = BONE.slice(row)
  const share = (covered - low[0]) / (high[0] - low[0]) || 0
  const [, breakHu, slope, intercept] = low.map((value, column) => value + share * (high[column] - value))
  for (let index = 0; index < values.length; index++) {
    const hu = values[index]
    values[index] =
      hu > breakHu ? slope * (hu - AIR_HU) + intercept : hu > AIR_HU ? (WATER_PER_CM * (hu - AIR_HU)) / 1000 : 0
  }
}
