import { dirname } from 'node:path'
import { expect, test } from 'vitest'
import { solidAngle } from '../../../src/solver/corrections/normalisation/solid-angle.js'
import { centredGrid } from '../../../src/solver/geometry/grid.js'
import { buildScanner, parseScannerDescription } from '../../../src/solver/geometry/scanner-description.js'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { putPhotonScan, solid } from '../../support/photons.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()

test('a uniform cylinder in a long scanner is flat, which it is not with all pairs alike', async () => {
  const scanner = { rings: 30, crystalsPerRing: 48, radiusMm: 100, ringPitchMm: 10, bins: 31, tofFwhmPs: 300 }
  const grid = centredGrid([1, 1, 1], [1, 1, 1])
  const { files } = await putPhotonScan(dirname(at('x')), 'long', [solid([0, 0, 0], [40, 40, 170], 400, 0)], {
    scanner,
    seconds: 1,
    grid,
  })
  const scan = await openScan({ counts: files.counts, geometry: files.geometry })
  async function endsOverMiddle(pairWeights) {
    const settings = {
      algorithm: 'osem',
      iterations: 2,
      subsets: 4,
      size: [15, 15, 30],
      voxel: [10, 10, 10],
      tof: 'off',
      threads: 1,
      pairWeights,
    }
    const { values } = (await reconstruct(scan, settings)).image
    const planes = (from, to) => values.subarray(225 * from, 225 * to).reduce((a, b) => a + b) / (to - from)
    return (planes(1, 5) + planes(25, 29)) / 2 / planes(12, 18)
  }
  expect(Math.abs((await endsOverMiddle()) - 1)).toBeLessThan(0.05)
  expect(await endsOverMiddle('unit')).toBeGreaterThan(1.4)
})

test('crystals on flat panels count by the cosines at their own faces, over their distance squared', () => {
  const box = { rings: 6, crystalsPerRing: 160, radiusMm: 100, ringPitchMm: 4, panels: 4, crystalPitchMm: 4 }
  const { detector } = buildScanner(parseScannerDescription(box))
  const { across, along } = solidAngle(detector)
  const placeOf = (crystal) => [...detector.positionsMm.subarray(3 * crystal, 3 * crystal + 3)]
  for (const [start, end] of [
    [0, 85],
    [39, 5 * 160 + 100],
    [160 + 20, 3 * 160 + 70],
  ]) {
    const [a, b] = [placeOf(start), placeOf(end)]
    const step = b.map((mm, axis) => mm - a[axis])
    const length = Math.hypot(...step)
    const cosine = (place) => Math.abs(step[Math.abs(place[0]) > 99.9 ? 0 : 1]) / length
    const weight = across(start, end) * along(step[0] ** 2 + step[1] ** 2, step[2])
    expect(weight).toBeCloseTo((cosine(a) * cosine(b) * 200 ** 2) / length ** 2, 3)
  }
})
