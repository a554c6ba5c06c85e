import { expect, test } from 'vitest'
import { writeInterfileImage } from '../../../src/formats/interfile/interfile-image.js'
import { writeInterfileSinogram } from '../../../src/formats/interfile/interfile-sinogram.js'
import { centredGrid } from '../../../src/solver/geometry/grid.js'
import { MM_PER_PS } from '../../../src/solver/geometry/sinogram-layout.js'
import { createSinogram } from '../../../src/solver/geometry/sinogram.js'
import { convert } from '../../../src/workflows/export/convert.js'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { relativeError } from '../../support/arrays.js'
import { centroid } from '../../support/centroid.js'
import { BENCH_GEOM, castorText, open, positionOf, put } from '../../support/detector-files.js'
import { putDynamicList } from '../../support/dynamic-list.js'
import { lineThrough, pairDetector, pairLayout, pairLines, SOURCE_MM } from '../../support/pair-scan.js'
import { rampVolume, readFloats, readImage, scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const settings = { algorithm: 'osem', subsets: 3, passes: 4, size: [31, 31, 15], voxel: [4, 4, 3], threads: 1 }

async function sourceOf(files, options = {}) {
  const scan = await openScan(files, { threads: 1, ...options })
  return { ...centroid((await reconstruct(scan, settings)).image, SOURCE_MM, 24), scan }
}

async function expectSameSource(files, options) {
  const { scan } = await convert(files, at('binned.hs'), { threads: 1, ...options })
  const [list, binned] = [await sourceOf(files, options), await sourceOf(scan)]
  expect(Math.abs(binned.activity / list.activity - 1)).toBeLessThan(0.02)
  expect(Math.abs(binned.offMm - list.offMm)).toBeLessThan(0.5)
  return binned.scan.measurement
}

test('a binned list gives the list’s level, with its attenuation and its randoms', async () => {
  const files = { counts: at('list.csv'), geometry: at('scanner.hs'), attenuation: at('mu.hv') }
  await putDynamicList(
    files.counts,
    files.geometry,
    2,
    () => 0.2,
    () => 10_000,
  )
  await writeInterfileImage(files.attenuation, {
    grid: centredGrid([30, 30, 20], [3, 3, 3]),
    values: new Float32Array(18_000).fill(0.096),
  })
  const { background } = await expectSameSource(files, { span: 3 })
  const total = background.views.reduce((sum, view) => view.reduce((a, b) => a + b, sum), 0)
  expect(total / 20_000).toBeCloseTo(1, 2)
}, 120_000)

test('the efficiencies of a cylinder, summed a view at a time, are those summed pair by pair', async () => {
  const files = { counts: at('list.csv'), geometry: at('scanner.hs'), attenuation: at('mu.hv') }
  const factors = []
  // Randoms need each pair.
  for (const randoms of ['none', 'delayeds']) {
    const { scan } = await convert(files, at('binned.hs'), { threads: 1, span: 3, scatter: 'none', randoms })
    expect(scan.background === undefined).toBe(randoms === 'none')
    factors.push(readFloats(at('binned-efficiency.s')))
  }
  expect(relativeError(factors[0], factors[1])).toBeLessThan(1e-6)
})

/** The blob's exact counts between the crystals of a scanner, with their times of flight. */
function putTimedList(path, detector) {
  const places = Array.from({ length: detector.positionsMm.length / 3 }, (_, crystal) => positionOf(detector, crystal))
  const rows = places.flatMap((start, one) =>
    places.slice(0, one).flatMap((end, two) => {
      const { integral, tofMm } = lineThrough(start, end)
      return integral > 0.05 ? [[one, two, integral, 0, tofMm / MM_PER_PS].join()] : []
    }),
  )
  return put(path, ['crystal1,crystal2,counts,t1_ps,t2_ps', ...rows].join('\n'))
}

test('so does a list with times of flight, on a cylinder and on a scanner of blocks', async () => {
  await writeInterfileSinogram(at('ring.hs'), createSinogram(pairLayout))
  const ring = { counts: putTimedList(at('ring.csv'), pairDetector), geometry: at('ring.hs') }
  const { counts } = await expectSameSource(ring, { tof: 200 })
  expect(counts.layout.tof.fwhmMm).toBeCloseTo(200 * MM_PER_PS)

  const geometry = put(at('Bench.geom'), castorText(BENCH_GEOM))
  const { detector } = await open(geometry)
  expect(detector.cylinder).toBe(null)
  await expectSameSource({ counts: putTimedList(at('blocks.csv'), detector), geometry }, { tof: 200 })
}, 120_000)

test('a list whose scanner has no rings is refused, with the cure', async () => {
  const rows = pairLines.slice(0, 500).map(({ endsMm }) => endsMm.join())
  const counts = put(at('hits.csv'), ['x1,y1,z1,x2,y2,z2', ...rows].join('\n'))
  await expect(convert({ counts }, at('none.hs'))).rejects.toThrow(/give such a scanner as the geometry/)
})

test('an image keeps its values and its place from format to format', async () => {
  await writeInterfileImage(at('ramp.hv'), rampVolume, { patientPosition: 'FFP' })
  await convert({ counts: at('ramp.hv') }, at('ramp.nii.gz'))
  await convert({ counts: at('ramp.nii.gz') }, at('back.hv'), { position: 'FFP' })
  const back = await readImage(at('back.hv'))
  expect(back.values).toEqual(rampVolume.values)
  back.grid.originMm.forEach((mm, axis) => expect(mm).toBeCloseTo(rampVolume.grid.originMm[axis], 3))
  expect((await convert({ counts: at('ramp.hv') }, at('ramp.dcm'))).paths).toEqual([at('ramp.dcm')])
  await expect(convert({ counts: at('ramp.hv') }, at('ramp.hv'))).rejects.toThrow(/overwrite the input/)
})
