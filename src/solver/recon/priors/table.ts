import type { Potential } from './potential.js'
import { quadratic } from './quadratic.js'
import { relativeDifference } from './relative-difference.js'
import { totalVariation } from './total-variation.js'

/** Every prior, by its name in `--prior`. A new one is a file beside this one and a row here. */
export const PRIORS = {
  quadratic,
  rdp: relativeDifference,
  tv: totalVariation,
} satisfies Record<string, Potential>

export type PriorKind = keyof typeof PRIORS

export const PRIOR_KINDS = Object.keys(PRIORS) as PriorKind[]
