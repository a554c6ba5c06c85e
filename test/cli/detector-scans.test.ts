// Lists of other programs, from the file to the image: each source must land where it was.
import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { writeInterfileSinogram } from '../../src/formats/interfile/interfile-sinogram.js'
import { binPositions, planeRingPairs } from '../../src/solver/geometry/detector.js'
import { segmentsForSpan } from '../../src/solver/geometry/sinogram-layout.js'
import { simplexpetIn } from '../support/command-line.js'
import {
  BENCH_GEOM,
  castorText,
  distance,
  gateColumns,
  gatePhotons,
  gateText,
  mapRows,
  nearestCrystal,
  open,
  photonPairs,
  put,
  putCastorData,
  safirBytes,
  tableText,
} from '../support/detector-files.js'
import { hasReferenceData, referencePath } from '../support/reference-data.js'
import { rootFileOf } from '../support/root-writer.js'
import { editText, readImage, scratchFolder, sinogramOf, smallLayout } from '../support/scan-files.js'

const at = scratchFolder()
const simplexpet = simplexpetIn(at())

async function reconstruct(...args) {
  const { status, stderr } = simplexpet('reconstruct', ...args, '-o', 'image.hv', '--report', 'run.json')
  expect(status, stderr).toBe(0)
  return { ...(await readImage(at('image.hv'))), warnings: JSON.parse(readFileSync(at('run.json'), 'utf8')).warnings }
}

/** The centre of the activity within `reachMm` of a point, over the given axes, and its share of the whole image. */
function spotNear({ grid, values }, pointMm, reachMm, axes = 3) {
  const [nx, ny] = grid.size
  const sums = [0, 0, 0]
  let [inside, total] = [0, 0]
  for (let voxel = 0; voxel < values.length; voxel++) {
    if (values[voxel] === 0) continue
    const indices = [voxel % nx, Math.floor(voxel / nx) % ny, Math.floor(voxel / nx / ny)].slice(0, axes)
    const placeMm = indices.map((index, axis) => grid.originMm[axis] + index * grid.voxelMm[axis])
    total += values[voxel]
    if (distance(placeMm, pointMm) > reachMm) continue
    inside += values[voxel]
    placeMm.forEach((value, axis) => (sums[axis] += value * values[voxel]))
  }
  return {
    missMm: distance(
      sums.slice(0, axes).map((sum) => sum / inside),
      pointMm,
    ),
    share: inside / total,
  }
}

