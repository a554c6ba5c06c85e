import type { PriorKind } from '../compute/image-space.js'
import type { DataTerm } from './data-terms/data-term.js'
import type { Penalty } from './objective.js'
import type { WarmStart } from './warm-start.js'

/**
 * A strength scaled to the data. RDP and TV grow in proportion to the image, so their β has the unit of the
 * sensitivity; it falls as the counts in a typical voxel rise. The two constants put the error against
 * the truth near its least, for simulated bodies and brains of 4 to 5000 counts a voxel.
 */
function defaultBeta(kind: PriorKind, data: DataTerm, start: WarmStart): number {
  const countsPerVoxel = (start.sensitivity * start.level) / data.dispersion
  const rdp = start.sensitivity * (0.08 / Math.sqrt(countsPerVoxel) + 0.25 / countsPerVoxel)
  // Near a flat level x, RDP is d²/2x.
  return kind === 'rdp' ? rdp : kind === 'quadratic' ? rdp / start.level : rdp / 5
}

export function createPenalty(
  kind: PriorKind | 'none',
  beta: number | undefined,
  data: DataTerm,
  start: WarmStart,
): Penalty | null {
  if (kind === 'none' || beta === 0) return null
  return {
    kind,
    beta: beta ?? defaultBeta(kind, data, start),
    epsilon: kind === 'tv' ? 0.01 * start.level : 1e-3 * start.maximum,
  }
}
