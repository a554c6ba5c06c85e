// Faults that users of other programs have reported, one test each.
import { readFileSync, writeFileSync } from 'node:fs'
import { beforeAll, expect, test } from 'vitest'
import { writeInterfileImage } from '../../../src/formats/interfile/interfile-image.js'
import { writeInterfileSinogram } from '../../../src/formats/interfile/interfile-sinogram.js'
import { centredGrid } from '../../../src/solver/geometry/grid.js'
import { MM_PER_PS, nominalRay, segmentsForSpan } from '../../../src/solver/geometry/sinogram-layout.js'
import { describeFile } from '../../../src/workflows/open/describe-file.js'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { sampleVolume } from '../../support/arrays.js'
import { centroid } from '../../support/centroid.js'
import { simplexpetIn } from '../../support/command-line.js'
import { ACTIVITY, lineThrough, pairLayout, pairLines, SOURCE_MM } from '../../support/pair-scan.js'
import { editText, scratchFolder, sinogramOf } from '../../support/scan-files.js'
import { mctLayout, promptAt, timeTag, writePetlink } from '../../support/siemens-files.js'

const at = scratchFolder()
const VIEW_LENGTH = 45 * 64
const routes = {
  sinogram: { counts: at('scan.hs') },
  crystals: { counts: at('crystals.csv'), geometry: at('scan.hs') },
  ends: { counts: at('ends.csv'), geometry: at('scan.hs') },
}

async function sinogramFile(name, value, layout = pairLayout) {
  await writeInterfileSinogram(at(name), sinogramOf(layout, value))
  return at(name)
}

async function imageOf(files, settings = {}) {
  return (await reconstruct(await openScan(files), { algorithm: 'mlem', passes: 10, threads: 2, ...settings })).image
}

function expectSource(image) {
  const { offMm, activity } = centroid(image, SOURCE_MM)
  expect(offMm).toBeLessThan(0.2)
  expect(Math.abs(activity / ACTIVITY - 1)).toBeLessThan(0.02)
}

beforeAll(async () => {
  // A sinogram's bins lie on their nominal lines, which for odd bins are half a view from their crystals' own.
  await sinogramFile('scan.hs', (index, view) => {
    const [startX, startY, endX, endY] = nominalRay(pairLayout, view, Math.floor(index / 64))
    const { endsMm } = pairLines[index]
    return lineThrough([startX, startY, endsMm[2]], [endX, endY, endsMm[5]]).integral
  })
  const rows = (fields) =>
    pairLines.filter(({ integral }) => integral > 1e-3).map((line) => [...line[fields], line.integral].join())
  writeFileSync(at('crystals.csv'), ['crystal1,crystal2,counts', ...rows('crystals')].join('\n'))
  writeFileSync(at('ends.csv'), ['x1,y1,z1,x2,y2,z2,counts', ...rows('endsMm')].join('\n'))
})

test.each(Object.keys(routes))('an off-centre source is neither flipped nor turned by way of %s', async (route) => {
  expectSource(await imageOf(routes[route]))
})

test.each([
  ['odd', centredGrid([29, 29, 15], [4, 4, 3])],
  ['even', centredGrid([28, 30, 16], [4, 4, 3])],
  ['offset', { size: [16, 17, 14], voxelMm: [3.5, 3.5, 3.3], originMm: [-5, -40.7, -18] }],
])('an %s grid is honoured, in mm', async (_, grid) => {
  await writeInterfileImage(
    at('grid.hv'),
    sampleVolume(grid, () => 0),
  )
  for (const files of [routes.sinogram, routes.crystals]) {
    const image = await imageOf({ ...files, gridLike: at('grid.hv') })
    expect(image.grid).toEqual(grid)
    expectSource(image)
  }
})

test('the plane counts of an even span are checked against the rings', async () => {
  const counts = await sinogramFile('even.hs', () => 1, { ...pairLayout, segments: segmentsForSpan(8, 2, 3) })
  expect((await describeFile(counts)).warnings).toEqual([])
  editText(counts, (text) => text.replace('{11,15,11}', '{12,15,12}'))
  await expect(describeFile(counts)).rejects.toThrow(/gives 12 planes .* 8 rings make 11/)
})

