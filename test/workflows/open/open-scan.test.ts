import { rmSync } from 'node:fs'
import { expect, test } from 'vitest'
import { writeInterfileImage } from '../../../src/formats/interfile/interfile-image.js'
import { writeInterfileSinogram } from '../../../src/formats/interfile/interfile-sinogram.js'
import { centredGrid } from '../../../src/solver/geometry/grid.js'
import { segmentsForSpan } from '../../../src/solver/geometry/sinogram-layout.js'
import { defaultGrid } from '../../../src/solver/geometry/default-grid.js'
import { correct } from '../../../src/workflows/correct/correct.js'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { rampVolume, scratchFolder, sinogramOf, smallLayout, smallTofLayout } from '../../support/scan-files.js'

const at = scratchFolder()
const PLANES = 13

/** A sinogram file that starts with `first` and is `rest` elsewhere. */
async function sinogram(name, rest, first = [], layout = smallLayout) {
  await writeInterfileSinogram(
    at(`${name}.hs`),
    sinogramOf(layout, (index, view) => (view === 0 ? (first[index] ?? rest) : rest)),
  )
  return at(`${name}.hs`)
}

/** A box 100 mm across. */
async function muMap(mu, originZMm = -38) {
  const grid = { size: [25, 25, 20], voxelMm: [4, 4, 4], originMm: [-48, -48, originZMm] }
  await writeInterfileImage(at('mu.hv'), { grid, values: new Float32Array(25 * 25 * 20).fill(mu) })
  return at('mu.hv')
}

const openCorrected = async (files) => correct(await openScan(files))

const start = (sinogram, length) => [...sinogram.views[0].subarray(0, length)]

test('counts alone have no corrections, and keep their negative bins', async () => {
  const { model, summary, inputs } = await openCorrected({ counts: await sinogram('counts', 1, [-2]) })
  expect(model).toMatchObject({ efficiency: null, background: null })
  expect(start(model.counts, 2)).toEqual([-2, 1])
  expect(summary).toMatchObject({ corrections: [], warnings: [], grid: centredGrid([21, 21, 7], [8, 8, 4]) })
  expect(summary.facts).toContainEqual({ label: 'Counts', value: '6,549' })
  expect(inputs.map(({ path }) => path)).toEqual([at('counts.hs'), at('counts.s')])
})

test('e = efficiency / norm · attenuation and r = background + additive · e', async () => {
  const { model, summary } = await openCorrected({
    counts: await sinogram('counts', 1),
    efficiency: await sinogram('efficiency', 3),
    norm: await sinogram('norm', 2, [0]),
    attenuation: await muMap(0.096),
    background: await sinogram('background', 5),
    additive: await sinogram('additive', 4),
  })
  const central = 10 * PLANES + 6
  const e = 1.5 * Math.exp(-0.96)
  expect(model.efficiency.views[0][central]).toBeCloseTo(e, 3)
  expect(model.background.views[0][central]).toBeCloseTo(5 + 4 * e, 2)
  expect([start(model.efficiency, 2), start(model.background, 2)]).toEqual([
    [0, 1.5],
    [5, 11],
  ])
  expect([summary.corrections.length, summary.warnings]).toEqual([5, []])
})

test('corrections without a TOF axis serve every TOF bin', async () => {
  const { model, summary } = await openCorrected({
    counts: await sinogram('counts', 1, [], smallTofLayout),
    efficiency: await sinogram('efficiency', 2, [4]),
    additive: await sinogram('additive', 1, [], smallTofLayout),
    background: await sinogram('background', 30),
  })
  expect(model.efficiency.layout.tof).toBeNull()
  expect([0, 1, 2, 3].map((run) => model.background.views[0][run * PLANES])).toEqual([14, 14, 14, 12])
  expect(summary.warnings).toEqual([expect.stringMatching(/background\.hs has no TOF axis/)])
})

test('bad values are masked and counted', async () => {
  const { model, summary } = await openCorrected({
    counts: await sinogram('counts', 1, [NaN]),
    efficiency: await sinogram('efficiency', 1, [1, NaN, -1, Infinity]),
    background: await sinogram('background', 2, [2, 2, 2, 2, NaN, -1]),
  })
  expect(start(model.counts, 2)).toEqual([0, 1])
  expect(start(model.efficiency, 6)).toEqual([0, 0, 0, 0, 0, 1])
  expect(start(model.background, 7)).toEqual([2, 2, 2, 2, 0, 0, 2])
  expect(summary.warnings.join()).toMatch(/efficiency.* 3 bins.*background.* 1 bin.*negative in 1 bin.*counts.* 1 bin/)
})

test.each([
  [0.0096, -38, /may be in 1\/mm/],
  [1, -38, /far from tissue's/],
  [0, -38, /only air/],
  [0.096, 2, /covers only 50%/],
])('a μ map of %f from z = %f gets a warning', async (mu, originZMm, warning) => {
  const { summary } = await openScan({ counts: await sinogram('counts', 1), attenuation: await muMap(mu, originZMm) })
  expect(summary.warnings).toEqual([expect.stringMatching(warning)])
})

const otherLayout = (changes) => async () => ({ norm: await sinogram('norm', 1, [], { ...smallLayout, ...changes }) })

test.each([
  [/holds no counts/, async () => ({ counts: await sinogram('empty', 0) })],
  [/no factor above 0/, async () => ({ efficiency: await sinogram('efficiency', 0) })],
  [/is an image, but the background file must be a sinogram/, async () => ({ background: await muMap(0.1) })],
  [/number of views is 12, not 24/, otherLayout({ views: 12 })],
  [/number of segments is 7, not 3/, otherLayout({ segments: segmentsForSpan(4, 1, 3) })],
  [/bin width in mm is 8, not none/, otherLayout({ arcBinMm: 8 })],
  [/radius in mm is 130, not 120/, otherLayout({ scanner: { ...smallLayout.scanner, radiusMm: 130 } })],
  [/TOF bins is 3, not none/, otherLayout(smallTofLayout)],
])('is refused with %s', async (cause, files) => {
  await expect(openScan({ counts: await sinogram('counts', 1), ...(await files()) })).rejects.toThrow(cause)
})

test("a grid needs only its image's header", async () => {
  await writeInterfileImage(at('grid.hv'), rampVolume)
  rmSync(at('grid.v'))
  const { summary } = await openScan({ counts: await sinogram('counts', 1), gridLike: at('grid.hv') })
  expect(summary).toMatchObject({ grid: rampVolume.grid, warnings: [], corrections: [] })
})

test("a big scanner's default voxels are two bins wide", () => {
  const scanner = { rings: 64, detectorsPerRing: 504, radiusMm: 335, ringPitchMm: 4.0625, defaultBinMm: 2.08626 }
  expect(defaultGrid({ scanner, bins: 344, arcBinMm: null })).toEqual(
    centredGrid([143, 143, 127], [4.17252, 4.17252, 2.03125]),
  )
})
