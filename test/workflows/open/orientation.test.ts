import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { findNamedScanner, namedGeometry } from '../../../src/formats/scanners/named-scanners.js'
import { cylinderDetector } from '../../../src/solver/geometry/detector.js'
import { PairBins, viewMashing } from '../../../src/solver/geometry/pair-bins.js'
import { nominalRay } from '../../../src/solver/geometry/sinogram-layout.js'
import { convert } from '../../../src/workflows/export/convert.js'
import { writeImage } from '../../../src/workflows/export/export.js'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { centroid } from '../../support/centroid.js'
import {
  BENCH_GEOM,
  castorText,
  gatePhotons,
  gateText,
  nearestCrystal,
  open,
  photonPairs,
  positionOf,
  put,
  putCastorData,
} from '../../support/detector-files.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const QUICK = { algorithm: 'mlem', iterations: 10, threads: 1, size: [31, 31, 17], voxel: [4, 4, 4] }
const SOURCE_MM = [20, 40, 8]
const geom = put(at('Bench.geom'), castorText(BENCH_GEOM))
const json = put(at('ring.json'), JSON.stringify({ rings: 8, crystalsPerRing: 96, radiusMm: 100, ringPitchMm: 7.5 }))

async function crystalPairs(scanner, sourceMm, count) {
  const { detector } = await open(scanner)
  return photonPairs(sourceMm, count).map((pair) => pair.map(({ hitMm }) => nearestCrystal(detector, hitMm)))
}

/** The signs on the diagonal of a NIfTI file's sform. */
const signsOf = (path) => [280, 300, 320].map((byte) => Math.sign(readFileSync(path).readFloatLE(byte)))

const pairs = await crystalPairs(geom, SOURCE_MM, 400)
const castor = putCastorData(
  at('castor'),
  {},
  'u32 u32 u32',
  pairs.map((pair, ms) => [25 * ms, ...pair]),
)
const table = put(at('pairs.csv'), `crystal1,crystal2\n${pairs.join('\n')}\n`)
const gate = put(at('gate.dat'), gateText(gatePhotons(SOURCE_MM, 400)))

test.each([
  ["a CASToR list has CASToR's axes", { counts: castor }, [-1, 1, 1]],
  ["a table of events has its CASToR scanner's", { counts: table, geometry: geom }, [-1, 1, 1]],
  ["a CASToR list on our own scanner has that scanner's", { counts: castor, geometry: json }, [-1, -1, -1]],
  ["GATE's hits are right-handed on any scanner", { counts: gate, geometry: geom }, [-1, -1, 1]],
])('%s, in NIfTI and by way of Interfile', async (_, files, signs) => {
  const result = await reconstruct(await openScan(files), { ...QUICK, iterations: 1 })
  const source = { ...result, inputs: [], method: 'MLEM' }
  for (const name of ['direct.nii', 'image.hv']) await writeImage(at(name), source)
  await convert({ counts: at('image.hv') }, at('converted.nii'))
  expect([signsOf(at('direct.nii')), signsOf(at('converted.nii'))]).toEqual([signs, signs])

  const { muPerCm } = (await openScan({ ...files, attenuation: at('direct.nii') })).measurement
  expect(centroid(muPerCm).placeMm).toEqual(centroid(result.image).placeMm.map((mm) => expect.closeTo(mm, 3)))
})

test('a list and the sinogram that is binned from it agree within 0.1°, where nominal lines differ by 0.9°', async () => {
  const events = (await crystalPairs(json, [50, 0, 0], 1500)).join('\n')
  const files = { counts: put(at('ring.csv'), `crystal1,crystal2\n${events}\n`), geometry: json }
  const { scan } = await convert(files, at('ring.hs'))
  const anglesDeg = []
  for (const each of [files, scan]) {
    const [x, y] = centroid((await reconstruct(await openScan(each), QUICK)).image, [50, 0, 0], 12).placeMm
    anglesDeg.push((Math.atan2(y, x) * 180) / Math.PI)
  }
  expect(Math.abs(anglesDeg[0] - anglesDeg[1])).toBeLessThan(0.1)
})

test.each([
  ['Vision', 1208, 50],
  ['Quadra', 1232, 50],
  ['Vision', 1208, 399],
  ['mCT', 1104, 168],
])("the %s's crystals (%i) make LORs at the angles of its %i views", async (_, model, views) => {
  const lines = ['!INTERFILE:=', '%SMS-MI version number:=3.9', `originating system:=${model}`, 'number of rings:=1']
  const sizes = ['%axial compression:=1', '%maximum ring difference:=0', '%number of projections:=20']
  const text = [...lines, ...sizes, `%number of views:=${views}`, '%LM event and tag words format (bits):=32']
  const { detector, layout } = (await open(put(at('list.hdr'), text.join('\n')))).geometry
  const { startPositions, endPositions, layout: unmashed } = new PairBins(layout)
  let turnRad = 0
  startPositions.forEach((start, ray) => {
    const [from, to] = [start, endPositions[ray]].map((crystal) => positionOf(detector, crystal))
    const [x0, y0, x1, y1] = nominalRay(layout, Math.floor(ray / 20 / viewMashing(layout)), ray % 20)
    const [lor, nominal] = [Math.atan2(to[1] - from[1], to[0] - from[0]), Math.atan2(y1 - y0, x1 - x0)]
    turnRad += Math.asin(Math.sin(lor - nominal)) / startPositions.length
  })
  expect(Math.abs((turnRad * 180) / Math.PI)).toBeLessThan(0.01)
  // The sensitivity image and a named geometry have the same crystals.
  for (const other of [cylinderDetector(unmashed), namedGeometry(findNamedScanner(`${model}`), 1).detector])
    expect(positionOf(other, 5)).toEqual(positionOf(detector, 5))
})

test("views that are mashed unevenly do not move a scanner's first crystal", async () => {
  const scanner = { rings: 1, crystalsPerRing: 96, radiusMm: 100, ringPitchMm: 4, views: 10 }
  const { detector } = await open(put(at('uneven.json'), JSON.stringify(scanner)))
  expect(positionOf(detector, 0)).toEqual([expect.closeTo(0, 6), -100, 0])
})

test('a Siemens header with no model is told by its sizes, or refused with the line to add', async () => {
  const text = (bins) => `!INTERFILE:=\n%SMS-MI version number:=3.4\n%data format:=CoincidenceList
    %axial compression:=1\n%maximum ring difference:=1\n%number of projections:=${bins}\n%number of views:=168`
  const file = await open(put(at('bare.hdr'), text(61)))
  expect([file.geometry.detector.name, file.warnings[0]]).toEqual(['Siemens mCT', expect.stringMatching(/Siemens mCT/)])
  await expect(open(put(at('bare.hdr'), text(600)))).rejects.toThrow(/add the line "originating system/)
})
