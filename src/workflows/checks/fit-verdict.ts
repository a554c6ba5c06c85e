// Whether a model explains its counts, judged by their deviance.
import type { Deviance } from '../../solver/checks/deviance.js'
import { brief } from '../facts.js'
import { APPROXIMATE_RATIO, type FitVerdict } from './finding.js'

/**
 * What is compared, and the limits. A fit is poor if it passes both: with many counts, even a sound model's small errors
 * raise the ratio, and voxels as wide as a bin can miss sharp edges by 15%.
 */
const COMPARISONS = {
  strips: { words: 'in coarse strips of LORs', ratio: 3, misfit: 0.15 },
  bins: { words: 'bin by bin', ratio: 1.5, misfit: 0.2 },
  // OSEM's image holds the noise of its last subset, which the other subsets do not share.
  binsAfterOsem: { words: 'bin by bin', ratio: 3, misfit: 0.2 },
  rows: { words: 'row by row', ratio: 3, misfit: 0.15 },
}

/** The lack of an attenuation correction alone leaves up to about this in a torso. */
const UNCORRECTED_MISFIT = 0.23
/** With fewer groups of bins than these, the ratio is itself too noisy. */
const LEAST_GROUPS = 30

export const unknownFit = (reason: string): FitVerdict => ({
  verdict: 'unknown',
  text: `The fit to the counts is not judged, as ${reason}.`,
  devianceRatio: null,
  misfit: null,
})

const twoFigures = (value: number): string => brief(Number(value.toPrecision(2)))

export function judgeFit(
  { ratio, misfit, groups }: Deviance,
  comparison: keyof typeof COMPARISONS,
  isUncorrected = false,
): FitVerdict {
  if (groups < LEAST_GROUPS || !Number.isFinite(ratio + misfit)) return unknownFit('there are too few of them')
  const { words, ...limit } = COMPARISONS[comparison]
  const isAboveNoise = ratio > Math.max(1.5, 1 + 6 * Math.sqrt(2 / groups))
  const isPoor =
    isAboveNoise && ratio > limit.ratio && misfit > Math.max(limit.misfit, isUncorrected ? UNCORRECTED_MISFIT : 0)
  const deviance = `${words}, their deviance is ${twoFigures(ratio)} times the expected one`
  const percent = `${twoFigures(100 * misfit)}%`
  const text = isPoor
    ? `The model cannot explain the counts: ${deviance}, and they differ from it by ${percent} beyond their noise.`
    : `The model explains the counts${isAboveNoise ? ` ${ratio > APPROXIMATE_RATIO ? 'only ' : ''}to within ${percent}` : ''}: ${deviance}.`
  return { verdict: isPoor ? 'poor' : 'good', text, devianceRatio: ratio, misfit }
}
