// One simulated scan, by every route that can hold it.
import { writeFileSync } from 'node:fs'
import { beforeAll, describe, expect, test } from 'vitest'
import { writeInterfileImage } from '../../../src/formats/interfile/interfile-image.js'
import { writeInterfileSinogram } from '../../../src/formats/interfile/interfile-sinogram.js'
import { gapEfficiencies } from '../../../src/formats/scanners/named-scanners.js'
import { cylinderDetector } from '../../../src/solver/geometry/detector.js'
import { centredGrid } from '../../../src/solver/geometry/grid.js'
import { planeCount } from '../../../src/solver/geometry/sinogram-layout.js'
import { PairBins } from '../../../src/solver/geometry/pair-bins.js'
import { PairModel } from '../../../src/solver/corrections/normalisation/pair-model.js'
import { attenuate, projectVolume } from '../../../src/solver/projectors/project-volume.js'
import { seededRandom } from '../../../src/solver/random.js'
import { samplePoisson } from '../../../src/solver/simulation/poisson.js'
import { describeFile } from '../../../src/workflows/open/describe-file.js'
import { correct } from '../../../src/workflows/correct/correct.js'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { previewScan } from '../../../src/workflows/open/scan-preview.js'
import { dot, flatten, relativeError, sampleVolume } from '../../support/arrays.js'
import { centroid } from '../../support/centroid.js'
import { editText, scratchFolder, sinogramOf } from '../../support/scan-files.js'
import {
  mctLayout,
  promptAt,
  timeTag,
  wordsOf,
  writePetlink,
  writeSiemens,
  writeSiemensSinogram,
} from '../../support/siemens-files.js'

const at = scratchFolder()
const SOURCE_MM = [22, -14, -6]
const blob = (x, y, z) => Math.exp(-((x - SOURCE_MM[0]) ** 2 + (y - SOURCE_MM[1]) ** 2 + (z - SOURCE_MM[2]) ** 2) / 100)
const truth = sampleVolume(centredGrid([61, 61, 31], [2, 2, 2]), (...mm) => 0.1 * blob(...mm))
const water = sampleVolume(centredGrid([18, 18, 9], [7, 7, 8]), (x, y) => (Math.hypot(x, y) < 52 ? 0.096 : 0))
const ODD = { size: [27, 27, 15], voxel: [4, 4, 4] }
const EVEN = { size: [28, 26, 14], voxel: [4, 4, 4] }

const workingPairs = (layout) =>
  new PairModel(cylinderDetector(layout, gapEfficiencies(layout.scanner)), new PairBins(layout)).summedInto(layout)
const lineOf = (layout, index) =>
  Math.floor(index / planeCount(layout) / (layout.tof?.count ?? 1)) * planeCount(layout) + (index % planeCount(layout))
const total = (sinogram) => flatten(sinogram).reduce((sum, value) => sum + value)

async function measure(layout, efficiency = null, background = null) {
  efficiency ??= await workingPairs(layout)
  const lines = await projectVolume(truth, layout)
  const random = seededRandom(7)
  return sinogramOf(layout, (index, view) =>
    samplePoisson(
      efficiency.views[view][lineOf(layout, index)] * lines.views[view][index] + (background?.(index, view) ?? 0),
      random,
    ),
  )
}

async function imageOf(files, settings = {}) {
  const scan = await openScan(files, { randoms: settings.randoms, tof: settings.tof })
  return (
    await reconstruct(scan, {
      algorithm: 'osem',
      subsets: 4,
      passes: 3,
      postFilter: 6,
      threads: 2,
      ...ODD,
      ...settings,
    })
  ).image
}

function expectSource(image, tolerance = 0.02) {
  const { offMm, activity } = centroid(image, SOURCE_MM)
  expect(offMm).toBeLessThan(0.3)
  expect(Math.abs(activity / centroid(truth).activity - 1)).toBeLessThan(tolerance)
}

