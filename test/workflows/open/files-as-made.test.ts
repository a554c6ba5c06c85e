// Files as people and their scripts make them. Each gives the clean result, or a message with the true cause.
import { expect, test } from 'vitest'
import { writeInterfileSinogram } from '../../../src/formats/interfile/interfile-sinogram.js'
import { readFrameTimes } from '../../../src/formats/tables/frame-times.js'
import { layFrames } from '../../../src/workflows/open/list/list-timeline.js'
import { withUnnamedEvents } from '../../../src/workflows/open/open-array-scan.js'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { csvOf, npyBytes, npzBytes } from '../../support/array-files.js'
import { BENCH_GEOM, castorText, eventsOf, open, packRecords, put, uniform } from '../../support/detector-files.js'
import { editText, scratchFolder, sinogramOf, smallLayout } from '../../support/scan-files.js'

const at = scratchFolder()
const openAs = (content) => open(put(at('file'), content))
const RING = { rings: 4, crystalsPerRing: 24, radiusMm: 150.5, ringPitchMm: 8 }
const { detector } = await openAs(JSON.stringify(RING))
const random = uniform(7)
const pairs = Array.from({ length: 400 }, () => [0, 1].map(() => Math.floor(96 * random())))
const ends = pairs.map((pair) =>
  pair.flatMap((crystal) => [...detector.positionsMm.subarray(3 * crystal, 3 * crystal + 3)]),
)
const columnOf = (rows, column) => rows.map((row) => row[column])

function structured(descr, types, rows) {
  const text = `{'descr': [${descr}], 'fortran_order': False, 'shape': (${rows.length},), }`.padEnd(181)
  return Buffer.concat([Buffer.from(`\x93NUMPY\x01\x00\xb6\x00${text}\n`, 'latin1'), packRecords(types, rows)])
}

test.each([
  ['a table of crystals', csvOf(pairs), 'crystals', /crystal1, crystal2/],
  ['numpy.savetxt', csvOf(pairs.map((pair) => pair.map((id) => id.toExponential(18)))), 'crystals', /crystal1/],
  ['a table of end points', csvOf(ends), 'endsMm', /x1, y1, z1, x2, y2, z2/],
  ['an array of crystals', npyBytes([400, 2], Int32Array.from(pairs.flat()), '<i4'), 'crystals', /crystal1/],
  [
    'an array of two rows',
    npyBytes(
      [2, 400],
      [0, 1].flatMap((side) => columnOf(pairs, side)),
    ),
    'crystals',
    /its rows/,
  ],
  ['an array of pairs of points', npyBytes([400, 2, 3], ends.flat()), 'endsMm', /x1, y1/],
  [
    'a structured array',
    structured(
      "('det2', '<u2'), ('', '|V1'), ('det1', '<u4')",
      'u16 u8 u32',
      pairs.map(([a, b]) => [b, 9, a]),
    ),
    'crystals',
  ],
  [
    'a structured array of points',
    structured("('pos1', '<f4', (3,)), ('pos2', '<f4', (3,))", 'f32 f32 f32 f32 f32 f32', ends),
    'endsMm',
  ],
  [
    'an archive of columns',
    npzBytes({ id_b: npyBytes([400], columnOf(pairs, 1)), id_a: npyBytes([400], columnOf(pairs, 0)) }),
    'crystals',
  ],
])('events with no line of names are read from %s', async (_, content, field, warning) => {
  const file = await withUnnamedEvents(await openAs(content))
  expect((await eventsOf(file, detector))[field]).toEqual((field === 'crystals' ? pairs : ends).flat())
  expect(file.warnings).toEqual(warning ? [expect.stringMatching(warning)] : [])
})

test('events with more columns are told how to name them, in a way that their format has', async () => {
  const rows = ends.map((row) => [...row, random()])
  await expect(openScan({ counts: put(at('e.csv'), csvOf(rows)) })).rejects.toThrow(/in a first line/)
  await expect(openScan({ counts: put(at('e.npy'), npyBytes([400, 7], rows.flat())) })).rejects.toThrow(/structured/)
})

