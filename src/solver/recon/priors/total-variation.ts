import type { Potential } from './potential.js'

/**
 * Total variation with its corner rounded: φ = |d| − ε/2, or d²/2ε where the difference |d| is below ε. That is never
 * above |d|, which it reaches as ε → 0. The curvature is that of a parabola that lies above φ.
 */
export const totalVariation: Potential = {
  value(here, there, { epsilon }) {
    const size = Math.abs(here - there)
    return size < epsilon ? (size * size) / (2 * epsilon) : size - epsilon / 2
  },
  gradient: (here, there, { epsilon }) => (here - there) / Math.max(Math.abs(here - there), epsilon),
  curvature: (here, there, { epsilon }) => 1 / Math.max(Math.abs(here - there), epsilon),
  kernel: 'huber',
  matchingBeta: (rdpBeta) => rdpBeta / 5,
  usualEpsilon: ({ level }) => 0.01 * level,
  roundsCorner: true,
}
