// The dense linear algebra of two small fits.

/** Solves with a symmetric, positive definite matrix, by Cholesky's method. Only its lower triangle is read. */
export class SymmetricSolver {
  constructor(
    private readonly matrix: Float64Array,
    private readonly size: number,
  ) {
    for (let row = 0; row < size; row++) {
      for (let column = 0; column <= row; column++) {
        let rest = matrix[row * size + column]
        for (let k = 0; k < column; k++) rest -= matrix[row * size + k] * matrix[column * size + k]
        matrix[row * size + column] = column === row ? Math.sqrt(rest) : rest / matrix[column * size + column]
      }
    }
  }

  /** In place. */
  solve(values: Float64Array): void {
    const { matrix, size } = this
    for (let row = 0; row < size; row++) {
      for (let k = 0; k < row; k++) values[row] -= matrix[row * size + k] * values[k]
      values[row] /= matrix[row * size + row]
    }
    for (let row = size - 1; row >= 0; row--) {
      values[row] /= matrix[row * size + row]
      for (let k = 0; k < row; k++) values[k] -= matrix[row * size + k] * values[row]
    }
  }
}

/** A column of a fit, with the strength that is expected of it and how far off that may be. */
export interface Term {
  readonly column: Float64Array
  readonly expected: number
  readonly deviation: number
  /** Whether the strength may be below 0. */
  readonly isSigned?: boolean
}

/** The descent ends when a sweep lowers the χ² by less than this, or after so many. */
const [LEAST_GAIN, MOST_SWEEPS] = [1e-5, 1000]

export function dot(one: Float64Array, other: Float64Array): number {
  let sum = 0
  for (let at = 0; at < one.length; at++) sum += one[at] * other[at]
  return sum
}

export function added(one: Float64Array, other: Float64Array, factor: number): Float64Array {
  const sums = one.slice()
  for (let at = 0; at < sums.length; at++) sums[at] += factor * other[at]
  return sums
}

/** Least squares of data whose bins have one variance, by terms whose strengths are at least 0 unless they are signed. */
export class PositiveFit<Own extends Term> {
  private constructor(
    private readonly data: Float64Array,
    private readonly variance: number,
    readonly terms: readonly Own[],
    private readonly products: readonly (readonly number[])[],
    private readonly pulls: readonly number[],
    readonly strengths: readonly number[],
    /** The χ², with that of the expected strengths. */
    readonly cost: number,
  ) {}

  static of<Own extends Term>(data: Float64Array, variance: number, terms: readonly Own[]): PositiveFit<Own> {
    return terms.reduce(
      (fit, term) => fit.with(term),
      new PositiveFit<Own>(data, variance, [], [], [], [], dot(data, data) / variance),
    )
  }

  /** The fit with one more term, by coordinate descent from this one. */
  with(term: Own): PositiveFit<Own> {
    const terms = [...this.terms, term]
    const last = terms.map(({ column }) => dot(column, term.column) / this.variance)
    const products = [...this.products.map((row, at) => [...row, last[at]]), last]
    const pulls = [...this.pulls, dot(this.data, term.column) / this.variance]
    const strengths = [...this.strengths, term.expected]
    function fitted(own: number): number {
      let sum = 0
      for (let other = 0; other < strengths.length; other++) sum += strengths[other] * products[own][other]
      return sum
    }
    for (let sweep = 0, gain = Infinity; sweep < MOST_SWEEPS && gain > LEAST_GAIN; sweep++) {
      gain = 0
      for (let at = 0; at < terms.length; at++) {
        const { expected, deviation, isSigned } = terms[at]
        const curvature = products[at][at] + deviation ** -2
        const slope = fitted(at) - pulls[at] + (strengths[at] - expected) / deviation ** 2
        const step = Math.max(isSigned ? -Infinity : -strengths[at], -slope / curvature || 0)
        strengths[at] += step
        gain += curvature * step * step
      }
    }
    const cost = terms.reduce(
      (sum, { expected, deviation }, at) =>
        sum + strengths[at] * (fitted(at) - 2 * pulls[at]) + ((strengths[at] - expected) / deviation) ** 2,
      dot(this.data, this.data) / this.variance,
    )
    return new PositiveFit(this.data, this.variance, terms, products, pulls, strengths, cost)
  }
}