test('crystals that may count from 1 get a warning, and a name that settles it', async () => {
  const alive = pairs.filter((pair) => !pair.includes(95))
  const read = async (names, first) =>
    eventsOf(await openAs(csvOf([names, ...alive.map((pair) => pair.map((id) => id + first))])), detector)
  expect((await read('det1,det2', 0)).warnings).toEqual([])
  expect((await read('det1,det2', 1)).warnings).toEqual([expect.stringMatching(/crystal 0.*"det1 \(from 1\)"/)])
  expect(await read('det1 (from 1),det2', 1)).toMatchObject({ crystals: alive.flat(), warnings: [] })
})

test('a flag in exponent form is a flag', async () => {
  const file = await openAs('det1,det2,delayed\n1e0,2e1,1.000e+00\n0,3,0.000e+00\n')
  expect(await eventsOf(file, detector)).toMatchObject({ crystals: [1, 20, 0, 3], delayed: [1, 0] })
})

const grid = Array.from({ length: 7 }, () => Array.from({ length: 12 }, () => Math.floor(50 * random())))
const binLabels = grid[0].map((_, bin) => (2.5 * (bin - 6)).toFixed(1))
const withAngles = grid.map((row, view) => [((180 * view) / 7).toFixed(2), ...row])

test.each([
  ['its left', withAngles, 1],
  ['its top', [binLabels, ...grid], 1],
  ['both, with an empty corner', [['', ...binLabels], ...withAngles], 2],
  ['both, with a named corner', [['angle\\s', ...binLabels], ...withAngles], 2],
  ['both, with 0 in the corner', [[0, ...binLabels], ...withAngles], 2],
  ['both, with no corner, as from R', [binLabels, ...withAngles], 2],
  ['its left, with a row of totals', [...withAngles, ['Total', ...grid[0]]], 2],
  ['neither', grid, 0],
])("labels along a sinogram's edge are left out: %s", async (_, rows, warnings) => {
  const file = await openAs(csvOf(rows))
  expect([file.shape, [...(await file.read())]]).toEqual([[7, 12], grid.flat()])
  expect(Math.sign(file.warnings.length)).toBe(Math.sign(warnings))
})

test.each([
  ['4O', /Line 1 of .*counts.csv has "4O"/],
  ['1..5', /Line 1 of .*counts.csv has "1..5"/],
  ['forty', /counts.csv has one value too few .* line 1 \(forty\)/],
])('a first count of %s is not dropped as a title', async (cell, message) => {
  const geometry = put(at('matrix.csv'), '0.5,0,0\n0,1,0\n0,0,1\n1,1,1\n')
  await expect(openScan({ counts: put(at('counts.csv'), `${cell}\n3\n2\n1\n`), geometry })).rejects.toThrow(message)
})

test.each([
  '{"rings": "4", "crystalsPerRing": "2.4e1", "radiusMm": "150,5", "ringPitchMm": "8 mm", "tofFwhmPs": null}',
  "// Bench\n{'rings': 4, 'crystals_per_ring': 24, /* two blocks */ 'RadiusMM': 150.5, “ringPitchMm”: 8,}",
])('typed JSON gives the scanner: %s', async (text) => {
  expect((await openAs(text)).detector.positionsMm).toEqual(detector.positionsMm)
})

test('equal repeats in a scanner of one layer count once, and unequal ones are refused', async () => {
  const withKeys = (keys) => openAs(castorText({ ...BENCH_GEOM, ...keys }))
  const twice = await withKeys({ 'number of rsectors': '16,16', 'crystals size trans': '6,6' })
  expect([twice.detector.positionsMm, twice.warnings]).toEqual([(await withKeys({})).detector.positionsMm, []])
  expect((await withKeys({ 'crystals size trans': '6,6' })).warnings).toEqual([expect.stringMatching(/not as 6\.6/)])
  await expect(withKeys({ 'number of rsectors': '16,8' })).rejects.toThrow(/"number of rsectors".* has 1 layer/)
})

