// The verdict on a run's fit, as the app and the reports give it.
import { noiseShare } from '../../solver/analysis/quality.js'
import type { Volume } from '../../solver/geometry/grid.js'
import type { Report } from '../run/report.js'
import { APPROXIMATE_RATIO } from './finding.js'

export interface ShownVerdict {
  readonly grade: 'good' | 'doubtful' | 'poor'
  readonly headline: string
  readonly text: string
}

const MOST_NOISE = 0.3

/**
 * A fit is called good only if noise accounts for most of what is left, no other check has found a fault, and the image
 * has not bought its fit by following the noise.
 */
export function verdictOn(
  { fit, findings = [] }: Pick<Report, 'fit' | 'findings'>,
  image?: Volume | null,
): ShownVerdict {
  if (fit?.verdict === 'poor') return { grade: 'poor', headline: 'Poor fit.', text: fit.text }
  if (findings.length > 0) {
    const text = 'The counts contradict it, as the first warning explains. An image can hide that here.'
    return { grade: 'poor', headline: 'Wrong model.', text }
  }
  const noise = (image && noiseShare(image)) ?? 0
  if (noise > MOST_NOISE) {
    const text = `The image follows the noise of the counts, which makes up about ${10 * Math.round(10 * Math.min(1, noise))}% of its RMS value. It can then fit well and be far from the truth: smooth it more, or filter it.`
    return { grade: 'poor', headline: 'Overfitted.', text }
  }
  if (fit?.verdict !== 'good') {
    const text = fit?.text ?? 'This run was made before fits were judged: reconstruct it again for a verdict.'
    return { grade: 'doubtful', headline: 'No verdict.', text }
  }
  if (fit.devianceRatio! <= APPROXIMATE_RATIO) return { grade: 'good', headline: 'Good fit.', text: fit.text }
  const causes = 'Coarse voxels or strong smoothing can cause that, and so can a missing or wrong correction.'
  return { grade: 'doubtful', headline: 'Approximate fit.', text: `${fit.text} ${causes}` }
}
