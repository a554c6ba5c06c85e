import fc from 'fast-check'
import { expect, test } from 'vitest'
import { writeInterfileImage } from '../../src/formats/interfile/interfile-image.js'
import { writeInterfileSinogram } from '../../src/formats/interfile/interfile-sinogram.js'
import { writeNifti } from '../../src/formats/nifti/nifti.js'
import { writeNpy } from '../../src/formats/numpy/npy.js'
import { readScannerDescription, writeScannerDescription } from '../../src/formats/scanners/scanner-json.js'
import { segmentsForSpan } from '../../src/solver/geometry/sinogram-layout.js'
import { csvOf, npyBytes, npzBytes } from '../support/array-files.js'
import { flatten } from '../support/arrays.js'
import {
  BENCH_GEOM,
  castorText,
  eventsOf,
  gateColumns,
  gatePhotons,
  gateText,
  mapRows,
  open,
  put,
  putCastorData,
  safirBytes,
  tableText,
} from '../support/detector-files.js'
import { rootFileOf } from '../support/root-writer.js'
import { openSinogram, readImage, scratchFolder, sinogramOf, smallLayout } from '../support/scan-files.js'
import { mctLayout, writeSiemensSinogram } from '../support/siemens-files.js'

const at = scratchFolder()
const forAll = (...parts) => fc.assert(fc.asyncProperty(...parts), { seed: 1, numRuns: 15 })
const whole = (min, max) => fc.integer({ min, max })
const triple = (item) => fc.tuple(item, item, item)
const eighths = (min, max) => whole(8 * min, 8 * max).map((value) => value / 8)
const exactly = (length, item) => fc.array(item, { minLength: length, maxLength: length })
const real = fc.float({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0)
const pairsOf = (item) => fc.array(fc.tuple(item, item), { minLength: 1 })

const volumes = fc
  .record({ size: triple(whole(1, 4)), voxelMm: triple(eighths(1, 9)), originMm: triple(eighths(1, 300)) })
  .chain((grid) =>
    exactly(grid.size[0] * grid.size[1] * grid.size[2], real).map((values) => ({
      grid,
      values: Float32Array.from(values),
    })),
  )

test.each([
  ['image.hv', writeInterfileImage],
  ['image.nii.gz', writeNifti],
])('%s', (name, write) =>
  forAll(volumes, fc.constantFrom('HFS', 'HFP', 'FFS', 'FFP'), async (volume, patientPosition) => {
    await write(at(name), volume, { patientPosition })
    expect(await readImage(at(name), patientPosition)).toEqual(volume)
  }),
)

test('arrays in NumPy, in its archives, in CSV and in Matrix Market', () =>
  forAll(volumes, async (volume) => {
    const values = [...volume.values]
    await writeNpy(at('array.npy'), volume)
    const paths = [
      at('array.npy'),
      put(at('array.npz'), npzBytes({ any: npyBytes([values.length], values) })),
      put(at('array.csv'), `counts\n${csvOf(values)}`),
      put(at('array.mtx'), `%%MatrixMarket matrix array real general\n${values.length} 1\n${csvOf(values)}`),
    ]
    for (const path of paths) expect([...(await (await open(path)).read())]).toEqual(values)
  }))

test("STIR's sinograms, whatever their scanner is called", () =>
  forAll(
    whole(2, 6),
    whole(1, 9),
    whole(1, 9),
    fc.constantFrom(1, 3),
    fc.string({ unit: 'binary-ascii' }),
    async (rings, views, bins, span, text) => {
      const scanner = { ...smallLayout.scanner, rings, name: `${text}\nnumber of dimensions := 9\\` }
      const layout = { ...smallLayout, scanner, views, bins, segments: segmentsForSpan(rings, span, rings - 1) }
      const sinogram = sinogramOf(layout, (index, view) => index + 1000 * view)
      await writeInterfileSinogram(at('scan.hs'), sinogram)
      const read = await (await openSinogram(at('scan.hs'))).read()
      expect(read.layout).toEqual({ ...layout, scanner: { ...scanner, name: expect.stringMatching(/^\P{Cc}*$/u) } })
      expect(flatten(read)).toEqual(flatten(sinogram))
    },
  ))

test("Siemens' sinograms", () =>
  forAll(
    fc.constantFrom(1, 3, 9),
    whole(1, 4),
    fc.constantFrom(1, 3),
    whole(1, 5),
    async (span, views, tofBins, bins) => {
      const sinogram = sinogramOf(
        { ...mctLayout({ span, views, tofBins }), bins },
        (index, view) => index + 5000 * view,
      )
      const file = await openSinogram(writeSiemensSinogram(at('siemens.s'), sinogram))
      expect(flatten(await file.read())).toEqual(flatten(sinogram))
    },
  ))

test('a scanner in JSON', () =>
  forAll(
    fc.record({
      rings: whole(1, 50),
      crystalsPerRing: whole(4, 300).map((half) => 2 * half),
      radiusMm: eighths(20, 500),
      ringPitchMm: eighths(1, 9),
    }),
    async (ring) => {
      await writeScannerDescription(at('scanner.json'), ring)
      expect(await readScannerDescription(at('scanner.json'), { inputs: [] })).toMatchObject(ring)
    },
  ))

test('lists of crystals from CASToR, from SAFIR and in a table', async () => {
  put(at('Bench.geom'), castorText(BENCH_GEOM))
  const { detector } = await open(put(at('map.txt'), tableText(mapRows(8, 96))))
  await forAll(pairsOf(whole(0, 767)), async (some) => {
    // A table with no crystal 0 may count from 1.
    const pairs = [[0, 48], ...some]
    const paths = [
      putCastorData(
        at('list'),
        {},
        'u32 u32 u32',
        pairs.map((pair) => [0, ...pair]),
      ),
      put(
        at('list.safir'),
        safirBytes(pairs.map((pair) => pair.map((crystal) => [Math.floor(crystal / 96), crystal % 96]))),
      ),
      put(at('list.csv'), `crystal1,crystal2\n${csvOf(pairs)}`),
    ]
    for (const path of paths) expect((await eventsOf(await open(path), detector)).crystals).toEqual(pairs.flat())
  })
})

test("GATE's hits, in ROOT and as text", () =>
  forAll(triple(whole(-20, 20)), whole(1, 30), async (sourceMm, count) => {
    const pairs = gatePhotons(sourceMm, count)
    const endsMm = pairs.flat().flatMap(({ hitMm }) => hitMm.map((mm) => expect.closeTo(mm, 1)))
    for (const content of [rootFileOf({ Coincidences: gateColumns(pairs) }), gateText(pairs)])
      expect((await eventsOf(await open(put(at('gate'), content)))).endsMm).toEqual(endsMm)
  }))
