import { FWHM_PER_SIGMA } from '../geometry/gaussian-filter.js'

const ENTRIES = 1024
const SIGMAS = 3

/** The time-of-flight kernel from its centre out to `reachMm`. */
export interface TofTable {
  readonly weights: Float32Array
  readonly reachMm: number
}

/**
 * The Gaussian integrated over a bin, cut three deviations past the bin's edge and scaled so that no counts are lost.
 * With a width of 0 it is the density per mm, for events whose time is not binned.
 */
export function tofTable(fwhmMm: number, widthMm: number): TofTable {
  const sigmaMm = fwhmMm / FWHM_PER_SIGMA
  const reachMm = SIGMAS * sigmaMm + widthMm / 2
  const spacingMm = reachMm / (ENTRIES - 1)
  const samples = 1 + Math.min(1000, Math.ceil((20 * widthMm) / sigmaMm))
  const weights = Float32Array.from({ length: ENTRIES }, (_, entry) => {
    let sum = 0
    for (let sample = 0; sample < samples; sample++) {
      const distanceMm = entry * spacingMm + ((sample + 0.5) / samples - 0.5) * widthMm
      sum += Math.exp(-0.5 * (distanceMm / sigmaMm) ** 2)
    }
    return sum
  })
  weights[ENTRIES - 1] = 0
  const integral = (2 * weights.reduce((sum, weight) => sum + weight) - weights[0]) * spacingMm
  return { weights: weights.map((weight) => (weight * (widthMm || 1)) / integral), reachMm }
}
