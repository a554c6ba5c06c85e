import { readFileSync } from 'node:fs'
import { entropySimplex } from '../../../src/solver/uigm/index.js'
import { referencePath } from '../../support/reference-data.js'

const read = (name) => readFileSync(referencePath('paper', name), 'utf8')
const readRows = (name) =>
  read(name)
    .trim()
    .split('\n')
    .map((line) => Float64Array.from(line.split(','), Number))

/** The problem of the paper's section 7, Σ [Ax]ᵢ − wᵢ·log [Ax]ᵢ on the simplex, and its reference values. */
export function paperProblem() {
  const rows = readRows('matrix.csv')
  const counts = readRows('counts.csv').map(([count]) => count)
  const dimension = rows[0].length
  const evaluate = (x, gradient?) => {
    gradient?.fill(0)
    let value = 0
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i]
      let mean = 0
      for (let j = 0; j < dimension; j++) mean += row[j] * x[j]
      value += mean - counts[i] * Math.log(mean)
      const weight = 1 - counts[i] / mean
      if (gradient) for (let j = 0; j < dimension; j++) gradient[j] += weight * row[j]
    }
    return value
  }
  return {
    oracle: { value: evaluate, valueAndGradient: evaluate },
    setup: entropySimplex(dimension),
    expected: JSON.parse(read('expected.json')),
  }
}
