// When a large run may keep its subsets' images in 16 bits, which halves most of its memory.
import type { NoiseModel } from '../../solver/recon/noise.js'
import type { Settings } from '../settings.js'

/** UIGM takes only its warm start from the subsets' sensitivities. OSEM's image rests on them. */
export const mayPackShares = ({ algorithm, psf }: Settings): boolean => algorithm === 'uigm' && !(psf > 0)

const FINEST_TOLERANCE = 0.005
const MOST_PASSES = 20
const MOST_ITERATIONS = 5

/**
 * Rounded gradients stir the image by about a part in a thousand, which a run that asks for more than usual would notice.
 * Those of least squares may be negative.
 */
export function mayRoundGradients(settings: Settings, noise: NoiseModel): boolean {
  const { psf, tolerance = Infinity, passes = 0, iterations = 0, gap } = settings
  const isUsual = tolerance >= FINEST_TOLERANCE && passes <= MOST_PASSES && iterations <= MOST_ITERATIONS
  return isUsual && gap === undefined && !(psf > 0) && noise !== 'gaussian'
}
