import type { PairFunction, Potential } from './potential.js'

const denominator: PairFunction = (here, there, { epsilon, gamma }) =>
  here + there + gamma * Math.abs(here - there) + epsilon

/** The relative difference prior (RDP): φ = d²/(x + x′ + γ|d| + ε), for neighbours x and x′ that differ by d. */
export const relativeDifference: Potential = {
  value: (here, there, shape) => (here - there) ** 2 / denominator(here, there, shape),
  gradient(here, there, shape) {
    const ratio = (here - there) / denominator(here, there, shape)
    return ratio * (2 - ratio - shape.gamma * Math.abs(ratio))
  },
  curvature: (here, there, shape) => (2 * (2 * there + shape.epsilon) ** 2) / denominator(here, there, shape) ** 3,
  kernel: 'relativeDifference',
  matchingBeta: (rdpBeta) => rdpBeta,
  usualEpsilon: ({ maximum }) => 1e-3 * maximum,
}
