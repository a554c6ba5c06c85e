// What a list's own fields do to the model, whichever format they come from.
import { expect, test } from 'vitest'
import { centredGrid } from '../../../src/solver/geometry/grid.js'
import { seededRandom } from '../../../src/solver/random.js'
import { quantification } from '../../../src/solver/corrections/decay.js'
import { detectorFieldRadiusMm, detectorGrid } from '../../../src/solver/geometry/default-grid.js'
import { openListCounts } from '../../../src/workflows/open/list/open-list-counts.js'
import { correct } from '../../../src/workflows/correct/correct.js'
import { completeScan } from '../../../src/workflows/open/open-scan.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { centroid } from '../../support/centroid.js'
import { ACTIVITY, pairDetector, pairLines, SOURCE_MM } from '../../support/pair-scan.js'

/** A list of one batch. Each field is a function of a line and its index. */
function listOf(lines, fields, header = {}) {
  const batch = { count: lines.length, crystals: Uint32Array.from(lines.flatMap(({ crystals }) => crystals)) }
  for (const [name, valueOf] of Object.entries(fields)) batch[name] = Float32Array.from(lines, valueOf)
  if (header.lines === 'ends')
    Object.assign(batch, { crystals: undefined, endsMm: Float32Array.from(lines.flatMap(({ endsMm }) => endsMm)) })
  const geometry = { detector: pairDetector, layout: null }
  const common = {
    kind: 'list',
    path: 'list',
    content: 'events',
    lines: 'crystals',
    timing: null,
    durationSeconds: null,
  }
  return {
    ...common,
    geometry,
    patientPosition: 'HFS',
    ...header,
    stream: async (_, visit) => (visit(batch), { warnings: [] }),
  }
}

async function open(file, headers = {}) {
  const warnings = []
  const counts = await openListCounts(file, null, {
    headers,
    options: {},
    reading: { inputs: [] },
    warnings,
  })
  return completeScan({ counts: 'list' }, counts, [], warnings, {})
}

async function sourceOf(scan) {
  const summary = { ...scan.summary, grid: centredGrid([31, 31, 15], [4, 4, 3]) }
  const { image } = await reconstruct({ ...scan, summary }, { algorithm: 'osem', subsets: 3, passes: 8, threads: 2 })
  const { offMm, activity } = centroid(image, SOURCE_MM, 24)
  expect(offMm).toBeLessThan(0.5)
  return activity / ACTIVITY
}

const norm = ({ crystals: [start] }) => 1 + (start % 96) / 48
const attenuation = ({ crystals: [, end] }) => 2 + (end % 5) / 5
const measured = (line) => line.integral / norm(line) / attenuation(line) + 0.3
const ownFields = { counts: measured, norm, attenuation, randoms: () => 0.2, scatter: () => 0.1 }
const someViews = pairLines.filter((_, index) => Math.floor(index / (45 * 64)) % 3 !== 0)

test("a histogram's own lines and factors make its sensitivity, and its calibration makes Bq/mL", async () => {
  const calibration = { factor: 5000, isotope: '18F', startSeconds: 6586.2 }
  const scan = await open(listOf(someViews, ownFields, { content: 'histogram', durationSeconds: 10, calibration }))
  expect(scan.summary).toMatchObject({ unit: 'Bq/mL', warnings: [] })
  expect((await correct(scan)).model.backgroundCounts / someViews.length).toBeCloseTo(0.3, 4)
  // The same counts without a calibration cancel the reconstruction's own error, which would hide a 3% ratio.
  const relative = await sourceOf(await open(listOf(someViews, ownFields, { content: 'histogram' })))
  expect(relative).toBeCloseTo(1, 1)
  expect((await sourceOf(scan)) / relative / ((2 * 5000) / (10 * 0.9686))).toBeCloseTo(1, 2)
})

test("events' own factors are used with a normalisation of all lines, and not without", async () => {
  const events = listOf(someViews, ownFields)
  const scan = await open(events, { norm: listOf(someViews, { norm, attenuation }, { content: 'normalisation' }) })
  expect(scan.summary).toMatchObject({ unit: 'relative', warnings: [] })
  expect(await sourceOf(scan)).toBeCloseTo(1, 1)
  expect((await open(events)).summary.warnings).toEqual([
    expect.stringMatching(/normalisation file/),
    expect.stringMatching(/μ map/),
  ])
})

