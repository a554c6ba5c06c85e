import { describe, expect, test } from 'vitest'
import { centredGrid, voxelCount } from '../../../src/solver/geometry/grid.js'
import { SUM } from '../../../src/solver/compute/sinogram/sinogram-jobs.js'
import { createSinogram, createSinogramOf, spreadView } from '../../../src/solver/geometry/sinogram.js'
import { withProjectors } from '../../../src/solver/projectors/projectors.js'
import { imageToVolume, loadImage } from '../../../src/solver/compute/image-layout.js'
import { attenuate, projectVolume } from '../../../src/solver/projectors/project-volume.js'
import { referenceForward } from '../../../src/solver/projectors/reference-projector.js'
import { seededRandom } from '../../../src/solver/random.js'
import { dot, flatten, randomVolume, relativeError, sampleVolume } from '../../support/arrays.js'
import { grids, layouts } from '../../support/layouts.js'

describe.each(Object.entries(layouts))('%s', (_, layout) => {
  test('the back projection is the transpose of the forward one, on every grid', async () => {
    await withProjectors({ threads: 2 }, async (projectors) => {
      for (const [name, grid] of Object.entries(grids)) {
        for (const radiusMm of [Infinity, 45]) {
          const random = seededRandom(3)
          const space = projectors.space(grid, radiusMm)
          const operator = space.sinogramOperator(layout)
          const [image, back] = [space.create(), space.create()]
          // Values of both signs: with positive ones, any two blurs of equal mass would pass.
          loadImage(
            space.layout,
            randomVolume(grid, 1).values.map((value) => value - 0.5),
            image,
          )
          const [forward, values] = [createSinogram(layout), createSinogram(layout)]
          for (const view of values.views) view.forEach((_, i) => (view[i] = random() - 0.5))
          await operator.trace({ kind: 'forward', into: forward.views }, image)
          await operator.trace({ kind: 'back', values: values.views }, null)
          await space.collect(back)
          const [Ax, y] = [flatten(forward), flatten(values)]
          const [x, Aty] = [image, back].map((each) => imageToVolume(space.layout, each).values)
          expect(dot(Ax, Ax), name).toBeGreaterThan(0)
          expect(Math.abs(dot(Ax, y) - dot(x, Aty)) / Math.sqrt(dot(Ax, Ax) * dot(y, y)), name).toBeLessThan(1e-7)
        }
      }
    })
  })

  test('a smooth blob projects alike from any grid, and as the reference projects it', async () => {
    const blob = (x, y, z) => Math.exp(-((x - 12) ** 2 + (y + 7) ** 2) / 800 - (z - 5) ** 2 / 900)
    const expected = flatten(referenceForward(sampleVolume(centredGrid([61, 61, 41], [3, 3, 2]), blob), layout))
    const others = [
      centredGrid([45, 45, 19], [4, 4, 4]),
      centredGrid([44, 60, 14], [4, 3, 5]),
      centredGrid([40, 40, 50], [4.5, 4.5, 1.3]),
    ]
    for (const grid of others) {
      expect(
        relativeError(flatten(await projectVolume(sampleVolume(grid, blob), layout, { threads: 1 })), expected),
      ).toBeLessThan(0.015)
    }
  })
})

test.each([
  ['span 3', 'usual', 5e-5],
  ['span 3', 'even, shifted and short', 5e-5],
  ['span 3', 'wider than the ring', 5e-5],
  // The kernel's table has 1024 entries and ends at three deviations.
  ['odd TOF', 'usual', 2e-3],
])('%s on the %s grid is Joseph’s method exactly', async (layout, grid, bound) => {
  const volume = randomVolume(grids[grid], 2)
  const expected = flatten(referenceForward(volume, layouts[layout]))
  expect(relativeError(flatten(await projectVolume(volume, layouts[layout])), expected)).toBeLessThan(bound)
})

test('a span-1 bin is a tube of weights ¼, ½, ¼ on a grid of half the ring pitch', async () => {
  const layout = { ...layouts['span 1'], segments: [{ minRingDifference: 0, maxRingDifference: 0, planes: 6 }] }
  const between = sampleVolume(grids.usual, (x, y, z) => (z === 0 ? 1 : 0))
  const within = sampleVolume(grids.usual, (x, y, z) => (z === 4 ? 1 : 0))
  const [shared, own] = await Promise.all(
    [between, within].map(async (volume) => (await projectVolume(volume, layout)).views[0].slice(60, 66)),
  )
  expect([...shared].map((value) => +(value / own[3]).toFixed(4))).toEqual([0, 0, 0.5, 0.5, 0, 0])
})

