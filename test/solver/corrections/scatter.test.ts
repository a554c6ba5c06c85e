// The simulation's physics, against formulas and against photons that are followed by other code.
import { describe, expect, test } from 'vitest'
import { acceptedAfterScattering, comptonTables } from '../../../src/solver/corrections/scatter/compton.js'
import { stepsToSurface, surfaceThrough } from '../../../src/solver/corrections/scatter/detector-surface.js'
import { centreOf } from '../../../src/solver/corrections/scatter/lor-cells.js'
import { chooseResolution } from '../../../src/solver/corrections/scatter/resolution.js'
import {
  blurredInTime,
  smoothedTable,
  summedOverTime,
  TableReader,
} from '../../../src/solver/corrections/scatter/scatter-table.js'
import { bulkOf, mediumOf } from '../../../src/solver/corrections/scatter/scene.js'
import { simulateScatter } from '../../../src/solver/corrections/scatter/simulate-scatter.js'
import { fitTails } from '../../../src/solver/corrections/scatter/tail-fit.js'
import { centredGrid } from '../../../src/solver/geometry/grid.js'
import { buildScanner, parseScannerDescription } from '../../../src/solver/geometry/scanner-description.js'
import { withProjectors } from '../../../src/solver/projectors/projectors.js'
import { followPhotons, imagesOf, SMALL_RING, solid } from '../../support/photons.js'

test('a sharp window accepts the share of scattered photons that Klein and Nishina give', () => {
  // ∫ (P³ + P − P² sin²θ) d(cos θ) with P = 1/k and k = 2 − cos θ.
  const integral = (k) => -1 / (2 * k * k) - 3 * Math.log(k) - 3 / k + k
  const expected = (integral(511 / 400) - integral(1)) / (integral(3) - integral(1))
  expect(acceptedAfterScattering({ lowKeV: 400, highKeV: 600, resolution: 0.001 })).toBeCloseTo(expected, 3)
})

test('μ rises as the energy falls as water’s does', () => {
  const { attenuation, nodesPerK } = comptonTables({ lowKeV: 250, highKeV: 650, resolution: 0.1 })
  // NIST gives water 0.1186 cm²/g at 300 keV, and 0.096 at 511 keV.
  expect(attenuation[Math.round((511 / 300 - 1) * nodesPerK)] / (0.1186 / 0.096)).toBeCloseTo(1, 1.7)
})

test('photons meet flat panels at the panels, wherever the scanner stands', () => {
  const box = { rings: 4, crystalsPerRing: 160, radiusMm: 100, ringPitchMm: 4, panels: 4, crystalPitchMm: 4 }
  const { positionsMm } = buildScanner(parseScannerDescription(box)).detector
  const surface = surfaceThrough(positionsMm.map((mm, at) => mm + [30, -20, 500][at % 3]))
  expect(stepsToSurface(surface, 30, -20, 1, 0)).toBeCloseTo(100, 2)
  expect(stepsToSurface(surface, 40, -20, -2, 1)).toBeCloseTo(55, 2)
})

describe.each([
  [425, 0.14],
  [300, 0.2],
])('with a window from %i keV, and the activity known', (lowKeV, resolution) => {
  test('the simulated scatter is that of photons followed one by one, in counts, by offset, height and time', async () => {
    const solids = [solid([15, -10, 0], [105, 75, 130], 1000), solid([50, 0, 100], [25, 25, 25], 8000, 0.096, true)]
    const seconds = 0.55
    const events = followPhotons(solids, { seconds, window: [lowKeV, 650], resolution }).filter(
      ({ scatters }) => scatters > 0,
    )
    const { positionsMm: mm, pairs } = buildScanner(parseScannerDescription(SMALL_RING)).detector
    const tof = { fwhmMm: 45, widthMm: 0, windowMm: 360 }
    const scanner = { surface: surfaceThrough(mm), fieldRadiusMm: 167, mostRiseMm: 160, lorSpacingMm: 5, tof }
    const { activity, mu } = imagesOf(solids, centredGrid([52, 40, 28], [5, 5, 10]))
    const bulk = bulkOf(mu, scanner.surface)
    const { table: shape, cubeMm } = chooseResolution(scanner, bulk)
    const compton = comptonTables({ lowKeV, highKeV: 650, resolution })
    const job = {
      muPerCm: mediumOf(mu, bulk, scanner.surface, cubeMm),
      activity,
      compton,
      shape,
      annihilations: 1e5,
      seed: 1,
    }
    const reader = new TableReader(
      blurredInTime(await withProjectors({ threads: 1 }, (own) => simulateScatter(own, job)), tof),
    )

    const [simulated, followed] = [{}, {}]
    function add(sums, a, b, tofMm, counts) {
      const [x, y, dx, dy] = [mm[3 * a], mm[3 * a + 1], mm[3 * b] - mm[3 * a], mm[3 * b + 1] - mm[3 * a + 1]]
      const offset = Math.min(2, Math.floor(Math.abs(x * dy - y * dx) / Math.hypot(dx, dy) / 45))
      const height = Math.floor((mm[3 * a + 2] + mm[3 * b + 2] + 160.5) / 107)
      // Where the event lies along x tells the sign of its time too.
      const along = Math.sign(x + dx / 2 - (tofMm * dx) / Math.hypot(dx, dy))
      for (const key of ['all', `offset ${offset}`, `height ${height}`, `x ${along}`, `time ${Math.abs(tofMm) > 60}`])
        sums[key] = (sums[key] ?? 0) + counts
    }
    for (const { first, second, ps } of events) add(followed, first, second, 0.149896 * ps, 1)
    // Two crystals of area A see A²·cos⁴θ/(2R)² of the LORs, and one pair a second and mm³ sends 1/2π along each.
    const areaMm2 = (10 * 2 * Math.PI * 200) / 128
    const sigmaKeV = (511 * resolution) / 2.3548
    const accepted = 1 - Math.exp(-0.5 * ((511 - lowKeV) / sigmaKeV) ** 2) / ((511 - lowKeV) / sigmaKeV) / 2.5
    for (let a = 0; a < 2048; a++) {
      for (let b = a % 13; b < a; b += 13) {
        const apart = Math.abs((a % 128) - (b % 128))
        if (Math.min(apart, 128 - apart) < pairs.minPositionDifference) continue
        const flatMm2 = (mm[3 * a] - mm[3 * b]) ** 2 + (mm[3 * a + 1] - mm[3 * b + 1]) ** 2
        const tilt = (flatMm2 / (flatMm2 + (mm[3 * a + 2] - mm[3 * b + 2]) ** 2)) ** 2
        const counts = (13 * seconds * accepted ** 2 * areaMm2 ** 2 * tilt) / 400 ** 2 / (2 * Math.PI) / 1000
        reader.moveTo(mm, 3 * a, mm, 3 * b)
        for (let tofMm = -175; tofMm < 180; tofMm += 10) add(simulated, a, b, tofMm, 10 * counts * reader.at(tofMm))
      }
    }
    expect(events.length).toBeGreaterThan(30_000)
    expect(Math.abs(simulated.all / followed.all - 1)).toBeLessThan(0.025)
    for (const key of Object.keys(followed).filter((name) => followed[name] > 1000))
      expect(Math.abs(simulated[key] / followed[key] - 1), key).toBeLessThan(0.05)
  })
})