test("a TOF histogram's line counts once in the sensitivity, and its randoms spread over the bins", async () => {
  const binMm = 200 * 0.149896229
  const sigmaMm = Math.hypot(binMm / 2.355, 6, binMm / Math.sqrt(12))
  const bins = pairLines
    .filter((_, index) => Math.floor(index / (45 * 64)) % 6 === 0)
    .flatMap((line) => [-3, -2, -1, 0, 1, 2, 3].map((bin) => ({ ...line, binMm: bin * binMm })))
  const counts = (bin) =>
    (bin.integral * binMm * Math.exp(-0.5 * ((bin.binMm - bin.tofMm) / sigmaMm) ** 2)) /
      (sigmaMm * Math.sqrt(2 * Math.PI)) +
    0.1
  const timing = { fwhmPs: 200, binPs: 200, rangePs: 1400 }
  const scan = await open(
    listOf(bins, { counts, tofMm: (bin) => bin.binMm, randoms: () => 0.7 }, { content: 'histogram', timing }),
  )
  expect((await correct(scan)).model.backgroundCounts / bins.length).toBeCloseTo(0.1, 4)
  expect(scan.measurement.events.record.length).toBe(5)
  expect(await sourceOf(scan)).toBeCloseTo(1, 1)
})

test('events that the scanner cannot record are left out and counted', async () => {
  const strays = [{ crystals: [0, 5000] }, { crystals: [0, 1] }, { crystals: [7, 7] }]
  const { measurement, summary } = await open(listOf([...pairLines.slice(0, 100), ...strays], {}))
  expect(measurement.events.count).toBe(100)
  expect(summary.warnings).toEqual([expect.stringMatching(/103 prompts.* 1 are not on .* 2 are on pairs/)])
  await expect(open(listOf(strays, {}))).rejects.toThrow(/none is left: check the geometry/)
  await expect(open(listOf(strays, {}, { geometry: null, missingGeometry: 'Bench.geom' }))).rejects.toThrow(
    /needs Bench.geom/,
  )
})

test('hits on an unbroken cylinder give a line source that is even along its length', async () => {
  const random = seededRandom(4)
  const lines = []
  while (lines.length < 60_000) {
    const [zMm, angle, cosine] = [30 + 240 * (random() - 0.5), 2 * Math.PI * random(), 2 * random() - 1]
    const [x, y, riseMm] = [90 * Math.cos(angle), 90 * Math.sin(angle), (90 * cosine) / Math.sqrt(1 - cosine ** 2)]
    if (Math.abs(zMm - 30) + Math.abs(riseMm) < 150)
      lines.push({ crystals: [], endsMm: [x, y, zMm + riseMm, -x, -y, zMm - riseMm] })
  }
  const scan = await open(listOf(lines, {}, { lines: 'ends', geometry: null }))
  expect(scan.summary.warnings).toEqual([expect.stringMatching(/inferred .* radius 90 mm and length 300 mm/)])
  const grid = { size: [15, 15, 30], voxelMm: [4, 4, 10], originMm: [-28, -28, -115] }
  const { image } = await reconstruct(
    { ...scan, summary: { ...scan.summary, grid } },
    { algorithm: 'mlem', iterations: 15, threads: 2 },
  )
  const [middle, end] = [30, 120].map((zMm) => centroid(image, [null, null, zMm], 20).activity)
  expect(Math.abs(end / middle - 1)).toBeLessThan(0.08)
})

test('decay is averaged over the scan, and a factor of 1 is no calibration', () => {
  expect(quantification({ factor: 2, halfLifeSeconds: 60, branchingRatio: 0.5 }, 60).scale).toBeCloseTo(
    30 / Math.LN2 / 4,
    6,
  )
  expect(quantification({ factor: 2, isotope: 'unknown' }, 60).scale).toBe(30)
  expect([quantification({ factor: 1 }, 60), quantification({ factor: 2 }, null)]).toEqual([null, null])
})

test('the default grid of two panels lies between them, wherever they are', () => {
  const positionsMm = Float32Array.from(
    [10, 110].flatMap((y) => [...Array(400).keys()].flatMap((j) => [3 * (j % 20), y, 3 * Math.floor(j / 20)])),
  )
  const panels = { ...pairDetector, positionsMm, structure: null, cylinder: null }
  const { size, voxelMm, originMm } = detectorGrid(panels)
  for (const [axis, [lowMm, highMm]] of [
    [0, 57],
    [10, 110],
    [0, 57],
  ].entries()) {
    expect(Math.abs(originMm[axis] - lowMm)).toBeLessThan(voxelMm[axis])
    expect(Math.abs(originMm[axis] + (size[axis] - 1) * voxelMm[axis] - highMm)).toBeLessThan(voxelMm[axis])
  }
  expect(detectorFieldRadiusMm(panels)).toBe(Infinity)
})