describe.each([
  ['pair by pair', mctLayout()],
  ['compressed, mashed and with TOF', mctLayout({ span: 3, views: 168, tofBins: 5 })],
])('a scan measured %s', (name, layout) => {
  const files = {}
  beforeAll(async () => {
    const counts = await measure(layout)
    files.list = writePetlink(at(`${name}.l`), layout, wordsOf(counts))
    files.siemens = writeSiemensSinogram(at(`${name}.sino`), counts)
    await writeInterfileSinogram((files.stir = at(`${name}.hs`)), counts)
  })

  test.each([
    ['odd', ODD],
    ['even', EVEN],
  ])('gives the same image and level as a list and as a sinogram, on an %s grid', async (_, grid) => {
    const [list, sinogram] = [
      await imageOf({ counts: files.list }, grid),
      await imageOf({ counts: files.siemens }, grid),
    ]
    expectSource(list, 0.03)
    expectSource(sinogram, 0.03)
    expect(relativeError(list.values, sinogram.values)).toBeLessThan(0.04)
  })

  test("shows its gaps in STIR's format too, and can do without TOF", async () => {
    expectSource(await imageOf({ counts: files.stir }, { tof: 'off' }))
    expectSource(await imageOf({ counts: files.list }, { tof: 'off' }))
  })

  test('has the same preview by either route', async () => {
    for (const counts of [files.list, files.siemens]) {
      const { crystalsMm, linesMm, sinogram } = previewScan(await openScan({ counts }))
      expect(Math.hypot(crystalsMm[0], crystalsMm[1])).toBeCloseTo(428, 2)
      for (let line = 0; line < linesMm.length; line += 6) {
        const [x, y, , endX, endY] = linesMm.subarray(line)
        const missMm =
          ((SOURCE_MM[0] - x) * (endY - y) - (SOURCE_MM[1] - y) * (endX - x)) / Math.hypot(endX - x, endY - y)
        expect(Math.abs(missMm)).toBeLessThan(35)
      }
      const {
        angles,
        offsets,
        offsetRangeMm: [first, last],
        values,
      } = sinogram
      const offsetsMm = Array.from(
        { length: offsets },
        (_, column) => first + (column * (last - first)) / (offsets - 1),
      )
      for (const axis of [0, 1]) {
        const row = values.subarray(((axis * angles) / 2) * offsets).subarray(0, offsets)
        expect(Math.abs(dot(offsetsMm, row) / row.reduce((sum, value) => sum + value) - SOURCE_MM[axis])).toBeLessThan(
          2,
        )
      }
    }
  })
})

test("PETLINK's second TOF slot lies toward the line's first detector, and the resolution can be replaced", async () => {
  const layout = mctLayout({ tofBins: 3 })
  const address = (planeCount(layout) + 7) * 336 * 61 + 61 + 30
  const counts = writePetlink(at('sign.l'), layout, Array(100).fill(promptAt(address)))
  const image = await imageOf({ counts }, { tof: 100, postFilter: 0, passes: 1 })
  expect(centroid(image).placeMm[1]).toBeLessThan(-30)
  expect((await correct(await openScan({ counts }, { tof: 100 }))).model).toMatchObject({
    tof: { fwhmMm: expect.closeTo(15, 1) },
  })
  expect(Math.abs(centroid(await imageOf({ counts }, { tof: 'off' })).placeMm[1])).toBeLessThan(5)
})

