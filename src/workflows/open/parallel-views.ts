// What bare projections show of themselves: which axis holds the views, and whether those go round once or half-way.

/** The share by which the sums along one axis vary. Every view holds all the activity, so theirs hardly do. */
export function unevenness(values: ArrayLike<number>, length: number, stride: number): number {
  const sums = new Float64Array(length)
  for (let at = 0; at < values.length; at++)
    if (Number.isFinite(values[at])) sums[Math.floor(at / stride) % length] += values[at]
  const mean = sums.reduce((total, sum) => total + sum) / length
  return Math.sqrt(sums.reduce((total, sum) => total + (sum - mean) ** 2, 0) / length) / Math.abs(mean)
}

/** How alike neighbours along one axis are: near 1 for the bins of a projection, and near 0 for a column of events. */
export function smoothness(values: ArrayLike<number>, length: number, stride: number): number {
  const finite = Float64Array.from(values, (value) => (Number.isFinite(value) ? value : 0))
  const mean = finite.reduce((total, value) => total + value) / finite.length
  let [products, squares] = [0, 0]
  finite.forEach((value, at) => {
    squares += (value - mean) ** 2
    if (Math.floor(at / stride) % length > 0) products += (value - mean) * (finite[at - stride] - mean)
  })
  return products / squares
}

/** What is left of `values` after their least-squares fit by `curves`, as a sum of squares. */
function residual(values: Float64Array, curves: Float64Array[]): number {
  const dot = (a: Float64Array, b: Float64Array): number => a.reduce((sum, value, at) => sum + value * b[at], 0)
  const basis: Float64Array[] = []
  const rest = (curve: Float64Array): Float64Array =>
    basis.reduce((left, unit) => {
      const share = dot(left, unit)
      return left.map((value, at) => value - share * unit[at])
    }, curve)
  for (const curve of curves) {
    const left = rest(curve)
    const norm = Math.sqrt(dot(left, left))
    if (norm > 1e-6) basis.push(left.map((value) => value / norm))
  }
  return dot(rest(values), rest(values))
}

const ORDERS = [1, 2, 3]
const LEAST_VIEWS = 12

/** For each order, each view's moment about the middle bin, in units of the object's RMS radius. */
function moments(values: ArrayLike<number>, views: number, bins: number): Float64Array[] {
  const sums = [0, ...ORDERS].map(() => new Float64Array(views))
  for (let at = 0; at < values.length; at++) {
    const [view, offset] = [Math.floor(at / bins) % views, (at % bins) - Math.floor(bins / 2)]
    let term = Number.isFinite(values[at]) ? values[at] : 0
    for (let order = 0; order < sums.length; order++, term *= offset) sums[order][view] += term
  }
  const radius = Math.sqrt(sums[2].reduce((a, b) => a + b) / sums[0].reduce((a, b) => a + b))
  return ORDERS.map((order) => sums[order].map((sum, view) => sum / sums[0][view] / radius ** order))
}

/**
 * How many steps from view to view make 360°, or null if the views cover 180°. The values are ordered slice, view, bin.
 *
 * The k-th moment of any object's projections is a sum of the harmonics k, k − 2, … of the angle (the Helgason–Ludwig
 * conditions). The views go round once if their moments break that rule over 180° and keep it far better over 360°.
 */
export function stepsInFullTurn(values: ArrayLike<number>, views: number, bins: number): number | null {
  if (views < LEAST_VIEWS) return null
  const all = moments(values, views, bins)
  const misfit = (steps: number): number =>
    ORDERS.reduce((sum, order, index) => {
      // A constant allows for an axis that misses the middle bin.
      const curves = [0, order, Math.abs(order - 2)].flatMap((harmonic) =>
        [Math.cos, Math.sin].map((wave) => all[index].map((_, view) => wave((2 * Math.PI * harmonic * view) / steps))),
      )
      return sum + residual(all[index], curves) / views
    }, 0)
  // The last view may repeat the first, as with numpy.linspace(0, 360, n).
  const steps = misfit(views - 1) < 0.7 * misfit(views) ? views - 1 : views
  return misfit(2 * views) > Math.max(4 * misfit(steps), 0.02 ** 2) ? steps : null
}

/** With an odd number of steps, the second half of a turn falls between the views of the first. */
export function viewsInHalfTurn(steps: number): number {
  return steps % 2 === 0 ? steps / 2 : steps
}

/** Views over 360° as views over 180°. Opposite views measure the same lines, mirrored, and their mean is taken. */
export function foldedViews(values: ArrayLike<number>, views: number, bins: number, steps: number): Float32Array {
  const half = viewsInHalfTurn(steps)
  const sums = new Float32Array((values.length / views) * half)
  const terms = new Uint8Array(sums.length)
  for (let at = 0; at < values.length; at++) {
    const [slice, view] = [Math.floor(at / bins / views), Math.floor(at / bins) % views]
    const place = ((view % steps) * 2 * half) / steps
    const bin = place < half ? at % bins : 2 * Math.floor(bins / 2) - (at % bins)
    if (bin === bins) continue
    const target = (slice * half + (place % half)) * bins + bin
    sums[target] += values[at]
    terms[target]++
  }
  // Of an even number of bins the first has no mirror image, so it may have to take its neighbour's value.
  return sums.map((sum, at) => (terms[at] > 0 ? sum / terms[at] : sums[at + 1] / terms[at + 1]))
}

/** The same views, last first. */
export function reversedViews(values: Float32Array | Float64Array, views: number, bins: number): Float32Array {
  const result = new Float32Array(values.length)
  for (let row = 0; row < values.length / bins; row++)
    result.set(values.subarray(row * bins, (row + 1) * bins), (row + views - 1 - 2 * (row % views)) * bins)
  return result
}