describe('an off-centre source', () => {
  const SOURCE = [30, -20, 6]
  const SMALL = ['--algorithm', 'mlem', '--iterations', '6', '--size', '30,30,14', '--voxel', '4,4,4', '--threads', '1']
  const pairs = photonPairs(SOURCE, 1500, { fwhmPs: 200 })
  const crystalPairs = async (path) => {
    const { detector } = await open(path)
    return pairs.map((pair) => pair.map(({ hitMm }) => nearestCrystal(detector, hitMm)))
  }
  const inRings = (crystals) => crystals.map((crystal) => [Math.floor(crystal / 96), crystal % 96])
  const blocks = { rings: 8, crystalsPerRing: 96, radiusMm: 100, ringPitchMm: 7.5, panels: 16, crystalPitchMm: 6.4 }
  const gate = gatePhotons(SOURCE, 1500, { fwhmPs: 200 })

  const ROUTES = {
    async 'a CASToR list with TOF'() {
      const crystals = await crystalPairs(put(at('Bench.geom'), castorText(BENCH_GEOM)))
      const records = pairs.map(([one, two], event) => [event, one.timePs - two.timePs, ...crystals[event]])
      return [
        putCastorData(
          at('list'),
          { 'TOF information flag': 1, 'TOF resolution (ps)': 200 },
          'u32 f32 u32 u32',
          records,
        ),
      ]
    },
    async 'a CASToR histogram with TOF'() {
      const crystals = await crystalPairs(put(at('Bench.geom'), castorText(BENCH_GEOM)))
      const lines = new Map()
      for (let one = 0; one < 768; one++) {
        for (let two = one + 1; two < 768; two++) {
          if (Math.abs(Math.abs((one % 96) - (two % 96)) - 48) < 20)
            lines.set(`${one} ${two}`, [0, 0, 0, 0, 0, 0, one, two])
        }
      }
      for (const [event, [one, two]] of crystals.entries()) {
        const tofPs = Math.sign(two - one) * (pairs[event][0].timePs - pairs[event][1].timePs)
        lines.get(`${Math.min(one, two)} ${Math.max(one, two)}`)[
          3 + Math.max(-2, Math.min(2, Math.round(tofPs / 250)))
        ]++
      }
      const tof = {
        'TOF information flag': 1,
        'TOF resolution (ps)': 200,
        'Histo TOF number of bins': 5,
        'Histo TOF bin size (ps)': 250,
      }
      return [
        putCastorData(at('bins'), { 'Data mode': 'histogram', ...tof }, 'u32 f32 f32 f32 f32 f32 u32 u32', [
          ...lines.values(),
        ]),
      ]
    },
    async 'a SAFIR list and a block scanner in JSON'() {
      const crystals = await crystalPairs(put(at('blocks.json'), JSON.stringify(blocks)))
      return [put(at('list.safir'), safirBytes(crystals.map(inRings))), '--geometry', 'blocks.json']
    },
    async "a sinogram of STIR's generic scanner"() {
      const crystals = await crystalPairs(put(at('generic', 'map.txt'), tableText(mapRows(8, 96))))
      const counts = new Map()
      for (const key of crystals.flatMap(([one, two]) => [`${one} ${two}`, `${two} ${one}`]))
        counts.set(key, 1 + (counts.get(key) ?? 0))
      const scanner = { ...smallLayout.scanner, rings: 8, detectorsPerRing: 96 }
      const layout = { ...smallLayout, scanner, views: 48, bins: 49, segments: segmentsForSpan(8, 1, 7) }
      const planes = layout.segments.flatMap((segment) =>
        Array.from({ length: segment.planes }, (_, plane) => planeRingPairs(8, segment, plane)[0]),
      )
      const sinogram = sinogramOf(layout, (index, view) => {
        const positions = binPositions(layout, view, Math.floor(index / planes.length))
        return counts.get(planes[index % planes.length].map((ring, end) => 96 * ring + positions[end]).join(' ')) ?? 0
      })
      await writeInterfileSinogram(at('generic', 'scan.hs'), sinogram)
      const keys =
        'Scanner geometry (BlocksOnCylindrical/Cylindrical/Generic) := Generic\nName of crystal map := map.txt'
      editText(at('generic', 'scan.hs'), (text) => text.replace('End scanner', `${keys}\nEnd scanner`))
      return [at('generic', 'scan.hs')]
    },
    'GATE ROOT with no scanner': () => [put(at('gate.root'), rootFileOf({ Coincidences: gateColumns(gate) }))],
    'GATE ASCII with a scanner': () => [
      put(at('gate.dat'), gateText(gate)),
      '--geometry',
      put(at('blocks.json'), JSON.stringify(blocks)),
    ],
  }

  test.each(Object.keys(ROUTES))('lands in place from %s', async (route) => {
    const { missMm, share } = spotNear(await reconstruct(...(await ROUTES[route]()), ...SMALL), SOURCE, 12)
    expect(missMm).toBeLessThan(1)
    expect(share).toBeGreaterThan(0.9)
  })
})

describe.skipIf(!hasReferenceData)('with default settings, sources land within 2 mm', { timeout: 600_000 }, () => {
  test.each([
    [
      'castor-vereos/philips_vereos_sim.cdh',
      [
        [0, 0, 0],
        [40, 0, 0],
        [70, 0, 0],
        [100, 0, 0],
        [0, 40, 0],
      ],
      12,
    ],
    ['safir-point/point_5.clm.safir', [[4.6, 0, 0]], 10],
    ['jpet-point/7mm_x10y0z0.clm.safir', [[100, 0, 0]], 25],
    ['gate-root/scat_1_MBq.root', [[0, -45]], 20],
  ])('in %s', async (name, sources, reachMm) => {
    const image = await reconstruct(referencePath(name))
    for (const source of sources) {
      const { missMm, share } = spotNear(image, source, reachMm, source.length)
      expect(missMm).toBeLessThan(2)
      expect(share).toBeGreaterThan(0.4 / sources.length)
    }
  })
})

test.skipIf(!hasReferenceData).each([
  ['safir-point/listmode_input_SAFIR.par', { prompts: 35_844, delayeds: 43, warnings: [] }],
  [
    'safir-point/point_5_damaged_tail.clm.safir',
    { durationSeconds: 9.994, warnings: [expect.stringMatching(/damaged at byte 290,104/)] },
  ],
  ['jpet-point/7mm_x10y0z0.clm.safir', { prompts: 149_090 }],
  ['castor-vereos/philips_vereos_sim.cdf', { prompts: 11_412 }],
  ['gate-root/scat_1_MBq.root', { prompts: 25_559 }],
])('%s has its stated counts', (name, expected) => {
  expect(JSON.parse(simplexpet('info', referencePath(name), '--json').stdout)).toMatchObject(expected)
})
