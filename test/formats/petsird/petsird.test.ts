import { describe, expect, test } from 'vitest'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { centroid } from '../../support/centroid.js'
import { eventsOf, open, positionOf, put } from '../../support/detector-files.js'
import { bedBlock, eventBlock, petsirdBytes } from '../../support/petsird-file.js'
import { hasReferenceData, referencePath } from '../../support/reference-data.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const BLOCKS = [
  eventBlock(
    2000,
    [
      [27, 0, 2],
      [40, 9, 1],
    ],
    [[30, 5, 0]],
  ),
  bedBlock(0),
  eventBlock(3000, [[48, 1, 1]]),
]
const openBytes = (bytes) => open(put(at('scan'), bytes))

test('the header gives the crystals, the timing, the energy window and the calibration', async () => {
  const { geometry, timing, energy, calibration } = await openBytes(petsirdBytes(BLOCKS))
  expect([0, 1].map((crystal) => positionOf(geometry.detector, crystal))).toEqual([
    [100, 0, -4],
    [100, 0, 4],
  ])
  expect(positionOf(geometry.detector, 6)[1]).toBe(100)
  expect(Object.values(timing).map(Math.round)).toEqual([300, 267, 801])
  expect([energy, calibration.factor]).toEqual([{ lowKeV: 430, highKeV: 650, resolution: 0.11 }, 4])
})

test('a pair’s efficiency is summed over its energy windows, in either order, and 0 out of coincidence', async () => {
  const { efficiencies, pairFactor } = (await openBytes(petsirdBytes([]))).geometry.detector
  // Crystal 13 has the bins 26 and 27 and the table's rows 2 and 3. Crystal 0 has the bins and columns 0 and 1.
  const expected = 27 * 1 * 9 + 27 * 2 * 10 + 28 * 1 * 13 + 28 * 2 * 14
  for (const factor of [pairFactor(13, 0), pairFactor(0, 13)])
    expect(efficiencies[13] * efficiencies[0] * factor).toBeCloseTo(expected, 2)
  expect([pairFactor(4, 0), pairFactor(0, 23)]).toEqual([0, 0])
})

test('events keep their crystals, their times and the sense of their time of flight', async () => {
  expect(await eventsOf(await openBytes(petsirdBytes(BLOCKS)))).toMatchObject({
    crystals: [13, 0, 20, 4, 15, 2, 2 ** 32 - 1, 0],
    tofMm: [-40, -0, 40, -0],
    delayed: [0, 0, 1, 0],
    timeMs: [2250, 2750, 2500, 3500],
    durationSeconds: 2,
    warnings: [],
  })
})

test('a cut stream keeps its whole blocks, a moving bed is told, and a cut header is refused', async () => {
  const cut = await eventsOf(await openBytes(petsirdBytes([bedBlock(9), ...BLOCKS]).subarray(0, -5)))
  expect(cut).toMatchObject({
    count: 3,
    warnings: [expect.stringMatching(/cut short/), expect.stringMatching(/bed moves/)],
  })
  await expect(openBytes(petsirdBytes([]).subarray(0, -30))).rejects.toThrow(
    /cannot be read as PETSIRD: it is cut short/,
  )
})

describe.skipIf(!hasReferenceData)('files from the standard’s own writer', () => {
  const reference = (name) => referencePath('petsird', `${name}.petsird`)

  test.each([
    ...['v0.2.1', 'v0.5.0', 'v0.7.2'].map((version) => [version, 480, 1, [410, -2, -4]]),
    ['v0.9.1', 630, 4, [410, 0, -64]],
    ['main', 630, 3, [410, 0, -64]],
  ])('the example of %s', async (version, crystals, typePairs, firstMm) => {
    const file = await open(reference(`example-${version}`))
    const { detector } = file.geometry
    expect([detector.positionsMm.length / 3, positionOf(detector, 0)]).toEqual([crystals, firstMm])
    const events = await eventsOf(file)
    expect([events.count, events.warnings]).toEqual([3021 * typePairs, []])
    // Later generators draw only pairs that have an efficiency.
    if (version === 'v0.2.1') return
    expect(events.crystals.every((crystal, end) => detector.pairFactor(crystal, events.crystals[end ^ 1]) > 0)).toBe(
      true,
    )
  })

  test('three points lie at their places', async () => {
    const scan = await openScan({ counts: reference('points-v0.7.2') }, { threads: 1 })
    expect([scan.measurement.events.count, scan.measurement.delayeds.count]).toEqual([115043, 4645])
    const { image } = await reconstruct(scan, {
      algorithm: 'mlem',
      iterations: 2,
      size: [65, 65, 23],
      voxel: [2, 2, 2],
      threads: 1,
    })
    for (const place of [
      [50, 0, 0],
      [0, -30, 12],
      [-20, 60, -16],
    ])
      expect(centroid(image, place, 7).offMm).toBeLessThan(0.3)
  })

  test('the torso has the events and the calibration of its CASToR list', async () => {
    const files = await Promise.all([
      open(reference('torso-main')),
      open(referencePath('simset-torso', 'unscattered.Cdh')),
    ])
    const { detector } = await open(referencePath('simset-torso', 'scanner.json'))
    const [own, castor] = [await eventsOf(files[0]), await eventsOf(files[1], detector)]
    const pointOf = ({ crystals, tofMm }, event, scanner) => {
      const [start, end] = [0, 1].map((side) => positionOf(scanner, crystals[2 * event + side]))
      const share = 0.5 - tofMm[event] / Math.hypot(...start.map((mm, axis) => mm - end[axis]))
      return start.map((mm, axis) => mm + share * (end[axis] - mm))
    }
    expect(own.count).toBe(734559)
    for (let event = 0; event < own.count; event += 997) {
      const other = pointOf(castor, event, detector)
      expect(
        Math.hypot(...pointOf(own, event, files[0].geometry.detector).map((mm, axis) => mm - other[axis])),
      ).toBeLessThan(1.51)
    }
    expect(files[0].calibration.factor / files[1].calibration.factor).toBeCloseTo(1, 4)
  })
})