test.each(['osem', 'uigm'])('few counts and zero factors give %s no NaN, and are counted', async (algorithm) => {
  const counts = await sinogramFile('few.hs', (index, view) =>
    Number(pairLines[view * VIEW_LENGTH + index].integral > 14.9),
  )
  const norm = await sinogramFile('norm.hs', (index, view) => (view % 2 === 0 ? 0 : index === 9 ? NaN : 1))
  for (const files of [{ counts }, routes.crystals]) {
    const { image, report } = await reconstruct(await openScan({ ...files, norm }), {
      algorithm,
      passes: 4,
      threads: 2,
    })
    expect(image.values.every((value) => value >= 0 && value < Infinity)).toBe(true)
    expect(centroid(image, SOURCE_MM, 15).activity).toBeGreaterThan(centroid(image, [-21, 13, -4], 15).activity)
    expect(report.warnings.join()).toMatch(/NaN or infinite in 24 bins.*(zero efficiency|dead)/)
  }
})

test('a μ map in 1/mm gets a warning, and a CT is converted', async () => {
  const warningsFor = async (tissue, air) => {
    await writeInterfileImage(
      at('mu.hv'),
      sampleVolume(centredGrid([12, 12, 6], [9, 9, 9]), (x) => (x < 30 ? tissue : air)),
    )
    return (await openScan({ ...routes.crystals, attenuation: at('mu.hv') })).summary.warnings
  }
  expect(await warningsFor(0.096, 0)).toEqual([])
  expect(await warningsFor(0.0096, 0)).toEqual([expect.stringMatching(/may be in 1\/mm/)])
  expect(await warningsFor(20, -1000)).toEqual([
    expect.stringMatching(/Hounsfield/),
    expect.stringMatching(/longer than the scanner/),
  ])
})

test.each(['\r', '\n', '\r\n', '\r\r\n'])("a vendor's keys parse with the line end %j", async (lineEnd) => {
  const text = readFileSync(at('scan.hs'), 'utf8')
    .replaceAll(' [', '[')
    .replaceAll(' := ', ':=')
    .replace('imagedata', '%Image Data')
  writeFileSync(at('vendor.hs'), text.replaceAll('\n', lineEnd))
  expect(await describeFile(at('vendor.hs'))).toEqual(await describeFile(at('scan.hs')))
})

test('a list that starts late, ends early and has a damaged tail gives its true duration and the place of the damage', async () => {
  const sound = [...Array(101).keys()].flatMap((ms) => [timeTag(7000 + ms), promptAt(100 + ms)])
  const path = writePetlink(
    at('short.l'),
    mctLayout(),
    [...sound, ...Array(50).fill(promptAt(2 ** 29))],
    ['image duration (sec):=60'],
  )
  const { prompts, durationSeconds, warnings } = await describeFile(path)
  expect([prompts, durationSeconds]).toEqual([101, 0.1])
  expect(warnings).toEqual([expect.stringMatching(/from byte 808 on/), expect.stringMatching(/60 s/)])
})

test("a sinogram's positive TOF bins lie toward the line's first detector", async () => {
  const tof = { count: 3, widthMm: 200 * MM_PER_PS, fwhmMm: 100 * MM_PER_PS }
  const upper = (index, view) => Number(view === 0 && Math.floor(index / 64) === 22 * 3 + 2)
  const image = await imageOf({ counts: await sinogramFile('tof.hs', upper, { ...pairLayout, tof }) }, { passes: 1 })
  expect(centroid(image).placeMm[1]).toBeCloseTo(-30, -1)
})

test('one summary says what was used, and one line what was ignored', () => {
  const lines = ['%bed colour:=blue', '%coffee:=none']
  const path = writePetlink(at('told.l'), mctLayout(), [promptAt(100), 101], lines)
  const { stdout, stderr } = simplexpetIn(at())('info', path)
  expect(stdout).toMatch(/^Scanner .*mCT[^]*^Prompts +1\nDelayeds +1\n[^]*^Ignored .*bed colour; coffee\n$/m)
  expect(stderr).toBe('')
})
