import { describe, expect, test } from 'vitest'
import { flatImage, flatLevel } from '../../../src/solver/recon/em.js'
import { innerProduct, Objective } from '../../../src/solver/recon/objective.js'
import { PRIORS } from '../../../src/solver/recon/priors/table.js'
import { SimplexOracle } from '../../../src/solver/recon/simplex-oracle.js'
import { withProjectors } from '../../../src/solver/projectors/projectors.js'
import { seededRandom } from '../../../src/solver/random.js'
import { correct } from '../../../src/workflows/correct/correct.js'
import { prepareData } from '../../../src/workflows/run/prepare-data.js'
import { parseSettings } from '../../../src/workflows/settings.js'
import { dot } from '../../support/arrays.js'
import { asList, matrixScan, smallScan } from '../../support/small-scan.js'

const sinogram = smallScan()
const tof = smallScan(1e6, { count: 5, widthMm: 90, fwhmMm: 80 })
const matrix = matrixScan()
const cases = [
  ...['poisson', 'shifted-poisson', 'gaussian'].flatMap((noise) => [
    [`sinogram, ${noise}`, sinogram, { noise }],
    [`matrix, ${noise}`, matrix, { noise }],
  ]),
  ['TOF sinogram', tof, {}],
  ['sinogram with a point spread', sinogram, { psf: 25 }],
  ['list', asList(sinogram), {}],
  ['list with a point spread', asList(sinogram), { psf: 25 }],
]

const withData = (scan, settings, work) =>
  withProjectors({ threads: 2 }, async (projectors) =>
    work((await prepareData(projectors, await correct(scan), scan.summary.grid, parseSettings(settings))).data),
  )

function roughImage(data, seed) {
  const random = seededRandom(seed)
  const image = flatImage(data, flatLevel(data))
  image.forEach((value, j) => (image[j] = value * (0.5 + random())))
  return image
}

describe.each(cases)('%s', (_, scan, settings) => {
  test('the gradient matches finite differences, with each prior', () =>
    withData(scan, settings, async (data) => {
      const { space, sensitivity } = data
      const [image, other, ascent, moved] = [roughImage(data, 1), roughImage(data, 2), space.create(), space.create()]
      const level = flatLevel(data)
      const typical = sensitivity.reduce((a, b) => Math.max(a, b))
      const penalties = ['quadratic', 'rdp', 'tv'].map((kind) => ({
        kind,
        potential: PRIORS[kind],
        beta: typical / (kind === 'quadratic' ? 20 * level : 20),
        epsilon: 0.1 * level,
        gamma: 0.5,
      }))
      for (const penalty of [null, ...penalties]) {
        const objective = new Objective(data, penalty)
        await data.fit(image, { back: true, value: false })
        await objective.subtractPriorGradient(image)
        await space.collect(ascent)
        const direction = other.map((value, j) => value - image[j])
        const slope = innerProduct(space.layout, sensitivity, direction) - innerProduct(space.layout, ascent, direction)
        const valueAt = async (step) => {
          moved.set(image.map((value, j) => value + step * direction[j]))
          return objective.value(moved, await data.fit(moved, { back: false, value: true }))
        }
        const difference = ((await valueAt(0.01)) - (await valueAt(-0.01))) / 0.02
        expect(difference / slope, penalty?.kind).toBeCloseTo(1, 2)
      }
    }))

  test('the subsets add up to the whole', () =>
    withData(scan, { ...settings, subsets: 5 }, async (data) => {
      const { space } = data
      const [image, part, sum, whole] = [roughImage(data, 1), space.create(), space.create(), space.create()]
      const squares = space.create()
      let misfit = 0
      for (const subset of data.subsetImages.keys()) {
        misfit += await data.fit(image, { subset, back: true, value: true })
        await space.collect(part, { sum, squares })
      }
      expect(misfit / (await data.fit(image, { back: true, value: true }))).toBeCloseTo(1, 9)
      await space.collect(whole)
      const probe = roughImage(data, 3)
      expect(dot(sum, probe) / dot(whole, probe)).toBeCloseTo(1, 5)
    }))

  test('on the simplex, a mixture of kept projections gives the value and the gradient of the mixed image', () =>
    withData(scan, settings, async (data) => {
      const oracle = new SimplexOracle(
        new Objective(data, { potential: PRIORS.rdp, beta: 0.1, epsilon: 1e-3, gamma: 2 }),
        false,
        0,
      )
      const [from, to] = [1, 2].map((seed) => oracle.pointOf(roughImage(data, seed)))
      await oracle.moved(from)
      await oracle.moved(to)
      const mixture = async (weight) => {
        const point = from.map((value, i) => value + weight * (to[i] - value))
        await oracle.mixed(point, from, to, weight)
        return point
      }
      const [point, gradient] = [await mixture(0.1), new Float64Array(oracle.dimension)]
      const value = await oracle.valueAndGradient(point, gradient)
      const difference = ((await oracle.value(await mixture(0.12))) - (await oracle.value(await mixture(0.08)))) / 0.04
      expect(difference / (dot(gradient, to) - dot(gradient, from))).toBeCloseTo(1, 2)
      await oracle.moved(point)
      expect(Math.abs((await oracle.value(point)) - value) * oracle.scale).toBeLessThanOrEqual(data.valueError + 1e-10)
    }))
})
