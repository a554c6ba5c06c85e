import { describe, expect, test } from 'vitest'
import { EventListBuilder, sharedFloats } from '../../../src/solver/geometry/event-list.js'
import { detectorRay, planeEndsMm } from '../../../src/solver/geometry/sinogram-layout.js'
import { createSinogram } from '../../../src/solver/geometry/sinogram.js'
import { withProjectors } from '../../../src/solver/projectors/projectors.js'
import { imageToVolume, loadImage } from '../../../src/solver/compute/image-layout.js'
import { projectLine } from '../../../src/solver/projectors/reference-projector.js'
import { seededRandom } from '../../../src/solver/random.js'
import { dot, randomVolume, relativeError, sampleVolume } from '../../support/arrays.js'
import { grids, layouts } from '../../support/layouts.js'

/** Lines in every direction, among them some along the axes, some that end inside the grid and some of no length. */
function randomLines(count, heightMm) {
  const random = seededRandom(5)
  const builder = new EventListBuilder({ crystals: null, tof: true, weight: true })
  for (let event = 0; event < count; event++) {
    const ends = [0, 1, 2, 3, 4, 5].map((field) => (field % 3 === 2 ? heightMm : 240) * (random() - 0.5))
    for (const axis of [0, 1, 2]) if (random() < 0.15) ends[3 + axis] = ends[axis]
    builder.addEnds(ends, 100 * (random() - 0.5), random() - 0.5)
  }
  return builder.finish()
}

const recordsOf = (list) =>
  Array.from({ length: list.count }, (_, event) => [...list.chunks[0].subarray(8 * event, 8 * event + 8)])

async function projectBothWays(volume, list, tof, radiusMm = Infinity) {
  return withProjectors({ threads: 2 }, async (projectors) => {
    const space = projectors.space(volume.grid, radiusMm)
    const operator = space.listOperator(tof)
    const [image, back, forward] = [space.create(), space.create(), sharedFloats(list.count)]
    loadImage(space.layout, volume.values, image)
    await operator.trace(list, { kind: 'forward', into: [forward] }, image)
    await operator.trace(list, { kind: 'back' }, null)
    await space.collect(back)
    return { forward, back: imageToVolume(space.layout, back).values, used: imageToVolume(space.layout, image) }
  })
}

describe.each([null, { fwhmMm: 50, widthMm: 20 }])('with TOF %o', (tof) => {
  test.each(Object.entries(grids))(
    'the back projection is the transpose of the forward one on the %s grid',
    async (_, grid) => {
      const list = randomLines(3000, 240)
      const volume = { grid, values: randomVolume(grid, 1).values.map((value) => value - 0.5) }
      const { forward, back } = await projectBothWays(volume, list, tof)
      const weights = recordsOf(list).map((record) => record[7])
      const scale = Math.sqrt(dot(forward, forward) * dot(weights, weights))
      expect(Math.abs(dot(forward, weights) - dot(volume.values, back)) / scale).toBeLessThan(1e-7)
    },
  )

  test.each([Infinity, 40])(
    'lines across the axis are those of the reference projector, within a radius of %d',
    async (radiusMm) => {
      const list = randomLines(2000, 40)
      const { forward, used } = await projectBothWays(randomVolume(grids.usual, 2), list, tof, radiusMm)
      const flat = [...recordsOf(list).entries()].filter(
        ([, r]) => Math.abs(r[5] - r[2]) < Math.max(Math.abs(r[3] - r[0]), Math.abs(r[4] - r[1])),
      )
      const expected = flat.map(([, r]) =>
        projectLine(r.slice(0, 3), r.slice(3, 6), used, tof ? { ...tof, centreMm: r[6] } : undefined),
      )
      expect(
        relativeError(
          flat.map(([event]) => forward[event]),
          expected,
        ),
      ).toBeLessThan(tof ? 4e-3 : 2e-5)
    },
  )
})

test('a line along z integrates its column', async () => {
  const builder = new EventListBuilder({
    crystals: Float32Array.of(9, -6, -100, 9, -6, 100),
    tof: false,
    weight: false,
  })
  builder.addPair(1, 0)
  const { forward } = await projectBothWays(
    sampleVolume(grids.usual, (x, y, z) => x + 2 * y + z + 10),
    builder.finish(),
    null,
  )
  expect(forward[0]).toBeCloseTo(11 * 4 * (9 - 12 + 10), 3)
})

test.each(['usual', 'wider than the ring'])(
  'a sinogram of detector pairs has the lines of a list, on the %s grid',
  async (name) => {
    const layout = layouts['span 1']
    const builder = new EventListBuilder({ crystals: null, tof: false, weight: false })
    const ones = createSinogram(layout)
    for (const [view, values] of ones.views.entries()) {
      values.fill(1)
      for (let bin = 0; bin < layout.bins; bin++) {
        const [startX, startY, endX, endY] = detectorRay(layout, view, bin)
        for (const segment of layout.segments) {
          for (let plane = 0; plane < segment.planes; plane++) {
            const [startZ, endZ] = planeEndsMm(layout.scanner, segment, plane)
            builder.addEnds([startX, startY, startZ, endX, endY, endZ])
          }
        }
      }
    }
    const { back } = await projectBothWays(randomVolume(grids[name], 1), builder.finish(), null, 80)
    const expected = await withProjectors({ threads: 1 }, async (projectors) => {
      const space = projectors.space(grids[name], 80)
      const image = space.create()
      await space.sinogramOperator(layout, 'detector pairs').trace({ kind: 'back', values: ones.views }, null)
      await space.collect(image)
      return imageToVolume(space.layout, image).values
    })
    expect(relativeError(back, expected)).toBeLessThan(1e-4)
  },
)

test('many TOF events are sorted by where they lie, and none is lost', () => {
  const random = seededRandom(1)
  const builder = new EventListBuilder({ crystals: Float32Array.of(-400, 1, 0, 400, 1, 0), tof: true, weight: true })
  for (let event = 0; event < 2 ** 19; event++) builder.addPair(0, 1, 600 * (random() - 0.5), event)
  const [records] = builder.finish().chunks
  const field = (place) => records.filter((_, at) => at % 4 === place)
  expect(field(2).every((tofMm, event, all) => event === 0 || tofMm < all[event - 1] + 32.001)).toBe(true)
  expect(
    field(3)
      .sort()
      .every((weight, event) => weight === event),
  ).toBe(true)
})
