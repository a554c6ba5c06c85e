import { requireNonNegative } from './checks.js'
import type { Composite, CompositeProx, ProxSetup } from './problem.js'

/** h(x) = strength·Σ|xᵢ|. Its prox-mapping is exact on every built-in setup. */
export function l1Norm(strength: number): Composite {
  requireNonNegative('The strength of the ℓ₁ norm', strength)
  return {
    value(x) {
      let sum = 0
      for (let i = 0; i < x.length; i++) sum += Math.abs(x[i])
      return strength * sum
    },
    prox(setup) {
      if (!setup.kind) throw new RangeError('The ℓ₁ norm needs one of the built-in prox setups.')
      if (setup.kind === 'euclidean-box') return softThreshold(setup, strength)
      // On the simplex the norm is constant.
      return { fromDual: (point) => setup.fromDual(point), minorant: new Float64Array(setup.dimension).fill(strength) }
    },
  }
}

/** On a box each coordinate is a problem of its own: shrink it toward 0, then clip it. */
function softThreshold(setup: ProxSetup, strength: number): CompositeProx {
  const minorant = new Float64Array(setup.dimension)
  // Where the box does not reach 0, a coordinate has one sign and the norm is linear in it.
  const nearestToZero = new Float64Array(setup.dimension)
  setup.fromDual(nearestToZero)
  return {
    minorant,
    fromDual(point, weight) {
      for (let i = 0; i < point.length; i++) {
        const vanishes = nearestToZero[i] === 0 && Math.abs(point[i]) <= weight * strength
        minorant[i] = vanishes ? point[i] / weight : strength * Math.sign(nearestToZero[i] || point[i])
        point[i] = vanishes ? 0 : point[i] - weight * minorant[i]
      }
      // The minorant is tight unless the setup's own mapping is inexact.
      let error = setup.fromDual(point)
      for (let i = 0; i < point.length; i++) error += weight * (strength * Math.abs(point[i]) - minorant[i] * point[i])
      return error
    },
  }
}
