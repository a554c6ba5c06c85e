import { expect, test } from 'vitest'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { centroid } from '../../support/centroid.js'
import { eventsOf, open, positionOf, put } from '../../support/detector-files.js'
import { hasReferenceData, referencePath } from '../../support/reference-data.js'
import { scratchFolder } from '../../support/scan-files.js'
import { putYrtList, YRT_KEYS } from '../../support/yrt-files.js'

const at = scratchFolder()
const scanner = (changes = {}) => open(put(at('scanner.json'), JSON.stringify({ ...YRT_KEYS, ...changes })))

test('a scanner with no table stands in flat blocks, and its mask marks dead crystals', async () => {
  put(at('mask'), Buffer.alloc(48, 1).fill(0, 5, 6))
  const { detector } = await scanner({ detMask: 'mask', numRings: undefined, num_rings: 2 })
  expect(positionOf(detector, 1)).toEqual([100, 4.5, -4])
  expect(positionOf(detector, 24 + 6)).toEqual([4.5, 100, 4])
  expect(detector.efficiencies.indexOf(0)).toBe(5)
  await expect(scanner({ detCoord: 'mask' })).rejects.toThrow(/has 48 bytes, but the 48 crystals .* need 1,152/)
  await expect(scanner({ numRings: 'two' })).rejects.toThrow(/"numRings" as "two"/)
})

test.each([
  [() => [], undefined, undefined],
  [(event) => [100 - 3 * event], -14.99, undefined],
  [() => [2], undefined, 1.98],
  [(event) => [100 - 3 * event, 2], -14.99, 1.98],
])('a list’s fields are found from its records (%#)', async (floats, tofMm, randoms) => {
  await scanner()
  const file = await open(putYrtList(at('events'), floats))
  const events = await eventsOf(file)
  expect([file.geometry.detector.name, events.count, events.crystals.slice(2, 4)]).toEqual(['Bench', 100, [1, 37]])
  expect([events.tofMm, events.randoms].map((values) => values && Number(values[0].toFixed(2)))).toEqual([
    tofMm,
    randoms,
  ])
  expect(file.warnings).toHaveLength(floats(0).length === 1 ? 1 : 0)
})

test.skipIf(!hasReferenceData)('the point source of the mouse scanner lies at its place', async () => {
  const scan = await openScan({ counts: referencePath('yrt-pet', 'point.lmDat') }, { threads: 1 })
  positionOf(scan.detector, 0).forEach((mm, axis) => expect(mm).toBeCloseTo([44.444, -9.6, -24.69][axis], 2))
  expect(scan.measurement.events.count).toBe(23627)
  const { image } = await reconstruct(scan, {
    algorithm: 'mlem',
    iterations: 4,
    size: [25, 25, 11],
    voxel: [1, 1, 1],
    threads: 1,
  })
  expect(centroid(image, [8, -5, 3], 3).offMm).toBeLessThan(0.1)
})
