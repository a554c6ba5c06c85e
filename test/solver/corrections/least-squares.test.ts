import { expect, test } from 'vitest'
import { PositiveFit, SymmetricSolver } from '../../../src/solver/corrections/scatter/beyond/least-squares.js'

const free = (...column) => ({ column: Float64Array.from(column), expected: 0, deviation: Infinity })
const near = (values) => values.map((value) => expect.closeTo(value, 2))

test('a symmetric system is solved from its lower triangle', () => {
  const values = Float64Array.of(6, 5, 16)
  new SymmetricSolver(Float64Array.of(4, NaN, NaN, 2, 5, NaN, 2, 1.5, 5), 3).solve(values)
  const [x, y, z] = values
  expect([4 * x + 2 * y + 2 * z, 2 * x + 5 * y + 1.5 * z, 2 * x + 1.5 * y + 5 * z]).toEqual(near([6, 5, 16]))
})

test('a strength stays at 0 or above unless its term is signed', () => {
  const data = Float64Array.of(1, -2)
  const positive = PositiveFit.of(data, 1, [free(1, 0), free(0, 1)])
  expect([...positive.strengths, positive.cost]).toEqual(near([1, 0, 4]))
  expect(PositiveFit.of(data, 1, [free(1, 0), { ...free(0, 1), isSigned: true }]).strengths).toEqual(near([1, -2]))
})

test('the data, an expected strength and a further measurement each count by their precision', () => {
  const fit = PositiveFit.of(Float64Array.of(6), 4, [{ ...free(1), expected: 2, deviation: 2 }])
  expect([...fit.strengths, fit.cost]).toEqual(near([4, 2]))
  expect(fit.observing([0.5], 0.5).strengths).toEqual(near([3]))
})
