// The dense linear algebra of two small fits.
import { dot, sum } from '../../../value-summary.js'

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

/** Some measured values, all of one variance. With an infinite one they have no say. */
export interface DataSet {
  readonly values: Float64Array
  readonly variance: number
}

/** One unknown of a fit, with the strength that is expected of it and how far off that may be. */
export interface Term {
  /** What it adds to each data set at a strength of 1, if anything. */
  readonly columns: readonly (Float64Array | undefined)[]
  readonly expected: number
  readonly deviation: number
  /** Whether the strength may be below 0. */
  readonly isSigned?: boolean
}

/** Keeps two terms that are alike from making the equations singular. */
const RIDGE = 1e-9
/** A strength at 0 is set free if that would lower the χ² by this much. */
const LEAST_GAIN = 1e-6

export function added(one: Float64Array, other: Float64Array, factor: number): Float64Array {
  const sums = one.slice()
  for (let at = 0; at < sums.length; at++) sums[at] += factor * other[at]
  return sums
}

/** The normal equations: the terms' products with each other and with the data, with their expected strengths. */
interface Equations {
  readonly matrix: readonly (readonly number[])[]
  readonly pulls: readonly number[]
}

function solveFor({ matrix, pulls }: Equations, free: readonly number[]): Float64Array {
  const own = new Float64Array(free.length ** 2)
  for (let row = 0; row < free.length; row++) {
    for (let column = 0; column <= row; column++) own[row * free.length + column] = matrix[free[row]][free[column]]
    own[row * (free.length + 1)] *= 1 + RIDGE
  }
  const values = new Float64Array(free.length).map((_, at) => pulls[free[at]])
  new SymmetricSolver(own, free.length).solve(values)
  return values
}

/** Lawson and Hanson's method of active sets, from the given strengths. */
function bestStrengths(equations: Equations, terms: readonly Term[], start: readonly number[]): number[] {
  const { matrix, pulls } = equations
  const usable = [...terms.keys()].filter((at) => matrix[at][at] > 0)
  const strengths = start.map((strength, at) => (matrix[at][at] > 0 ? strength : 0))
  let free = usable.filter((at) => terms[at].isSigned || strengths[at] > 0)
  for (let turn = 0; turn < 4 * terms.length; turn++) {
    const aims = solveFor(equations, free)
    const steps = free.map((at, place) =>
      terms[at].isSigned || aims[place] >= 0 ? 1 : strengths[at] / (strengths[at] - aims[place]),
    )
    const step = Math.min(1, ...steps)
    free.forEach((at, place) => (strengths[at] += step * (aims[place] - strengths[at])))
    if (step < 1) {
      const [stopped] = free.splice(steps.indexOf(step), 1)
      strengths[stopped] = 0
      continue
    }
    const held = usable.filter((at) => !free.includes(at))
    const gains = held.map((at) => Math.max(0, pulls[at] - dot(strengths, matrix[at])) ** 2 / matrix[at][at])
    const most = Math.max(...gains)
    if (!(most > LEAST_GAIN)) break
    free = [...free, held[gains.indexOf(most)]]
  }
  return strengths
}

/** Least squares by terms whose strengths are at least 0 unless they are signed. */
export class PositiveFit<Own extends Term> {
  readonly strengths: readonly number[]
  /** The χ², with that of the expected strengths. */
  readonly cost: number

  private constructor(
    readonly data: readonly DataSet[],
    /** The χ² of the data alone. */
    private readonly squares: number,
    readonly terms: readonly Own[],
    private readonly equations: Equations,
    start: readonly number[],
  ) {
    const { matrix, pulls } = equations
    const strengths = (this.strengths = bestStrengths(equations, terms, start))
    this.cost = terms.reduce(
      (sum, { expected, deviation }, at) =>
        sum + strengths[at] * (dot(strengths, matrix[at]) - 2 * pulls[at]) + (expected / deviation) ** 2,
      squares,
    )
  }

  static of<Own extends Term>(data: readonly DataSet[], terms: readonly Own[]): PositiveFit<Own> {
    const squares = sum(data.map(({ values, variance }) => dot(values, values) / variance))
    return new PositiveFit<Own>(data, squares, [], { matrix: [], pulls: [] }, []).with(...terms)
  }

  private product(one: Term['columns'], other: Term['columns']): number {
    let product = 0
    for (let set = 0; set < this.data.length; set++) {
      const [{ variance }, first, second] = [this.data[set], one[set], other[set]]
      if (first && second && variance < Infinity) product += dot(first, second) / variance
    }
    return product
  }

  /** The fit with more terms. */
  with(...more: readonly Own[]): PositiveFit<Own> {
    const terms = [...this.terms, ...more]
    const values = this.data.map((set) => set.values)
    const matrix = this.equations.matrix.map((row) => [...row])
    const pulls = [...this.equations.pulls]
    for (const { columns, expected, deviation } of more) {
      const products = matrix.map((_, at) => this.product(terms[at].columns, columns))
      matrix.forEach((row, at) => row.push(products[at]))
      matrix.push([...products, this.product(columns, columns) + deviation ** -2])
      pulls.push(this.product(values, columns) + expected / deviation ** 2)
    }
    const start = [...this.strengths, ...more.map(({ expected }) => expected)]
    return new PositiveFit(this.data, this.squares, terms, { matrix, pulls }, start)
  }

  without(...fewer: readonly Own[]): PositiveFit<Own> {
    const isKept = this.terms.map((term) => !fewer.includes(term))
    const kept = <Value>(values: readonly Value[]): Value[] => values.filter((_, at) => isKept[at])
    const equations = { matrix: kept(this.equations.matrix).map(kept), pulls: kept(this.equations.pulls) }
    return new PositiveFit(this.data, this.squares, kept(this.terms), equations, kept(this.strengths))
  }

  /** The same terms, fitted with another variance for one data set. */
  withVariance(set: number, variance: number): PositiveFit<Own> {
    return PositiveFit.of(
      this.data.map((own, at) => (at === set ? { ...own, variance } : own)),
      this.terms,
    )
  }

  strengthOf(term: Own): number {
    return this.strengths[this.terms.indexOf(term)]
  }

  /** What the fit leaves of one data set. */
  residual(set: number): Float64Array {
    return this.terms.reduce((left, { columns }, at) => {
      const column = columns[set]
      return column ? added(left, column, -this.strengths[at]) : left
    }, this.data[set].values)
  }
}
