/** A Gaussian's full width at half maximum, in standard deviations. */
export const FWHM_PER_SIGMA = Math.sqrt(8 * Math.LN2)

/** Beyond this many standard deviations Φ is 0 or 1 to within 1e-15. */
const REACH = 8
const KNOTS_PER_UNIT = 256

function normalDensity(u: number): number {
  return Math.exp((-u * u) / 2) / Math.sqrt(2 * Math.PI)
}

/** Φ(u) = ½ + φ(u)·(u + u³/3 + u⁵/15 + …), whose terms all have one sign. */
function cdfBySeries(u: number): number {
  let sum = 0
  for (let term = u, odd = 3; sum + term !== sum; odd += 2) {
    sum += term
    term *= (u * u) / odd
  }
  return 0.5 + normalDensity(u) * sum
}

const knots = Float64Array.from({ length: 2 * REACH * KNOTS_PER_UNIT + 1 }, (_, i) => i / KNOTS_PER_UNIT - REACH)
const cdfAtKnots = knots.map(cdfBySeries)
const densityAtKnots = knots.map(normalDensity)

/** Φ(u) to within 1e-12, by three Taylor terms from the nearest knot. */
export function normalCdf(u: number): number {
  if (Math.abs(u) >= REACH) return u > 0 ? 1 : 0
  const nearest = Math.round((u + REACH) * KNOTS_PER_UNIT)
  const knot = knots[nearest]
  const h = u - knot
  return cdfAtKnots[nearest] + densityAtKnots[nearest] * h * (1 - (knot * h) / 2 + ((knot * knot - 1) * h * h) / 6)
}

/** The integral of Φ from −∞ to u. */
export function normalCdfIntegral(u: number): number {
  return Math.abs(u) >= REACH ? Math.max(0, u) : u * normalCdf(u) + normalDensity(u)
}
