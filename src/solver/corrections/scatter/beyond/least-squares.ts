// The dense linear algebra of two small fits.
import { dot } from '../../../value-summary.js'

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

export function added(one: Float64Array, other: Float64Array, factor: number): Float64Array {
  const sums = one.slice()
  for (let at = 0; at < sums.length; at++) sums[at] += factor * other[at]
  return sums
}

/** Of a fit's columns with each other, of each with the data, and of the data with itself, all over the variance. */
interface Products {
  readonly columns: readonly (readonly number[])[]
  readonly pulls: readonly number[]
  readonly squares: number
}

/** Least squares of data whose bins have one variance, by terms whose strengths are at least 0 unless they are signed. */
export class PositiveFit<Own extends Term> {
  readonly strengths: readonly number[]
  /** The χ², with that of the expected strengths. */
  readonly cost: number

  /** By coordinate descent from the given strengths. */
  private constructor(
    private readonly data: Float64Array,
    private readonly variance: number,
    readonly terms: readonly Own[],
    private readonly products: Products,
    start: readonly number[],
  ) {
    const { columns, pulls, squares } = products
    const strengths = (this.strengths = [...start])
    for (let sweep = 0, gain = Infinity; sweep < MOST_SWEEPS && gain > LEAST_GAIN; sweep++) {
      gain = 0
      for (let at = 0; at < terms.length; at++) {
        const { expected, deviation, isSigned } = terms[at]
        const curvature = columns[at][at] + deviation ** -2
        const slope = dot(strengths, columns[at]) - pulls[at] + (strengths[at] - expected) / deviation ** 2
        const step = Math.max(isSigned ? -Infinity : -strengths[at], -slope / curvature || 0)
        strengths[at] += step
        gain += curvature * step * step
      }
    }
    this.cost = terms.reduce(
      (sum, { expected, deviation }, at) =>
        sum +
        strengths[at] * (dot(strengths, columns[at]) - 2 * pulls[at]) +
        ((strengths[at] - expected) / deviation) ** 2,
      squares,
    )
  }

  static of<Own extends Term>(data: Float64Array, variance: number, terms: readonly Own[]): PositiveFit<Own> {
    const products = { columns: [], pulls: [], squares: dot(data, data) / variance }
    return terms.reduce((fit, term) => fit.with(term), new PositiveFit<Own>(data, variance, [], products, []))
  }

  /** The χ² of some terms' sum, at their fitted strengths. */
  squaresOf(isWanted: (term: Own) => boolean): number {
    const strengths = this.strengths.map((strength, at) => (isWanted(this.terms[at]) ? strength : 0))
    return dot(
      strengths,
      this.products.columns.map((row) => dot(strengths, row)),
    )
  }

  /** The fit with one more term. */
  with(term: Own): PositiveFit<Own> {
    const { data, variance, products } = this
    const terms = [...this.terms, term]
    const last = terms.map(({ column }) => dot(column, term.column) / variance)
    const columns = [...products.columns.map((row, at) => [...row, last[at]]), last]
    const pulls = [...products.pulls, dot(data, term.column) / variance]
    return new PositiveFit(data, variance, terms, { ...products, columns, pulls }, [...this.strengths, term.expected])
  }

  /** The fit with one more measurement, of variance 1, to which each term adds its strength times its response. */
  observing(responses: readonly number[], value: number): PositiveFit<Own> {
    const { columns, pulls, squares } = this.products
    const products = {
      columns: columns.map((row, at) => row.map((product, other) => product + responses[at] * responses[other])),
      pulls: pulls.map((pull, at) => pull + responses[at] * value),
      squares: squares + value * value,
    }
    return new PositiveFit(this.data, this.variance, this.terms, products, this.strengths)
  }
}
