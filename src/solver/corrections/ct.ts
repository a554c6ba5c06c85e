import type { Volume } from '../geometry/grid.js'

const WATER_PER_CM = 0.096
/** Carney et al., Medical Physics 33 (2006), for 120 kVp: bone absorbs X-rays far more than it does 511 keV photons. */
const BONE = { fromHu: 47, slopePerCm: 5.1e-5, interceptPerCm: 4.71e-2 }
/** No μ map goes below this, and every CT with air in it does. */
const CT_BELOW = -100

export const AIR_HU = -1000

export function holdsHounsfield(values: Volume['values']): boolean {
  return values.some((value) => value < CT_BELOW && value > -Infinity)
}

export function muOfHounsfield(hu: number): number {
  if (hu > BONE.fromHu) return BONE.slopePerCm * (hu + 1000) + BONE.interceptPerCm
  return hu > -1000 ? (WATER_PER_CM * (hu + 1000)) / 1000 : 0
}

/** Turns a CT in Hounsfield units into μ at 511 keV in 1/cm, in place. It leaves a μ map as it is. */
export function convertIfCt(path: string, { values }: Volume, warnings: string[]): void {
  if (!holdsHounsfield(values)) return
  for (let index = 0; index < values.length; index++) values[index] = muOfHounsfield(values[index])
  warnings.push(
    `${path} is taken as a CT in Hounsfield units, and turned into μ at 511 keV by the bilinear rule for 120 kVp.`,
  )
}
