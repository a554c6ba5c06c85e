import type { ImageArray } from '../../compute/image-layout.js'
import type { DataTerm } from '../data-terms/data-term.js'
import type { WarmStart } from '../warm-start.js'
import { bowsherWeights } from './bowsher.js'
import { hessianKappa, sparseKappa } from './kappa.js'
import { addPrior, type Penalty, type Prior } from './pair-sum.js'
import { PRIORS, type PriorKind } from './table.js'

/** What a user may say of the penalty. Its images lie in the data's image space. */
export interface PenaltyRequest {
  readonly kind: PriorKind
  readonly beta?: number
  /** A multiple of the automatic β. */
  readonly smoothing?: number
  readonly gamma?: number
  readonly epsilon?: number
  readonly kappa?: 'none' | 'auto' | 'sparse' | ImageArray
  readonly anatomy?: ImageArray
  /**
   * Of the true coincidences. Under scatter the counts weigh this much less against the prior, so the automatic β is
   * lowered alike, and hot and cold regions keep the contrast that they would have without the scatter.
   */
  readonly unscatteredShare?: number
}

export const USUAL_GAMMA = 2
/** Guided RDP smooths within each tissue, so only its γ spares a lesion that the anatomy lacks. */
const GUIDED_GAMMA = 5
/** A guided prior spares the edges, so it can smooth harder than a plain one. A larger γ weakens it, which is made up for. */
const guidedStrength = (gamma: number): number => 1.2 * (1 + 0.22 * (gamma - USUAL_GAMMA))
/** It also sharpens the edges, which helps however many counts there are. So beyond this many a voxel it grows no weaker. */
const GUIDED_COUNTS = 300

/**
 * A strength scaled to the data. RDP grows in proportion to the image, so its β has the unit of the
 * sensitivity; it falls as the counts in a typical voxel rise. The two constants put the error against
 * the truth near its least, for simulated bodies and brains of 4 to 5000 counts a voxel.
 */
function usualRdpBeta({ sensitivity, countsPerVoxel }: WarmStart): number {
  return sensitivity * (0.08 / Math.sqrt(countsPerVoxel) + 0.25 / countsPerVoxel)
}

/** The sum of a voxel's pair weights, which is the quadratic prior's curvature, added up over the counts. */
async function totalWeight(data: DataTerm, prior: Prior, { image }: WarmStart, scratch: ImageArray): Promise<number> {
  await addPrior(data.space, 'curvature', { ...prior, potential: PRIORS.quadratic }, image, 1)
  await data.space.collect(scratch)
  let total = 0
  for (let j = 0; j < image.length; j++) total += data.sensitivity[j] * image[j] * scratch[j]
  return total
}

/** The product of two images, in the first. One that is left out counts as ones. */
function multiplied(first?: ImageArray, second?: ImageArray): ImageArray | undefined {
  if (first && second) for (let j = 0; j < first.length; j++) first[j] *= second[j]
  return first ?? second
}

/** The penalty, and how many times the automatic β its β is. */
export async function createPenalty(
  request: PenaltyRequest,
  data: DataTerm,
  warm: WarmStart,
): Promise<{ penalty: Penalty; smoothing: number }> {
  const { kind, kappa = 'none', anatomy, unscatteredShare = 1 } = request
  const potential = PRIORS[kind]
  const plain = {
    potential,
    epsilon: request.epsilon ?? potential.usualEpsilon(warm),
    gamma: request.gamma ?? (anatomy && kind === 'rdp' ? GUIDED_GAMMA : USUAL_GAMMA),
  }
  const guided = anatomy && bowsherWeights(data.space, anatomy, data.sensitivity)
  const given = kappa === 'auto' ? await hessianKappa(data, warm) : typeof kappa === 'string' ? undefined : kappa
  const weighted: Prior = { ...plain, kappa: multiplied(guided?.kappa, given), links: guided?.links }
  const rdpBeta = anatomy
    ? guidedStrength(plain.gamma) *
      usualRdpBeta({ ...warm, countsPerVoxel: Math.min(GUIDED_COUNTS, warm.countsPerVoxel) })
    : usualRdpBeta(warm)
  let automatic = potential.matchingBeta(unscatteredShare * rdpBeta, warm)
  if (weighted.kappa) {
    // Whatever the unit of κ, and however few pairs the anatomy links, a typical voxel is smoothed as much as without.
    const scratch = data.space.create()
    automatic *=
      (await totalWeight(data, plain, warm, scratch)) / (await totalWeight(data, weighted, warm, scratch)) || 1
    await data.space.release(scratch)
  }
  const beta = request.beta ?? (request.smoothing ?? 1) * automatic
  const prior =
    kappa === 'sparse' ? { ...weighted, kappa: multiplied(weighted.kappa, await sparseKappa(data, warm)) } : weighted
  return { penalty: { ...prior, kind, beta }, smoothing: beta / automatic }
}
