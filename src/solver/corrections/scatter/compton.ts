// Compton scattering as a scanner's energy window sees it. An energy E is written as k = 511 keV / E, because a
// scattering through the angle θ then simply adds 1 − cos θ to k.
import { FWHM_PER_SIGMA } from '../../geometry/gaussian-filter.js'
import { normalCdf } from '../../simulation/normal-distribution.js'

export interface EnergyWindow {
  readonly lowKeV: number
  readonly highKeV: number
  /** The FWHM at 511 keV, as a fraction of it. In keV it grows as the square root of the energy. */
  readonly resolution: number
}

export const ANNIHILATION_KEV = 511
export const ENERGY_NODES = 96
export const ANGLE_QUANTILES = 256
const ANGLE_STEPS = 1024

/** The chance that a photon is measured inside the window. */
export function acceptance({ lowKeV, highKeV, resolution }: EnergyWindow, k: number): number {
  const energyKeV = ANNIHILATION_KEV / k
  const sigmaKeV = (resolution * Math.sqrt(ANNIHILATION_KEV * energyKeV)) / FWHM_PER_SIGMA
  return normalCdf((highKeV - energyKeV) / sigmaKeV) - normalCdf((lowKeV - energyKeV) / sigmaKeV)
}

/** Klein and Nishina's cross-section for each unit of `loss`, which is 1 − cos θ, up to a constant. */
export function kleinNishina(k: number, loss: number): number {
  const ratio = k / (k + loss)
  return ratio * ratio * (ratio + 1 / ratio - loss * (2 - loss))
}

/** The running integral of a function from 0 to `end`, at each of ANGLE_STEPS + 1 even places. */
function runningIntegral(value: (loss: number) => number, end: number): Float64Array {
  const sums = new Float64Array(ANGLE_STEPS + 1)
  const width = end / ANGLE_STEPS
  for (let step = 0; step < ANGLE_STEPS; step++) sums[step + 1] = sums[step] + width * value((step + 0.5) * width)
  return sums
}

const crossSection = (k: number): number => runningIntegral((loss) => kleinNishina(k, loss), 2)[ANGLE_STEPS]

/** What a photon needs at each of some even values of k, of which the first is 1. */
export interface ComptonTables {
  readonly nodesPerK: number
  /** μ, relative to its value at 511 keV. */
  readonly attenuation: Float32Array
  /** The chance of being measured inside the window. */
  readonly accepted: Float32Array
  /** Turns `kleinNishina` into a chance per steradian, over the chance of being accepted without that scattering. */
  readonly perSteradian: Float32Array
  /** cos θ of the widest scattering that the window can still accept. */
  readonly widest: Float32Array
  /** The chance of being accepted after one more scattering, over the chance of being accepted without it. */
  readonly survival: Float32Array
  /** For each node, ANGLE_QUANTILES + 1 quantiles of 1 − cos θ among the photons that would be accepted. */
  readonly losses: Float32Array
}

export function comptonTables(window: EnergyWindow): ComptonTables {
  // Less than one photon in a thousand is accepted beyond this.
  let lastK = Math.max(1.01, ANNIHILATION_KEV / window.lowKeV)
  while (lastK < 12 && acceptance(window, lastK) > 1e-3 * acceptance(window, 1)) lastK += 0.01
  const nodesPerK = (ENERGY_NODES - 1) / (lastK - 1)
  const [attenuation, accepted, perSteradian, widest, survival] = Array.from(
    { length: 5 },
    () => new Float32Array(ENERGY_NODES),
  )
  const losses = new Float32Array(ENERGY_NODES * (ANGLE_QUANTILES + 1))
  const unscattered = crossSection(1)
  for (let node = 0; node < ENERGY_NODES; node++) {
    const k = 1 + node / nodesPerK
    const total = crossSection(k)
    attenuation[node] = total / unscattered
    const mostLoss = Math.min(2, lastK - k)
    accepted[node] = acceptance(window, k)
    perSteradian[node] = 1 / (2 * Math.PI * total * accepted[node])
    widest[node] = 1 - mostLoss
    const sums = runningIntegral((loss) => kleinNishina(k, loss) * acceptance(window, k + loss), mostLoss)
    if (!(sums[ANGLE_STEPS] > 0)) continue
    survival[node] = sums[ANGLE_STEPS] / total / acceptance(window, k)
    for (let quantile = 1, step = 0; quantile <= ANGLE_QUANTILES; quantile++) {
      const wanted = (sums[ANGLE_STEPS] * quantile) / ANGLE_QUANTILES
      while (step < ANGLE_STEPS - 1 && sums[step + 1] < wanted) step++
      const within = Math.min(1, (wanted - sums[step]) / (sums[step + 1] - sums[step]) || 0)
      losses[node * (ANGLE_QUANTILES + 1) + quantile] = ((step + within) * mostLoss) / ANGLE_STEPS
    }
  }
  return { nodesPerK, attenuation, accepted, perSteradian, widest, survival, losses }
}

/** The share of 511 keV photons that the window still accepts after one scattering. */
export function acceptedAfterScattering(window: EnergyWindow): number {
  const sums = runningIntegral((loss) => kleinNishina(1, loss) * acceptance(window, 1 + loss), 2)
  return sums[ANGLE_STEPS] / crossSection(1) / acceptance(window, 1)
}
