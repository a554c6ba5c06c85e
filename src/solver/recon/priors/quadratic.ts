import type { Potential } from './potential.js'

/** φ = d²/2, for the difference d between two neighbours. */
export const quadratic: Potential = {
  value: (here, there) => (here - there) ** 2 / 2,
  gradient: (here, there) => here - there,
  curvature: () => 1,
  kernel: 'quadratic',
  // Near a flat level x, RDP is d²/2x.
  matchingBeta: (rdpBeta, { level }) => rdpBeta / level,
  usualEpsilon: () => 0,
}