describe('corrections in a compressed sinogram serve a list of pairs', () => {
  const [layout, coarse] = [mctLayout(), mctLayout({ span: 3, views: 168 })]
  const gain = (view) => 0.6 + view / 336
  const files = {}
  beforeAll(async () => {
    const [pairs, sums] = [await workingPairs(layout), await workingPairs(coarse)]
    const efficiency = sinogramOf(layout, (index, view) => gain(view & ~1) * pairs.views[view][index])
    const factors = sinogramOf(coarse, (index, view) => gain(2 * view) * sums.views[view][index])
    const background = sinogramOf(coarse, (index, view) => 0.05 * sums.views[view][index])
    await writeInterfileSinogram((files.efficiency = at('efficiency.hs')), factors)
    await writeInterfileSinogram((files.background = at('background.hs')), background)
    await writeInterfileImage((files.attenuation = at('water.hv')), water)
    await attenuate(efficiency, water)
    await attenuate(factors, water)
    const additive = sinogramOf(
      coarse,
      (index, view) => background.views[view][index] / factors.views[view][index] || 0,
    )
    await writeInterfileSinogram((files.additive = at('additive.hs')), additive)
    const randoms = (index, view) => 0.05 * pairs.views[view][index]
    const prompts = await measure(layout, efficiency, randoms)
    const random = seededRandom(8)
    const delayeds = sinogramOf(layout, (index, view) => samplePoisson(randoms(index, view), random))
    files.list = writePetlink(at('corrected.l'), layout, [
      ...wordsOf(prompts),
      ...wordsOf(delayeds, (address) => address),
    ])
    files.sinogram = writeSiemensSinogram(at('corrected.sino'), prompts, delayeds)
    files.delayeds = total(delayeds)
    await writeInterfileSinogram(
      (files.fine = at('fine.hs')),
      sinogramOf(layout, (index, view) => gain(view & ~1) * pairs.views[view][index]),
    )
  })
  const nearSource = async (scanFiles, settings = {}) => {
    const image = await imageOf({ attenuation: files.attenuation, ...scanFiles }, { passes: 4, ...settings })
    return {
      share: centroid(image, SOURCE_MM, 28).activity / centroid(truth).activity,
      all: centroid(image).activity / centroid(truth).activity,
    }
  }

  test.each(['background', 'additive', 'delayeds'])('with the randoms from its %s', async (source) => {
    const scanFiles = {
      counts: files.list,
      efficiency: files.efficiency,
      ...(source !== 'delayeds' && { [source]: files[source] }),
    }
    const { share, all } = await nearSource(scanFiles)
    expect(Math.abs(share - 1)).toBeLessThan(0.03)
    expect(all).toBeLessThan(1.2)
    const { model } = await correct(await openScan({ ...scanFiles, attenuation: files.attenuation }))
    expect(Math.abs(model.backgroundCounts / files.delayeds - 1)).toBeLessThan(0.02)
  })

  test('a Siemens sinogram has its own delayeds, which can be left out', async () => {
    const scanFiles = { counts: files.sinogram, efficiency: files.fine }
    expect((await nearSource(scanFiles)).all).toBeLessThan(1.2)
    expect((await nearSource(scanFiles, { randoms: 'none' })).all).toBeGreaterThan(1.5)
    expect(await describeFile(files.sinogram)).toMatchObject({ delayeds: files.delayeds, warnings: [] })
  })
})

test('a sinogram on a crystal map is reconstructed where the map puts it', async () => {
  const layout = { ...mctLayout({ span: 3 }), scanner: { ...mctLayout().scanner, name: 'Bench' } }
  await writeInterfileSinogram(at('mapped.hs'), await measure(layout))
  const { positionsMm } = cylinderDetector(layout)
  const rows = Array.from({ length: 15 * 672 }, (_, j) =>
    [Math.floor(j / 672), j % 672, -positionsMm[3 * j], positionsMm[3 * j + 1], positionsMm[3 * j + 2]].join('\t'),
  )
  writeFileSync(at('mirror.txt'), rows.join('\n'))
  const { offMm, activity } = centroid(
    await imageOf({ counts: at('mapped.hs'), geometry: at('mirror.txt') }),
    [-22, -14, -6],
  )
  expect(offMm).toBeLessThan(0.3)
  expect(Math.abs(activity / centroid(truth).activity - 1)).toBeLessThan(0.02)
})