test('smoothing keeps the tails of each rise in a long scanner, where those of steep LORs are far higher', () => {
  const surface = { centreMm: [0, 0, 0], radiusMm: 400, lengthMm: 1000, panels: [] }
  const bulk = { centreMm: [0, 0], diameterMm: 250 }
  const { table: shape } = chooseResolution(
    { surface, fieldRadiusMm: 330, mostRiseMm: 1000, lorSpacingMm: 3, tof: null },
    bulk,
  )
  const { angles, offset, height, rise } = shape.cells
  const offsetOf = (at) => Math.abs(centreOf(offset, Math.floor(at / rise.count / height.count) % offset.count))
  const riseOf = (at) => Math.abs(centreOf(rise, at % rise.count))
  const sums = new Float32Array(angles * offset.count * height.count * rise.count).map((_, at) =>
    Math.exp(-0.5 * (offsetOf(at) / (70 + 0.15 * riseOf(at))) ** 2),
  )
  const directTails = (values) =>
    values.reduce((sum, value, at) => (riseOf(at) < 1 && offsetOf(at) > 160 ? sum + value : sum), 0)
  expect(directTails(smoothedTable(shape, sums).values) / directTails(sums)).toBeCloseTo(1, 1)
})

test('the same scatter is simulated on one thread and on three', async () => {
  const { activity, mu } = imagesOf([solid([0, 0, 0], [60, 60, 60], 1)], centredGrid([14, 14, 14], [10, 10, 10]))
  const surface = { centreMm: [0, 0, 0], radiusMm: 200, lengthMm: 100, panels: [] }
  const scanner = { surface, fieldRadiusMm: 150, mostRiseMm: 100, lorSpacingMm: 5, tof: null }
  const compton = comptonTables({ lowKeV: 425, highKeV: 650, resolution: 0.14 })
  const job = {
    muPerCm: mu,
    activity,
    compton,
    shape: chooseResolution(scanner, bulkOf(mu, surface)).table,
    annihilations: 1e4,
    seed: 1,
  }
  const [one, three] = await Promise.all(
    [1, 3].map((threads) => withProjectors({ threads }, (own) => simulateScatter(own, job))),
  )
  const most = Math.max(...summedOverTime(one).values)
  expect(most).toBeGreaterThan(0)
  expect(one.values.every((value, at) => Math.abs(value - three.values[at]) < 1e-5 * most)).toBe(true)
})

describe('the tails', () => {
  const fit = (scatterEach, truth, randomsEach = 0, commonError = 0) => {
    const filled = (value) => new Float64Array(40).fill(value)
    const data = {
      counts: filled(truth * scatterEach + randomsEach),
      randoms: filled(randomsEach),
      modelErrors: filled(0.04),
      commonError,
      arePoisson: true,
    }
    return fitTails(data, filled(scatterEach), 0.03).factor
  }

  test('overrule the simulation where they hold many counts', () => {
    expect(fit(1000, 0.6, 2000)).toBeCloseTo(0.6, 1.7)
    expect([fit(1000, 0, 2000), fit(3, 0)]).toEqual([0, 0])
  })

  test('leave the level to the simulation where the cells are too wide for them, but still show that there is none', () => {
    expect(fit(1000, 1.14)).toBeGreaterThan(1.12)
    expect(fit(1000, 1.14, 0, 0.08)).toBeLessThan(1.03)
    expect(fit(1000, 0, 0, 0.08)).toBe(0)
  })

  test('leave the level to the simulation where they hold few', () => {
    expect(fit(0.5, 0.6, 20)).toBeCloseTo(1, 1.7)
    expect(fit(0, 0)).toBe(1)
  })
})
