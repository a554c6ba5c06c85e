import { readFileSync, writeFileSync } from 'node:fs'
import { beforeAll, expect, test } from 'vitest'
import { readFrameTimes } from '../../../src/formats/tables/frame-times.js'
import { exportFrames } from '../../../src/workflows/export/export-frames.js'
import { openFrames } from '../../../src/workflows/open/open-frames.js'
import { reconstructFrames } from '../../../src/workflows/run/reconstruct-frames.js'
import { centroid } from '../../support/centroid.js'
import { putDynamicList } from '../../support/dynamic-list.js'
import { hasNibabel, python } from '../../support/nibabel.js'
import { ACTIVITY, SOURCE_MM } from '../../support/pair-scan.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const HALF_LIFE = 20
const files = { counts: at('list.csv'), geometry: at('scanner.hs') }
const uptake = (seconds) => (seconds < 2 ? 0 : 0.1 * (seconds - 2) * Math.exp(-(seconds - 2) / 8) + 0.15)
const left = (seconds) => 2 ** (-seconds / HALF_LIFE)
let dynamic

beforeAll(async () => {
  const randoms = (seconds) => (seconds < 2 ? 0 : 8000 * left(seconds) ** 2)
  await putDynamicList(files.counts, files.geometry, 30, (seconds) => uptake(seconds) * left(seconds), randoms)
  const framed = await openFrames(files, { frames: '1x2,2x4,1x8,3x20', halfLife: HALF_LIFE, threads: 1 })
  dynamic = await reconstructFrames(framed, { size: [31, 31, 15], voxel: [4, 4, 3], threads: 1 })
}, 240_000)

test('a decaying, changing source gives its true time-activity curve within 5%', () => {
  for (const { startSeconds, durationSeconds, image } of dynamic.frames.slice(1)) {
    const times = Array.from({ length: 200 }, (_, step) => startSeconds + ((step + 0.5) / 200) * durationSeconds)
    const mean = times.reduce((sum, seconds) => sum + uptake(seconds), 0) / times.length
    const ratio = centroid(image, SOURCE_MM, 24).activity / ACTIVITY / mean
    expect(Math.abs(ratio - 1), `the frame at ${startSeconds} s`).toBeLessThan(0.05)
  }
})

test('an empty frame is zeros, and frames past the end are cut or dropped, each by name', () => {
  expect(dynamic.frames.map(({ durationSeconds }) => Math.round(durationSeconds))).toEqual([2, 4, 4, 8, 12])
  expect(dynamic.frames[0].image.values.every((value) => value === 0)).toBe(true)
  expect(dynamic.warnings.join('\n')).toMatch(
    /frame 5 lasts 1[12].*\n.*frames 6 to 7 are left out[^]*Frame 1 has no counts/,
  )
})

test.skipIf(!hasNibabel)('nibabel reads the frames, and the sidecar has their times', async () => {
  await exportFrames(at('pet.nii.gz'), dynamic)
  const script = 'i = nib.load(args[0]); result = [i.shape, i.get_fdata().sum(axis=(0, 1, 2)).tolist()]'
  const [shape, sums] = python(script, at('pet.nii.gz'))
  expect(shape).toEqual([31, 31, 15, 5])
  dynamic.frames.forEach(({ image }, frame) =>
    expect(sums[frame]).toBeCloseTo(
      image.values.reduce((a, b) => a + b),
      4,
    ),
  )
  const sidecar = JSON.parse(readFileSync(at('pet.json'), 'utf8'))
  expect(sidecar).toMatchObject({ FrameTimesStart: [0, 2, 6, 10, 18], ImageDecayCorrected: true })
  expect(sidecar.DecayCorrectionFactor[1]).toBeCloseTo(1 / left(4), 2)
})

test('a STIR frame file skips time with a count of 0, and faults are named', async () => {
  const read = (given) => readFrameTimes(given, { inputs: [] })
  writeFileSync(at('frames.fdef'), '0 5\r\n2\t1.5\r\n\r\n1 60\r\n')
  expect((await read(at('frames.fdef'))).map(({ startSeconds }) => startSeconds)).toEqual([5, 6.5, 8])
  expect(await read('0x5, 2x1.5, 60')).toEqual(await read(at('frames.fdef')))
  writeFileSync(at('frames.fdef'), '1 10\n2 -3\n')
  await expect(read(at('frames.fdef'))).rejects.toThrow(/Line 2 of/)
  await expect(read('3x0')).rejects.toThrow(/frames of 0 s/)
  await expect(read('6y10')).rejects.toThrow(/neither a frame file nor/)
  await expect(openFrames({ counts: files.geometry }, { frames: '10' })).rejects.toThrow(/only a list/)
})
