import { expect, test } from 'vitest'
import { writeInterfileImage, stirGridWarnings } from '../../../src/formats/interfile/interfile-image.js'
import { writeInterfileSinogram } from '../../../src/formats/interfile/interfile-sinogram.js'
import { cylinderDetector } from '../../../src/solver/geometry/detector.js'
import { centredGrid } from '../../../src/solver/geometry/grid.js'
import { gridCentreMm, interpolate } from '../../../src/solver/geometry/resample.js'
import { segmentsForSpan } from '../../../src/solver/geometry/sinogram-layout.js'
import { projectVolume } from '../../../src/solver/projectors/project-volume.js'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { lengthened } from '../../../src/workflows/run/end-planes.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { csvOf } from '../../support/array-files.js'
import { sampleVolume } from '../../support/arrays.js'
import { positionOf, put } from '../../support/detector-files.js'
import { scratchFolder, smallLayout } from '../../support/scan-files.js'

const at = scratchFolder()
const layout = { ...smallLayout, segments: segmentsForSpan(4, 1, 3) }
const QUICK = { algorithm: 'mlem', iterations: 15, threads: 1, pairWeights: 'unit', scatter: 'none' }
const SIGMA_MM = 25

// A rod of Gaussian profile along z, far longer than the scanner, with a peak of 1.
const rod = sampleVolume(centredGrid([41, 41, 9], [4, 4, 8]), (x, y) => Math.exp(-(x * x + y * y) / 2 / SIGMA_MM ** 2))
await writeInterfileSinogram(at('rod.hs'), await projectVolume(rod, layout, { threads: 1 }))

/** The same rod as a list, on a table of crystals that lies `shiftMm` from 0. */
function rodList(shiftMm) {
  const detector = cylinderDetector(layout)
  const crystals = Array.from({ length: 4 * 48 }, (_, crystal) => positionOf(detector, crystal))
  const events = crystals.flatMap((a, first) =>
    crystals.slice(0, first).flatMap((b, second) => {
      const chordMm = Math.hypot(a[0] - b[0], a[1] - b[1])
      const offsetMm = (a[0] * b[1] - a[1] * b[0]) / chordMm
      const pathMm = Math.sqrt(2 * Math.PI) * SIGMA_MM * Math.hypot(1, (a[2] - b[2]) / chordMm)
      return Math.abs(offsetMm) < 80 ? [[first, second, pathMm * Math.exp(-0.5 * (offsetMm / SIGMA_MM) ** 2)]] : []
    }),
  )
  const places = crystals.map((place) => place.map((mm, axis) => mm + shiftMm[axis]))
  return {
    counts: put(at('rod.csv'), csvOf(['det1,det2,counts', ...events])),
    geometry: put(at('crystals.csv'), csvOf(['x,y,z', ...places])),
  }
}

/** Each plane's value on the rod's axis, as a mean over four points 8 mm from it, over the true value there. */
function planeLevels(image, [x, y] = [0, 0]) {
  const { size, originMm, voxelMm } = image.grid
  const around = [
    [8, 0],
    [-8, 0],
    [0, 8],
    [0, -8],
  ]
  return Array.from({ length: size[2] }, (_, plane) => {
    const values = around.map(([dx, dy]) => interpolate(image, [x + dx, y + dy, originMm[2] + plane * voxelMm[2]]))
    return values.reduce((sum, value) => sum + value) / 4 / Math.exp(-32 / SIGMA_MM ** 2)
  })
}

const worst = (levels) => Math.max(...levels.map((level) => Math.abs(level - 1)))

