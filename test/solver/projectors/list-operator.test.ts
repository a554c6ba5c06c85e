import { describe, expect, test } from 'vitest'
import { copyEnds, crystalPlaces } from '../../../src/solver/geometry/event-ends.js'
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

test.each([1, 3, 20])('%d chunks, gone through side by side, give each sample its own events once', async (count) => {
  const whole = randomLines(6000, 40)
  const [records] = whole.chunks
  for (let at = 7; at < records.length; at += 16) records[at] = 1
  const ends = Array.from({ length: count + 1 }, (_, chunk) => Math.round(whole.count * (chunk / count) ** 2))
  const split = (values, length) =>
    ends.slice(1).map((end, chunk) => values.subarray(length * ends[chunk], length * end))
  const backgrounds = sharedFloats(whole.count).fill(1e-3)
  const list = { ...whole, chunks: split(records, 8), backgrounds: split(backgrounds, 1) }
  const volume = randomVolume(grids.usual, 2)
  const { forward } = await projectBothWays(volume, whole, null)
  await withProjectors({ threads: 3 }, async (projectors) => {
    const space = projectors.space(volume.grid)
    const [operator, image] = [space.listOperator(null), space.load(volume.values)]
    for (const sample of [0, 4].map((index) => ({ index, of: 5 }))) {
      const into = sharedFloats(whole.count)
      await operator.trace(list, { kind: 'forward', into: split(into, 1) }, image, sample)
      expect(into).toEqual(forward.map((t, event) => (event % 5 === sample.index ? t : 0)))
      const terms = [...into.keys()].filter((event) => event % 5 === sample.index)
      const value = terms.reduce((sum, i) => sum - records[8 * i + 7] * Math.log(into[i] + backgrounds[i]), 0)
      for (const projection of [null, split(into, 1)]) {
        const sums = await operator.trace(
          list,
          { kind: 'fit', projection, withValue: true, back: false },
          image,
          sample,
        )
        expect(sums.value / value).toBeCloseTo(1, 10)
      }
    }
  })
})

test.each([
  ['in rings', 0, true],
  ['in rings but for one', 1e-3, false],
])('the ends of events between crystals %s are those of the table', (_, nudgeMm, hasRings) => {
  const crystals = Float32Array.from({ length: 3 * 49 * 11 }, (_, at) => {
    const [position, ring] = [Math.floor(at / 3) % 49, Math.floor(at / 3 / 49)]
    return [100 * Math.cos(position), 100 * Math.sin(position), ring ** 1.5][at % 3]
  })
  crystals[3 * 300] += nudgeMm
  const places = crystalPlaces(crystals)
  expect(places.rings !== null).toBe(hasRings)
  const records = Float32Array.from({ length: 2 * 49 * 11 }, (_, at) => at % (49 * 11))
  const ends = new Float32Array(3 * records.length)
  copyEnds(places, records, 0, ends, 0, records.length / 2, 2)
  expect([...ends]).toEqual([...crystals, ...crystals])
})
