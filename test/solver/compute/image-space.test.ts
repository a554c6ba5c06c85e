import { describe, expect, test } from 'vitest'
import { centredGrid } from '../../../src/solver/geometry/grid.js'
import { withProjectors } from '../../../src/solver/projectors/projectors.js'
import { imageLayout, imageToVolume, loadImage } from '../../../src/solver/compute/image-layout.js'
import { packTask, setPackedRange, unpackTask } from '../../../src/solver/compute/packed-image.js'
import { PlainSpace } from '../../../src/solver/compute/plain-space.js'
import { bowsherWeights } from '../../../src/solver/recon/priors/bowsher.js'
import { addPrior, priorValue } from '../../../src/solver/recon/priors/pair-sum.js'
import { PRIORS } from '../../../src/solver/recon/priors/table.js'
import { smooth } from '../../../src/solver/recon/smooth.js'
import { randomVolume, relativeError } from '../../support/arrays.js'

function imageIn(space, values) {
  const image = space.create()
  loadImage(space.layout, values, image)
  return image
}

test('the priors of two voxels are their formulas', async () => {
  const space = new PlainSpace(imageLayout(centredGrid([1, 1, 2], [2, 3, 4])))
  const image = imageIn(space, [1, 4])
  expect(await priorValue(space, { potential: PRIORS.quadratic, epsilon: 1 }, image)).toBeCloseTo(0.5 * (9 / 2), 12)
  expect(await priorValue(space, { potential: PRIORS.rdp, epsilon: 1, gamma: 2 }, image)).toBeCloseTo(
    (0.5 * 9) / (5 + 6 + 1),
    12,
  )
  expect(await priorValue(space, { potential: PRIORS.tv, epsilon: 1e-30 }, image)).toBeCloseTo(0.5 * 3, 12)
})

test('a voxel has 26 neighbours', async () => {
  const space = new PlainSpace(imageLayout(centredGrid([3, 3, 3], [1, 1, 1])))
  const image = imageIn(
    space,
    Array.from({ length: 27 }, (_, j) => (j === 13 ? 2 : 1)),
  )
  expect(await priorValue(space, { potential: PRIORS.quadratic, epsilon: 1 }, image)).toBeCloseTo(
    (6 + 12 / Math.SQRT2 + 8 / Math.sqrt(3)) / 2,
    12,
  )
})

describe.each([[[13, 11, 7]], [[9, 9, 4]], [[40, 3, 31]], [[8, 8, 1]]])(
  'on %j voxels the kernels equal the plain code',
  (size) => {
    const grid = centredGrid(size, [3, 4, 2.5])
    const withHoles = (seed) => randomVolume(grid, seed).values.map((value, j) => (j % 17 === 3 ? 0 : value + 0.01))

    const compare = (work) =>
      withProjectors({ threads: 3 }, async (projectors) => {
        const layout = imageLayout(grid, size[0] * 1.4)
        const [actual, expected] = [
          await work(projectors.space(layout.grid, layout.radiusMm)),
          await work(new PlainSpace(layout)),
        ]
        for (const [index, values] of expected.entries())
          expect(relativeError(actual[index], values)).toBeLessThan(2e-6)
      })

    test.each([...Object.entries(PRIORS), ['a prior with no kernel', { ...PRIORS.rdp, kernel: undefined }]])(
      '%s, plain and with κ and an anatomy',
      (_, potential) =>
        compare(async (space) => {
          const [image, kappa, anatomy] = [1, 2, 3].map((seed) => imageIn(space, withHoles(seed)))
          const [out, results] = [space.create(), []]
          for (const more of [
            { gamma: 2 },
            { gamma: 0.7, kappa, links: bowsherWeights(space, anatomy, image).links },
          ]) {
            const prior = { potential, epsilon: 0.05, ...more }
            results.push([await priorValue(space, prior, image)])
            for (const part of ['gradient', 'curvature']) {
              await addPrior(space, part, prior, image, -1.5)
              await space.collect(out)
              results.push(imageToVolume(space.layout, out).values)
            }
          }
          return results
        }),
    )

    test('the entropy step, and its sums', () =>
      compare(async (space) => {
        const names = ['atAnchor', 'descent', 'inverseWeight', 'anchor', 'anchorSlope', 'lastSlope', 'x', 'y', 'z']
        const images = Object.fromEntries(names.map((name, seed) => [name, imageIn(space, withHoles(seed + 1))]))
        images.anchor.forEach((value, j) => (images.anchor[j] = value / 4))
        await addPrior(space, 'gradient', { potential: PRIORS.quadratic, epsilon: 1, gamma: 2 }, images.x, 0.1)
        const limits = { shift: 0.1, floor: 1e-6 }
        const sums = await space.entropyStep(images, { scale: 2, alpha: 3, largestExponent: 3, ...limits })
        await space.mixPoints(images, { rescale: 0.9, toAverage: 0.3, toQuery: 0.4, ...limits })
        const results = ['x', 'y', 'z', 'lastSlope'].map((name) => imageToVolume(space.layout, images[name]).values)
        return [...results, [sums.mass], [sums.disagreement], [sums.distance], [sums.gain, sums.anchorGain]]
      }))
  },
)

test('packed images are each near their values, and lose nothing of their sum', () =>
  withProjectors({ threads: 2 }, async (projectors) => {
    const grid = centredGrid([9, 8, 30], [1, 1, 1])
    const space = projectors.space(grid)
    const [sum, squares, rest] = [space.create(), space.create(), space.create()]
    const parts = [1, 2, 3].map((seed) =>
      randomVolume(grid, seed).values.map((value, j) => (j % 5 === seed ? 0 : 1e4 * value)),
    )
    for (const values of parts) {
      const packed = setPackedRange(space.createPacked(), 100)
      space.accumulate(values, 1)
      await space.collect(packed, { sum, squares })
      const [unpacked, again] = [space.create(), setPackedRange(space.createPacked(), 100)]
      await space.forVoxels(unpackTask, { packed, image: unpacked })
      expect(relativeError(imageToVolume(space.layout, unpacked).values, values)).toBeLessThan(2.5e-4)
      await space.forVoxels(packTask, { packed: again, image: unpacked })
      expect(again).toEqual(packed)
    }
    await space.collect(rest)
    const whole = parts[0].map((value, j) => value + parts[1][j] + parts[2][j])
    expect(
      relativeError(
        imageToVolume(
          space.layout,
          sum.map((value, j) => value + rest[j]),
        ).values,
        whole,
      ),
    ).toBeLessThan(2e-7)
  }))

test('a large image is smoothed by the kernel as by the plain loop', () =>
  withProjectors({ threads: 2 }, async (projectors) => {
    const grid = centredGrid([80, 70, 50], [1, 1, 1])
    const values = randomVolume(grid, 1).values.map((value, j) => (j % 17 === 3 ? 0 : value - 0.3))
    const [kernel, plain] = await Promise.all(
      [projectors.space(grid, 38), new PlainSpace(imageLayout(grid, 38))].map(async (space) => {
        const [image, out] = [imageIn(space, values), space.create()]
        await smooth(space, image, out, image)
        return imageToVolume(space.layout, out).values
      }),
    )
    expect(relativeError(kernel, plain)).toBeLessThan(1e-6)
  }))