test('one and three threads give the same projection, bit for bit', async () => {
  const volume = randomVolume(grids.usual, 4)
  const [one, three] = await Promise.all([1, 3].map((threads) => projectVolume(volume, layouts['span 1'], { threads })))
  expect(flatten(three)).toEqual(flatten(one))
})

test('attenuation multiplies every TOF bin by the survival of the whole line', async () => {
  const mu = { grid: grids.usual, values: new Float32Array(voxelCount(grids.usual)).fill(0.096) }
  const factors = createSinogram(layouts['odd TOF'])
  for (const view of factors.views) view.fill(2)
  await attenuate(factors, mu)
  const lines = referenceForward(mu, layouts['span 3']).views[5]
  const planes = lines.length / 21
  const expected = factors.views[5].map(
    (_, i) => 2 * Math.exp(-0.1 * lines[Math.floor(i / (5 * planes)) * planes + (i % planes)]),
  )
  expect(relativeError(factors.views[5], expected)).toBeLessThan(1e-5)
})

const tofLayouts = {
  'odd TOF': layouts['odd TOF'],
  'even TOF, span 1': layouts['even TOF, span 1'],
  'TOF with mixed spans': { ...layouts['mixed spans'], tof: { count: 7, widthMm: 20, fwhmMm: 15 } },
}
const NO_SHIFT = { countsShare: 0, meanShare: 1, constant: 0 }

function filled(layout, valueOf, Values = Float32Array) {
  const sinogram = createSinogramOf(layout, Values)
  for (const view of sinogram.views) view.forEach((_, i) => (view[i] = valueOf()))
  return sinogram
}

describe.each(Object.entries(tofLayouts))('%s, with few counts and with e and r for whole LORs', (_, layout) => {
  const random = seededRandom(5)
  const counts = filled(layout, () => (random() < 0.08 ? Math.ceil(4 * random()) : 0), Uint8Array)
  const efficiency = filled({ ...layout, tof: null }, () => (random() < 0.1 ? 0 : 0.5 + random()))
  const background = filled({ ...layout, tof: null }, () => (random() < 0.5 ? 0 : random()))
  const bins = {
    counts: counts.views,
    efficiency: efficiency.views,
    background: background.views,
    weights: null,
    shift: NO_SHIFT,
  }
  const inAllBins = (sinogram) =>
    flatten({ views: sinogram.views.map((_, view) => spreadView(sinogram, layout, view)) })
  const [y, e, r] = [
    flatten(counts),
    inAllBins(efficiency).map((value) => value * layout.tof.count),
    inAllBins(background),
  ]

  test('the fit and the survey are what the plain projections give, on every grid', async () => {
    await withProjectors({ threads: 2 }, async (projectors) => {
      for (const [name, grid] of Object.entries(grids)) {
        const space = projectors.space(grid, 50)
        const operator = space.sinogramOperator(layout)
        const image = space.load(randomVolume(grid, 1).values.map((value) => value + 0.1))
        const lines = createSinogram(layout)
        await operator.trace({ kind: 'forward', into: lines.views }, image)
        const t = flatten(lines)
        const backOf = async (values) => {
          let next = 0
          await operator.trace({ kind: 'back', values: filled(layout, () => values[next++]).views }, null)
          return (await space.collectVolume()).values
        }
        const total = (valueAt) => y.reduce((sum, _, i) => sum + (e[i] > 0 ? valueAt(i) : 0), 0)

        const ratios = y.map((_, i) => (e[i] * t[i] + r[i] > 0 ? y[i] / (e[i] * t[i] + r[i]) : 0))
        const fit = await operator.trace({ kind: 'fit', ...bins, projection: null, withValue: true, back: true }, image)
        const gradient = (await space.collectVolume()).values
        expect(relativeError(gradient, await backOf(ratios.map((ratio, i) => e[i] * ratio))), name).toBeLessThan(1e-4)
        expect(fit[SUM.value] / total((i) => (ratios[i] > 0 ? y[i] * Math.log(ratios[i]) : 0)), name).toBeCloseTo(1, 5)

        const survey = await operator.trace({ kind: 'survey', ...bins }, image)
        expect(relativeError((await space.collectVolume()).values, await backOf(e)), name).toBeLessThan(1e-6)
        expect(survey[SUM.counts], name).toBe(total((i) => (t[i] > 0 ? y[i] : 0)))
        expect(survey[SUM.missed], name).toBeCloseTo(
          total((i) => (t[i] > 0 ? 0 : y[i] - r[i])),
          2,
        )
        expect(survey[SUM.value], name).toBeCloseTo(
          total((i) => r[i] - (y[i] > 0 && t[i] + r[i] > 0 ? y[i] * Math.log(y[i]) : 0)),
          4,
        )
      }
    })
  })
})