test.each([
  ['the usual grid', {}, 7],
  ['a grid that stops just short', { voxel: [8, 8, 7] }, 4],
  ['a short grid', { size: [21, 21, 3], voxel: [8, 8, 4] }, 3],
  ['one plane', { size: [21, 21, 1], voxel: [8, 8, 4] }, 1],
])("a sinogram's end planes read as the rest on %s", async (_, grid, planes) => {
  const shown = new Set()
  const onProgress = ({ image }) => image && shown.add(image.toVolume().grid.size[2])
  const { image, report } = await reconstruct(
    await openScan({ counts: at('rod.hs') }),
    { ...QUICK, ...grid },
    { onProgress },
  )
  expect([image.grid.size[2], report.grid.size[2], ...shown]).toEqual([planes, planes, planes])
  expect(worst(planeLevels(image))).toBeLessThan(0.05)
})

test.each([[[0, 0, 0]], [[0, 0, 300]], [[150, -40, 20]]])(
  '--size centres on a scanner at %j, where a short grid reads the same in every plane',
  async (shiftMm) => {
    const scan = await openScan(rodList(shiftMm))
    const { image } = await reconstruct(scan, { ...QUICK, size: [21, 21, 3], voxel: [8, 8, 4] })
    for (const grid of [scan.summary.grid, image.grid])
      expect(gridCentreMm(grid)).toEqual(shiftMm.map((mm) => expect.closeTo(mm, 3)))
    expect(worst(planeLevels(image, shiftMm))).toBeLessThan(0.05)
  },
)

test("a checkpoint goes on on its own grid, and one of the first release's on the grid that was asked for", async () => {
  const scan = await openScan({ counts: at('rod.hs') })
  const settings = { ...QUICK, iterations: 4, size: [21, 21, 3], voxel: [8, 8, 4] }
  async function stoppedRun(stopAt, resume) {
    let checkpoint
    const onCheckpoint = (take) => void (take().history.length === stopAt && (checkpoint = take()))
    return { ...(await reconstruct(scan, settings, { onCheckpoint, resume })), checkpoint }
  }
  const whole = await stoppedRun(2)
  expect((await stoppedRun(3, whole.checkpoint)).image).toEqual(whole.image)

  // On three planes that reach the end rings nothing is added, so this state has the size of an old one.
  let old
  await reconstruct(scan, { ...settings, voxel: [8, 8, 12] }, { onCheckpoint: (take) => void (old ??= take()) })
  delete old.state.gridRules
  const once = await stoppedRun(3, old)
  expect((await stoppedRun(0, once.checkpoint)).image).toEqual(once.image)
})

test('a grid grows only so far, and says so', () => {
  const slab = centredGrid([400, 400, 1], [0.5, 0.5, 0.5])
  const { grid, warnings } = lengthened(slab, centredGrid([21, 21, 7], [8, 8, 4]), layout)
  expect([grid.size[2], warnings]).toEqual([3, [expect.stringMatching(/much shorter than the scanner/)]])
})

test('a μ map of one voxel attenuates a list and a sinogram as the box that it is', async () => {
  const [one, many] = [1, 20].map((count) => centredGrid([count, count, count], [80 / count, 80 / count, 40 / count]))
  const grid = { size: [21, 21, 7], voxel: [8, 8, 4] }
  for (const files of [{ counts: at('rod.hs') }, rodList([0, 0, 0])]) {
    const levels = []
    for (const map of [one, many]) {
      await writeInterfileImage(
        at('mu.hv'),
        sampleVolume(map, () => 0.096),
      )
      const scan = await openScan({ ...files, attenuation: at('mu.hv') })
      levels.push(planeLevels((await reconstruct(scan, { ...QUICK, ...grid, iterations: 3 })).image))
    }
    expect(worst(levels[0].map((level, plane) => level / levels[1][plane]))).toBeLessThan(0.01)
  }
})

test("an .hv that STIR's usual projector cannot place gets a warning", () => {
  const even = centredGrid([4, 4, 2], [2, 2, 2])
  expect(stirGridWarnings(['a.nii', 'a.hv'], even)).toEqual([expect.stringMatching(/a.hv .* \(1, 1\) mm.* odd --size/)])
  for (const grid of [centredGrid([5, 5, 2], [2, 2, 2]), { ...even, originMm: [-4, -4, 0] }])
    expect(stirGridWarnings(['a.hv'], grid)).toEqual([])
})
