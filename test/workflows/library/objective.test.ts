import { expect, test } from 'vitest'
import { createObjective, minimise, reconstruct } from '../../../src/index.js'
import { seededRandom } from '../../../src/solver/random.js'
import { asList, matrixScan, smallScan } from '../../support/small-scan.js'

const sinogram = smallScan(2e5)
const SCANS = { sinogram, list: asList(sinogram), matrix: matrixScan() }

/** weight·‖x − target‖²/2 */
const pullToward = (target, weight) => (image, gradient) =>
  image.values.reduce((sum, value, j) => {
    gradient[j] += weight * (value - target)
    return sum + (weight * (value - target) ** 2) / 2
  }, 0)

test.each(Object.keys(SCANS))('minimise finds the optimum that reconstruct finds for a %s', async (name) => {
  const settings = { threads: 1, prior: 'quadratic' }
  const { image, report } = await reconstruct(SCANS[name], { ...settings, gap: name === 'matrix' ? 1e-3 : 5 })
  const objective = await createObjective(SCANS[name], settings)
  expect((await objective.onImages.value(image.values)) - report.objective).toBeCloseTo(0, 1)
  const found = await minimise(objective, { epsilon: 1e-3, restart: { every: 50 }, maxIterations: 200 })
  expect(found.objective - report.objective).toBeLessThan(0.5)
  expect(found.objective - found.gap).toBeLessThan(report.objective)
  expect((await objective.onImages.value(objective.imageOf(found.point).values)) - found.objective).toBeCloseTo(0, 6)
  await objective.close()
})

test('the gradient, with a built-in prior and one’s own, is that of the value', async () => {
  const { oracle, setup, close } = await createObjective(SCANS.matrix, { beta: 2, ownPrior: pullToward(3, 0.7) })
  const [point, gradient] = [0, 1].map(() => new Float64Array(setup.dimension))
  setup.writeCentre(point)
  await oracle.valueAndGradient(point, gradient)
  const random = seededRandom(1)
  const step = point.map((share) => 1e-5 * share * (random() - 0.5))
  const [above, below] = await Promise.all([1, -1].map((side) => oracle.value(point.map((u, i) => u + side * step[i]))))
  expect((above - below) / 2 / gradient.reduce((sum, slope, i) => sum + slope * step[i], 0)).toBeCloseTo(1, 4)
  await close()
})

test('a prior of one’s own takes the place of the built-in one', async () => {
  const [plain, own] = await Promise.all(
    [{ prior: 'none' }, { ownPrior: () => 5 }].map((settings) => createObjective(SCANS.matrix, settings)),
  )
  const { values } = plain.start
  expect((await own.onImages.value(values)) - (await plain.onImages.value(values))).toBeCloseTo(5, 8)
})

test('a prior that draws the image up is followed, and refused once the simplex would hold it back', async () => {
  const solve = async (target) => {
    const objective = await createObjective(SCANS.matrix, { ownPrior: pullToward(target, 1e4) })
    return objective.imageOf((await minimise(objective, { epsilon: 1e-3, maxIterations: 500 })).point).values
  }
  const { values } = (await createObjective(SCANS.matrix)).start
  const level = values.reduce((sum, value) => sum + value) / values.length
  for (const value of await solve(1.5 * level)) expect(value / level).toBeCloseTo(1.5, 2)
  await expect(solve(4 * level)).rejects.toThrow('edge of the simplex')
})

test('mistakes are refused by name', async () => {
  const { onImages, imageOf, start } = await createObjective(SCANS.matrix, { ownPrior: () => {} })
  await expect(onImages.value(start.values)).rejects.toThrow('ownPrior must return its value')
  await expect(onImages.value(start.values.with(2, -1))).rejects.toThrow('-1 at index 2')
  await expect(onImages.valueAndGradient(start.values, new Float64Array(3))).rejects.toThrow('The gradient has 3')
  expect(() => imageOf(start.values)).toThrow('The point has 24 values, but needs 25')
})
