// Whether a model explains its counts, judged by their deviance.
import type { Deviance } from '../../solver/checks/deviance.js'
import { brief } from '../facts.js'
import type { Finding, FitVerdict } from './finding.js'

/** A fit is poor if it passes both. With many counts, even a sound model's small errors raise the ratio. */
type Limit = Pick<Deviance, 'ratio' | 'misfit'>

/** What is compared, and the limits of which any makes the fit poor. */
export const COMPARISONS = {
  strips: { words: 'in coarse strips of LORs', limits: [{ ratio: 3, misfit: 0.15 }] },
  bins: {
    words: 'bin by bin',
    limits: [
      { ratio: 3, misfit: 0.1 },
      { ratio: 1.5, misfit: 0.18 },
    ],
  },
  // OSEM's image holds the noise of its last subset, which the other subsets do not share.
  binsAfterOsem: { words: 'bin by bin', limits: [{ ratio: 3, misfit: 0.1 }] },
  rows: { words: 'row by row', limits: [{ ratio: 3, misfit: 0.1 }] },
} satisfies Record<string, { words: string; limits: Limit[] }>

/** With fewer groups of bins than these, the ratio is itself too noisy. */
const LEAST_GROUPS = 30

export const unknownFit = (reason: string): FitVerdict => ({
  verdict: 'unknown',
  text: `The fit to the counts is not judged, as ${reason}.`,
  devianceRatio: null,
  misfit: null,
})

const twoFigures = (value: number): string => brief(Number(value.toPrecision(2)))

export function judgeFit({ ratio, misfit, groups }: Deviance, comparison: keyof typeof COMPARISONS): FitVerdict {
  if (groups < LEAST_GROUPS || !Number.isFinite(ratio + misfit)) return unknownFit('there are too few of them')
  const { words, limits } = COMPARISONS[comparison]
  const isAboveNoise = ratio > Math.max(1.5, 1 + 6 * Math.sqrt(2 / groups))
  const isPoor = isAboveNoise && limits.some((limit) => ratio > limit.ratio && misfit > limit.misfit)
  const deviance = `${words}, their deviance is ${twoFigures(ratio)} times the expected one`
  const percent = `${twoFigures(100 * misfit)}%`
  const text = isPoor
    ? `The model cannot explain the counts: ${deviance}, and they differ from it by ${percent} beyond their noise.`
    : `The model explains the counts${isAboveNoise ? ` to within ${percent}` : ''}: ${deviance}.`
  return { verdict: isPoor ? 'poor' : 'good', text, devianceRatio: ratio, misfit }
}

/** `causes` are the likely ones, each as a clause. */
export function poorFitFinding({ text }: FitVerdict, causes: readonly string[]): Finding {
  return { kind: 'poor-fit', text: `${text} Check ${causes.slice(0, -1).join('; ')}; and ${causes.at(-1)}.` }
}
