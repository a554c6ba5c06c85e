// How much of the simulated scatter the tails really hold. The physics gives the answer where the tails are too few to
// tell, and the tails overrule it where they are many.

/** Scatter whose strength is not known beforehand, as that of the activity beyond the rings is not. */
export interface FreePart {
  /** By group of the tails, for a strength of 1. */
  readonly sums: Float64Array
  readonly expected: number
  readonly deviation: number
}

export interface TailData {
  readonly counts: Float64Array
  readonly randoms: Float64Array
  /** As a share of the simulated scatter. */
  readonly modelErrors: Float64Array
  /** Whether they are counts as measured, whose variance is at least their mean. */
  readonly arePoisson: boolean
}

export interface TailFit {
  /** Multiplies all the simulated scatter. It is 0 if the tails hold none. */
  readonly factor: number
  /** The standard error of the factor from the tails alone. */
  readonly error: number
  /** Of each free part, before the factor. */
  readonly strengths: readonly number[]
}

/** How far a group's randoms may be off, apart from the noise of the counts. */
const RANDOMS_ERROR = 0.01
const [FACTOR_STEP, MOST_FACTOR] = [0.0025, 3]
/** Blur leaks a few unscattered counts into the tails. A factor this small is that, and no scatter. */
const LEAST_FACTOR = 0.04

/** −2 log of how likely a factor is beforehand: near 1, but anything where the simulation's assumptions fail. */
function priorCost(factor: number, deviation: number): number {
  return (
    -2 * Math.log((0.9 / deviation) * Math.exp(-0.5 * ((factor - 1) / deviation) ** 2) + 0.1 / (1 + (factor - 1) ** 2))
  )
}

/** Weighted least squares, reduced to the inner products of the data, the fixed part and the free ones, in that order. */
class LeastSquares {
  private readonly products: number[][]

  constructor(
    columns: readonly Float64Array[],
    variances: Float64Array,
    private readonly parts: readonly FreePart[],
  ) {
    this.products = columns.map((one) =>
      columns.map((other) =>
        variances.reduce((sum, variance, g) => (variance > 0 ? sum + (one[g] * other[g]) / variance : sum), 0),
      ),
    )
  }

  get error(): number {
    return 1 / Math.sqrt(this.products[1][1])
  }

  /** The best strengths of at least 0 under one factor, by coordinate descent. */
  at(factor: number): { factor: number; strengths: number[]; misfit: number; cost: number } {
    const { products, parts } = this
    const weights = [-1, factor, ...parts.map(({ expected }) => factor * expected)]
    const slope = (column: number): number =>
      weights.reduce((sum, weight, other) => sum + weight * products[column][other], 0)
    for (let sweep = 0; sweep < (factor > 0 ? 30 : 0); sweep++) {
      parts.forEach(({ expected, deviation }, part) => {
        const [column, stiffness] = [part + 2, 1 / (factor * deviation || 1e-30) ** 2]
        const pull = slope(column) + stiffness * (weights[column] - factor * expected)
        weights[column] = Math.max(0, weights[column] - pull / (products[column][column] + stiffness))
      })
    }
    const strengths = parts.map(({ expected }, part) => (factor > 0 ? weights[part + 2] / factor : expected))
    const misfit = weights.reduce((sum, weight, column) => sum + weight * slope(column), 0)
    const surprise = parts.reduce(
      (sum, { expected, deviation }, part) => sum + ((strengths[part] - expected) / (deviation || 1)) ** 2,
      0,
    )
    return { factor, strengths, misfit, cost: misfit + surprise }
  }
}

const FACTORS = Array.from({ length: MOST_FACTOR / FACTOR_STEP + 1 }, (_, step) => step * FACTOR_STEP)
const ROUGH_FACTORS = FACTORS.filter((_, step) => step % 10 === 0)

function cheapest<Item>(items: readonly Item[], costOf: (item: Item) => number): Item {
  return items.reduce((best, item) => (costOf(item) < costOf(best) ? item : best))
}

/** `deviation` is how far the factor may be from 1 when the simulation's assumptions hold. */
export function fitTails(
  { counts, randoms, modelErrors, arePoisson }: TailData,
  fixed: Float64Array,
  parts: readonly FreePart[],
  deviation: number,
): TailFit {
  const columns = [counts.map((value, group) => value - randoms[group]), fixed, ...parts.map(({ sums }) => sums)]
  const variancesAt = (factor: number, strengths: readonly number[]): Float64Array =>
    fixed.map((own, group) => {
      const scatter =
        Math.max(0.2, factor) * parts.reduce((sum, { sums }, part) => sum + strengths[part] * sums[group], own)
      const noise = scatter + randoms[group]
      return noise > 0
        ? noise + Number(arePoisson) + (modelErrors[group] * scatter) ** 2 + (RANDOMS_ERROR * randoms[group]) ** 2
        : 0
    })
  const expected = parts.map((part) => part.expected)
  const groups = variancesAt(1, expected).filter((variance) => variance > 0).length
  if (groups < 4) return { factor: 1, error: Infinity, strengths: expected }

  // A first fit, free of the prior, tells the variances. What it cannot explain counts as more noise.
  const first = new LeastSquares(columns, variancesAt(1, expected), parts)
  const rough = cheapest(
    ROUGH_FACTORS.map((factor) => first.at(factor)),
    ({ cost }) => cost,
  )
  const variances = variancesAt(rough.factor, rough.strengths)
  const { misfit } = new LeastSquares(columns, variances, parts).at(rough.factor)
  const excess = Math.max(arePoisson ? 1 : 1e-12, misfit / (groups - 1))
  const squares = new LeastSquares(
    columns,
    variances.map((variance) => excess * variance),
    parts,
  )

  const near = cheapest(
    ROUGH_FACTORS.map((factor) => squares.at(factor)),
    ({ cost, factor }) => cost + priorCost(factor, deviation),
  )
  const fits = FACTORS.filter((factor) => Math.abs(factor - near.factor) < 10 * FACTOR_STEP).map((factor) =>
    squares.at(factor),
  )
  const { factor, strengths, cost } = cheapest(fits, (fit) => fit.cost + priorCost(fit.factor, deviation))
  const isNone = factor < LEAST_FACTOR || (factor < 0.5 && squares.at(0).cost - cost < 9)
  return { factor: isNone ? 0 : factor, error: squares.error, strengths }
}
