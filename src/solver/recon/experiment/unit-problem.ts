// The problem of the paper's section 7: minimise Σ mᵢ − wᵢ·log mᵢ over the unit simplex, with m = Ax.
import type { MatrixModel } from '../../corrections/model/model.js'
import { seededRandom } from '../../random.js'
import type { Oracle } from '../../uigm/index.js'

const [ROWS, COLUMNS] = [100, 200]

/** A matrix and counts of the paper's size, drawn uniformly from [0, 1) as the paper's are. */
export function randomProblem(seed: number): MatrixModel {
  const random = seededRandom(seed)
  return {
    kind: 'matrix',
    matrix: {
      columnCount: COLUMNS,
      rowStarts: Int32Array.from({ length: ROWS + 1 }, (_, row) => row * COLUMNS),
      columns: Int32Array.from({ length: ROWS * COLUMNS }, (_, entry) => entry % COLUMNS),
      values: Float64Array.from({ length: ROWS * COLUMNS }, random),
    },
    counts: Float64Array.from({ length: ROWS }, random),
    efficiency: null,
    background: null,
  }
}

/** Entries of a point below this add less than rounding to any mean, and most entries soon lie there. */
const NEGLIGIBLE = 1e-22

function addColumns(
  starts: Int32Array,
  rowOf: Int32Array,
  values: Float64Array,
  weights: Float64Array,
  sums: Float64Array,
): void {
  for (let column = 0; column < weights.length; column++) {
    const weight = weights[column]
    if (weight < NEGLIGIBLE) continue
    for (let at = starts[column], end = starts[column + 1]; at < end; at++) sums[rowOf[at]] += values[at] * weight
  }
}

/** The products of full columns with a vector, four at a time so that they share its loads. Returns how many it did. */
function denseProducts(values: Float64Array, vector: Float64Array, products: Float64Array): number {
  const rows = vector.length
  let column = 0
  for (; column + 4 <= products.length; column += 4) {
    let first = 0
    let second = 0
    let third = 0
    let fourth = 0
    for (let row = 0, at = (column * rows) | 0; row < rows; row++, at = (at + 1) | 0) {
      const factor = vector[row]
      first += values[at] * factor
      second += values[(at + rows) | 0] * factor
      third += values[(at + rows + rows) | 0] * factor
      fourth += values[(at + rows + rows + rows) | 0] * factor
    }
    products[column] = first
    products[column + 1] = second
    products[column + 2] = third
    products[column + 3] = fourth
  }
  return column
}

/** An exact oracle. It keeps each point's means, so that a step costs one product with A and one with Aᵀ. */
export function unitOracle({ matrix, counts, efficiency, background }: MatrixModel): Oracle {
  const { columnCount, rowStarts } = matrix
  const rows = counts.length
  // By columns, the product with A can pass over the negligible entries of a point.
  const starts = new Int32Array(columnCount + 1)
  for (const column of matrix.columns) starts[column + 1]++
  for (let column = 0; column < columnCount; column++) starts[column + 1] += starts[column]
  const [rowOf, values] = [new Int32Array(matrix.values.length), new Float64Array(matrix.values.length)]
  const filled = starts.slice()
  for (let row = 0; row < rows; row++) {
    for (let entry = rowStarts[row]; entry < rowStarts[row + 1]; entry++) {
      const place = filled[matrix.columns[entry]]++
      rowOf[place] = row
      values[place] = (efficiency?.[row] ?? 1) * matrix.values[entry]
    }
  }

  const known = new Map<Float64Array, Float64Array>()
  const meansOf = (point: Float64Array): Float64Array =>
    known.get(point) ?? known.set(point, new Float64Array(rows)).get(point)!
  const slopes = new Float64Array(rows)

  function value(point: Float64Array): number {
    const means = meansOf(point)
    let sum = 0
    // A row that no point can reach adds only a constant.
    for (let row = 0; row < rows; row++) if (means[row] > 0) sum += means[row] - counts[row] * Math.log(means[row])
    return sum
  }

  return {
    value,
    valueAndGradient(point, gradient) {
      const means = meansOf(point)
      for (let row = 0; row < rows; row++) slopes[row] = means[row] > 0 ? 1 - counts[row] / means[row] : 0
      const done = values.length === rows * columnCount ? denseProducts(values, slopes, gradient) : 0
      for (let column = done; column < columnCount; column++) {
        let sum = 0
        for (let at = starts[column], end = starts[column + 1]; at < end; at++) sum += values[at] * slopes[rowOf[at]]
        gradient[column] = sum
      }
      return value(point)
    },
    moved(point) {
      const means = meansOf(point)
      for (let row = 0; row < rows; row++) means[row] = background && efficiency?.[row] !== 0 ? background[row] : 0
      addColumns(starts, rowOf, values, point, means)
    },
    mixed(point, from, to, weight) {
      const [means, first, second] = [meansOf(point), meansOf(from), meansOf(to)]
      for (let row = 0; row < rows; row++) means[row] = (1 - weight) * first[row] + weight * second[row]
    },
  }
}