test('a Siemens μ map and norm file apply alike to a list and to its sinogram', async () => {
  const layout = mctLayout()
  const sizes = [[61, 29], [14, 61], [672, 15], [planeCount(mctLayout({ span: 3 }))]]
  const levels = [2, 0.5, 1.5, 3]
  const parts = sizes.map((size, part) => Array(size.reduce((a, b) => a * b)).fill(levels[part]))
  const lines = ['geometric effects', 'crystal interference', 'crystal efficiencies', 'axial effects'].flatMap(
    (name, part) => [
      `%normalization component [${part + 1}]:=${name}`,
      `%matrix size [${part + 1}]:={${sizes[part]}}`,
      `data offset in bytes [${part + 1}]:=${4 * parts.slice(0, part).flat().length}`,
    ],
  )
  const floats = ['number format:=float', 'number of bytes per pixel:=4']
  const norm = writeSiemens(
    at('norm.n'),
    mctLayout({ span: 3 }),
    ['!PET data type:=normalization', '%number of normalization components:=4', ...floats, ...lines],
    Float32Array.from(parts.flat()),
  )
  const map = sampleVolume(centredGrid([19, 19, 9], [7, 7, 8]), (x, y) => (Math.hypot(x - 10, y) < 50 ? 0.096 : 0))
  const axes = [0, 1, 2].flatMap((axis) => [
    `matrix size[${axis + 1}]:=${map.grid.size[axis]}`,
    `scale factor (mm/pixel) [${axis + 1}]:=${map.grid.voxelMm[axis]}`,
  ])
  const attenuation = writeSiemens(at('umap.v'), layout, ['!PET data type:=image', ...floats, ...axes], map.values)
  const pairs = await workingPairs(layout)
  const efficiency = sinogramOf(layout, (index, view) => ((2 * 0.5 * 1.5 ** 2) / 3) * pairs.views[view][index])
  await attenuate(efficiency, map)
  const counts = await measure(layout, efficiency)
  expectSource(await imageOf({ counts: writePetlink(at('normed.l'), layout, wordsOf(counts)), norm, attenuation }))
  expectSource(await imageOf({ counts: writeSiemensSinogram(at('normed.sino'), counts), norm, attenuation }))
})

describe('a PETLINK list', () => {
  const layout = mctLayout()
  const events = (fromMs, toMs) =>
    Array.from({ length: toMs - fromMs + 1 }, (_, step) => [timeTag(fromMs + step), promptAt(1000 + step)]).flat()

  test('lasts as long as its clock runs, wherever that starts and whatever the header says', async () => {
    const path = writePetlink(at('late.l'), layout, events(5000, 5250), ['image duration (sec):=900'])
    expect(await describeFile(path)).toMatchObject({
      kind: 'list',
      prompts: 251,
      delayeds: 0,
      durationSeconds: 0.25,
      warnings: [expect.stringMatching(/900 s.*0.25 s/)],
    })
  })

  test.each([
    ['noise', Array.from({ length: 2000 }, (_, word) => promptAt(2 ** 29 + word))],
    ['zeros', Array(2000).fill(0)],
  ])('with a tail of %s is used up to there, and the warning says where', async (_, tail) => {
    const counts = writePetlink(at('tail.l'), layout, [...events(0, 99), ...tail, ...events(100, 199)])
    expect(await describeFile(counts)).toMatchObject({
      prompts: 100,
      durationSeconds: 0.099,
      warnings: [expect.stringMatching(/damaged.*byte 80[04] /)],
    })
  })

  test.each([
    ['format (bits):=32', 'format (bits):=64', /64-bit words/],
    ['system:=1104', 'system:=4711', /model \(4711\)/],
    ['difference:=4', 'difference:=15', /below the 15 rings/],
    ['views:=336', 'views:=100', /number of views/],
  ])('with "%s" as "%s" is refused', async (good, bad, cause) => {
    const counts = writePetlink(at('bad.l'), layout, events(0, 9))
    editText(counts, (text) => text.replace(good, bad))
    await expect(openScan({ counts })).rejects.toThrow(cause)
  })

  test('takes a scanner by name, and refuses a name that is not known', async () => {
    const counts = writePetlink(at('named.l'), layout, events(0, 99))
    expect((await openScan({ counts, geometry: 'mct' })).summary.facts[0].value).toMatch(/Siemens mCT, 55 rings/)
    await expect(openScan({ counts, geometry: 'Biograph 9000' })).rejects.toThrow(/neither a file nor the name/)
  })
})
