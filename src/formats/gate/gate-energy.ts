// GATE does not record its energy window or its energy resolution, but the photons' energies show both.
import { normalCdf } from '../../solver/simulation/normal-distribution.js'
import type { EnergyResponse } from '../energy.js'

const PEAK_KEV = 511
/** The ASCII output has four digits, so an energy that was never blurred may be this far from the peak. */
const ROUNDING_KEV = 0.15
/** With fewer photons, the resolution's standard error passes 7% and the lowest energy says little of the window. */
const MIN_PHOTONS = 400
/** Energies that were never blurred stand as this resolution, in a window that takes all of such a peak. */
const UNBLURRED = { resolution: 0.01, highKeV: 530 }
/** Photons that scattered slightly crowd the peak's middle, so its width is measured well up its side. */
const QUANTILE = 0.75
const FWHM_PER_SIGMA = 2.35482

/** The σ of a half-Gaussian that is cut off at `cutKeV` above the peak and has its quantile at `quantileKeV`. */
function sigmaKeV(quantileKeV: number, cutKeV: number): number | null {
  const share = (sigma: number): number => (normalCdf(quantileKeV / sigma) - 0.5) / (normalCdf(cutKeV / sigma) - 0.5)
  // A window that ends within one σ of the peak leaves too flat a top to measure.
  let [low, high] = [quantileKeV / 10, cutKeV]
  if (share(high) > QUANTILE) return null
  for (let step = 0; step < 30; step++) {
    const middle = (low + high) / 2
    if (share(middle) > QUANTILE) low = middle
    else high = middle
  }
  return low
}

/** The window is the range of the energies. The resolution comes from the photopeak's upper half, which has little scatter. */
export function estimateEnergy(energiesMeV: readonly Float64Array[]): EnergyResponse | undefined {
  const energiesKeV = Float64Array.from(energiesMeV.flatMap((values) => [...values]))
    .map((energyMeV) => 1000 * energyMeV)
    .filter((energyKeV) => energyKeV > 0 && energyKeV < Infinity)
    .sort()
  const [lowKeV, highKeV] = [Math.floor(energiesKeV[0]), Math.ceil(energiesKeV[energiesKeV.length - 1])]
  if (energiesKeV.length < MIN_PHOTONS || highKeV < PEAK_KEV) return undefined
  const isAtPeak = (energyKeV: number): boolean => Math.abs(energyKeV - PEAK_KEV) <= ROUNDING_KEV
  // Where every photon has the full energy, nothing shows the lower level.
  const window = { ...(lowKeV < PEAK_KEV - 1 && { lowKeV }), highKeV }
  if (energiesKeV.filter(isAtPeak).length > 0.2 * energiesKeV.length)
    return { ...window, resolution: UNBLURRED.resolution, highKeV: Math.max(highKeV, UNBLURRED.highKeV) }

  // With no upper level, pile-up and prompt gammas lie far above the peak.
  const cutKeV = Math.min(highKeV, 1.4 * PEAK_KEV)
  const above = energiesKeV.filter((energyKeV) => energyKeV > PEAK_KEV && energyKeV <= cutKeV)
  const sigma =
    above.length >= MIN_PHOTONS / 2 &&
    sigmaKeV(above[Math.floor(QUANTILE * above.length)] - PEAK_KEV, cutKeV - PEAK_KEV)
  return sigma ? { ...window, resolution: Number(((FWHM_PER_SIGMA * sigma) / PEAK_KEV).toFixed(3)) } : window
}