async function editedSinogram(from, to) {
  await writeInterfileSinogram(
    at('s.hs'),
    sinogramOf(smallLayout, () => 1),
  )
  editText(at('s.hs'), (text) => text.replace(from, to))
  return open(at('s.hs'))
}

test.each([
  ['!INTERFILE :=\n', ''],
  ['!INTERFILE :=', '!INTERFILE'],
  ['byte order :=', 'byte order ='],
  [/:=/g, ':'],
  ['rings := 4', 'rings := 4.0D+00'],
])('an Interfile header with %s as "%s" is read', async (from, to) => {
  const { layout, storage, warnings } = await editedSinogram(from, to)
  expect([layout, storage, warnings]).toEqual([smallLayout, 'float32, little-endian', []])
})

test.each([
  ['byte order :=', 'byte order', /no ":=" .* line 3: "imagedata byte order LITTLEENDIAN"/],
  ['size [1] :=', 'size [1]', /no ":=" .* line \d+: "!matrix size \[1\] 21"/],
  ['(degrees) :=', '(degrees)', /no ":=" .* "view offset/],
  [
    'tangential',
    'tangental',
    /"matrix axis label \[1\]" as "tangental coordinate" on line \d+.*"tangential coordinate"/,
  ],
])('an Interfile header with "%s" as "%s" is refused for that', async (from, to, message) => {
  await expect(editedSinogram(from, to)).rejects.toThrow(message)
})

test.each([
  ['x1,y1,z1,x2,y2,z2\n', /an empty table/],
  ['# nothing yet\n\n,,\n', /an empty table/],
  ['{\n "n_rings": 4,\n "radius": 150\n}\n', /JSON with the keys n_rings, radius, but no scanner/],
  ['Number of events: 3\nData mode: list\nData type: PET\n', /lacks the key "Data filename"/],
  [castorText({ ...BENCH_GEOM, 'rsectors first angle': 5 }).replace('angle:', 'angle'), /no ":" .* line 12/],
  ['OSMAPOSLParameters :=\nnumber of subsets := 4\nzoom := 1\nEND :=\n', /a STIR parameter file/],
  [
    'ROOT header :=\nGATE scanner type := x\nname of data file := a.root\n',
    /GATE ROOT file.*open the .root file a.root/,
  ],
  ['width = 4\nheight = 5\ndepth = 6\n', /a header of no known format, which begins "width = 4"/],
  ['/gate/world/geometry/setXLength 4 m\n/gate/run/initialize\n', /a GATE macro/],
])('%j is refused for what it is', async (text, message) => {
  await expect(openAs(text)).rejects.toThrow(message)
})

test("a frame file may move the clock back before the scan's start, but not over a frame", async () => {
  const read = (text) => readFrameTimes(put(at('frames.fdef'), text), { inputs: [] })
  const survey = { clock: { firstMs: 0, lastMs: 30_000, markedSeconds: 30 } }
  const warnings = []
  const asked = await read('0 -35\n1 5\n1.000e+00 4.000e+01\n2 10\n')
  const { frames, indexAt } = layFrames({ path: 'scan', content: 'events' }, survey, asked, warnings)
  expect(frames).toEqual([0, 10, 20].map((startSeconds) => ({ startSeconds, durationSeconds: 10 })))
  expect([0, 9999, 10_000].map(indexAt)).toEqual([0, 0, 1])
  expect(warnings).toEqual([expect.stringMatching(/frame 1 is left out/), expect.stringMatching(/frame 2 .* -30 s/)])
  await expect(read('2 10\n0 -5\n1 10\n')).rejects.toThrow(/cannot overlap/)
})
