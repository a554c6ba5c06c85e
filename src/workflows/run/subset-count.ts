import { voxelCount, type Grid } from '../../solver/geometry/grid.js'
import type { SinogramLayout } from '../../solver/geometry/sinogram-layout.js'
import type { CountStatistics } from '../../solver/recon/noise.js'
import type { Settings } from '../settings.js'

const USUAL_SUBSETS = 24
/** A subset of fewer views or counts than these is too unlike the whole. UIGM's anchors correct for much of that. */
const LEAST = { osem: { views: 4, counts: 5000, events: 2000 }, uigm: { views: 3, counts: 200, events: 200 } }
/** A round of UIGM takes at least this many steps, so fewer subsets would only make each step cost more. */
const STEPS_OF_A_ROUND = 12
/** A prime, so that subsets of a matrix's rows are unlikely to repeat the same bins of each view. */
const MATRIX_SUBSETS = 7

/** How many counts a measurement or a model has. A header can tell as much. */
export type Counted =
  | { readonly kind: 'sinogram'; readonly counts: { readonly layout: SinogramLayout } }
  | { readonly kind: 'list'; readonly events: { readonly count: number } }
  | { readonly kind: 'matrix'; readonly counts: { readonly length: number } }

export function mostSubsets(measurement: Counted): number {
  if (measurement.kind === 'sinogram') return measurement.counts.layout.views
  return measurement.kind === 'list' ? measurement.events.count : measurement.counts.length
}

/** About 24 subsets, all of one size where a sinogram's views allow. */
export function usualSubsets(
  measurement: Counted,
  statistics: CountStatistics,
  grid: Grid,
  settings: Pick<Settings, 'algorithm' | 'variant'>,
): number {
  if (measurement.kind === 'matrix')
    return settings.algorithm === 'osem' || settings.variant === 'subsets' ? MATRIX_SUBSETS : 1
  const least = LEAST[settings.algorithm === 'osem' ? 'osem' : 'uigm']
  if (measurement.kind === 'list') {
    // A step's work on the image costs about as much as two LORs through each voxel, so fewer a subset save nothing.
    const lorsPerVoxel = (measurement.events.count * Math.max(grid.size[0], grid.size[1])) / voxelCount(grid)
    const most = Math.min(
      measurement.events.count / least.events,
      settings.algorithm === 'osem' ? Infinity : Math.max(STEPS_OF_A_ROUND, lorsPerVoxel / 2),
    )
    return Math.max(1, Math.min(USUAL_SUBSETS, Math.floor(most)))
  }
  const { views } = measurement.counts.layout
  const counts = statistics.wholeNumbers ? statistics.meanSize * statistics.bins : Infinity
  const most = Math.max(1, Math.floor(Math.min(USUAL_SUBSETS + 4, views / least.views, counts / least.counts)))
  for (let subsets = most; subsets >= 0.72 * most; subsets--) if (views % subsets === 0) return subsets
  return Math.min(most, USUAL_SUBSETS)
}
