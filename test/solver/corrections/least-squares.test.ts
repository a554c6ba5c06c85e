import { expect, test } from 'vitest'
import { PositiveFit, SymmetricSolver } from '../../../src/solver/corrections/scatter/beyond/least-squares.js'

const free = (...column) => ({ columns: [Float64Array.from(column)], expected: 0, deviation: Infinity })
const near = (values) => values.map((value) => expect.closeTo(value, 2))

test('a symmetric system is solved from its lower triangle', () => {
  const values = Float64Array.of(6, 5, 16)
  new SymmetricSolver(Float64Array.of(4, NaN, NaN, 2, 5, NaN, 2, 1.5, 5), 3).solve(values)
  const [x, y, z] = values
  expect([4 * x + 2 * y + 2 * z, 2 * x + 5 * y + 1.5 * z, 2 * x + 1.5 * y + 5 * z]).toEqual(near([6, 5, 16]))
})

test('a strength stays at 0 or above unless its term is signed', () => {
  const data = [{ values: Float64Array.of(1, -2), variance: 1 }]
  const positive = PositiveFit.of(data, [free(1, 0), free(0, 1)])
  expect([...positive.strengths, positive.cost]).toEqual(near([1, 0, 4]))
  expect(PositiveFit.of(data, [free(1, 0), { ...free(0, 1), isSigned: true }]).strengths).toEqual(near([1, -2]))
})

test('each data set and an expected strength count by their precision', () => {
  const data = [
    { values: Float64Array.of(6), variance: 4 },
    { values: Float64Array.of(0.5), variance: Infinity },
  ]
  const term = { columns: [Float64Array.of(1), Float64Array.of(0.5)], expected: 2, deviation: 2 }
  const fit = PositiveFit.of(data, [term])
  expect([...fit.strengths, fit.cost, ...fit.residual(0)]).toEqual(near([4, 2, 2]))
  expect(fit.withVariance(1, 1).strengths).toEqual(near([3]))
})

test('a term that is held at 0 comes back when its rival is taken out', () => {
  const [rough, exact] = [free(1, 1, 0), free(1, 0.5, 0)]
  const fit = PositiveFit.of([{ values: Float64Array.of(2, 0, 1), variance: 1 }], [rough])
  expect([...fit.with(exact).strengths, fit.with(exact).cost]).toEqual(near([0, 1.6, 1.8]))
  expect(fit.with(exact).without(exact).strengths).toEqual(near([1]))
  expect(fit.with(rough, free(0, 0, 0)).cost).toBeCloseTo(3)
})
