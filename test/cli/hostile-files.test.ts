import { spawnSync } from 'node:child_process'
import { readFileSync, symlinkSync, truncateSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { beforeAll, expect, test, vi } from 'vitest'
import { writeInterfileImage } from '../../src/formats/interfile/interfile-image.js'
import { writeInterfileSinogram } from '../../src/formats/interfile/interfile-sinogram.js'
import { niftiHeader, writeNifti } from '../../src/formats/nifti/nifti.js'
import { unpack } from '../../src/formats/io/gzip.js'
import { centredGrid } from '../../src/solver/geometry/grid.js'
import { describeFile } from '../../src/workflows/open/describe-file.js'
import { openScan } from '../../src/workflows/open/open-scan.js'
import { npyBytes } from '../support/array-files.js'
import { simplexpetIn } from '../support/command-line.js'
import { BENCH_GEOM, castorText, eventsOf, open, put, putCastorData } from '../support/detector-files.js'
import { editText, rampVolume, scratchFolder, sinogramOf, smallLayout } from '../support/scan-files.js'

const at = scratchFolder()
const onUnix = test.skipIf(process.platform === 'win32')
const changed = (edit) => put(at('changed.hs'), edit(readFileSync(at('scan.hs'), 'utf8')))
const naming = (name) => changed((text) => text.replace('scan.s', () => name))
const hugeNifti = (size) => put(at('huge.nii'), niftiHeader(centredGrid(size, [1, 1, 1])))

beforeAll(async () => {
  await writeInterfileSinogram(
    at('scan.hs'),
    sinogramOf(smallLayout, () => 1),
  )
  put(at('Bench.geom'), castorText(BENCH_GEOM))
})

test.each([
  [/bytes, above the limit of 4,194,304/, () => (truncateSync(changed(String), 2 ** 33), at('changed.hs'))],
  [/voxels along one axis, above the limit/, () => hugeNifti([20000, 1, 1])],
  [/voxels, above the limit/, () => hugeNifti([1000, 1000, 1000])],
  [/when unpacked, above the limit/, () => hugeNifti([1024, 1024, 512])],
  [/values, above the limit/, () => put(at('huge.npy'), npyBytes([1e5, 1e5], [1]))],
  [/elements.*16,?777,?216/, () => put(at('huge.geom'), castorText({ ...BENCH_GEOM, 'number of elements': 1e9 }))],
  [
    /events, above the limit/,
    () => putCastorData(at('huge'), { 'Number of events': 2 ** 40 }, 'u32 u32 u32', [[0, 0, 48]]),
  ],
  [
    /pairs of rings, above the limit/,
    () => changed((text) => text.replace('rings := 4', 'rings := 16000').replace('{-2,1,3}', '{-2,1,300}')),
  ],
])('past a limit, the refusal says %s', async (cause, file) => {
  await expect(describeFile(file())).rejects.toThrow(cause)
})

onUnix('a header cannot have a device read, by its name or through a link', async () => {
  symlinkSync('/dev/zero', at('link.s'))
  for (const name of ['/dev/zero', 'link.s'])
    await expect(openScan({ counts: naming(name) })).rejects.toThrow(/not a regular file/)
})

onUnix("a pipe in the place of a list's data or scanner is refused, not waited for", async () => {
  spawnSync('mkfifo', [at('pipe'), at('Pipe.geom')])
  for (const keys of [{ 'Data filename': 'pipe' }, { 'Scanner name': 'Pipe' }]) {
    const counts = putCastorData(at('piped'), keys, 'u32 u32 u32', [[0, 0, 48]])
    await expect(openScan({ counts })).rejects.toThrow(/regular file/)
  }
})

test('a variable in a header is not expanded', async () => {
  vi.stubEnv('SCAN_DATA', at('scan.s'))
  for (const name of ['${SCAN_DATA}', '$SCAN_DATA', '%SCAN_DATA%'])
    await expect(openScan({ counts: naming(name) })).rejects.toThrow(`${name}, which is missing`)
  vi.unstubAllEnvs()
})

onUnix('neither a name nor a value can steer the terminal', () => {
  const escapes = '\x1b]0;title\x07\x9b2J\u202e'
  const path = put(at(`${escapes}.hs`), readFileSync(naming(`${escapes}.s`)))
  editText(path, (text) => text.replace('Bench', `Bench${escapes}\n${escapes}key := 1`))
  for (const args of [
    ['info', path],
    ['info', path, '--json'],
    ['reconstruct', path, '-o', 'image.npy'],
  ]) {
    const { stdout, stderr } = simplexpetIn(at())(...args)
    expect(stdout + stderr).toContain('title')
    expect((stdout + stderr).replaceAll('\n', '')).not.toMatch(/[\p{Cc}\p{Cf}]/u)
  }
})

onUnix.each(['a; b := 1', '${HOME}', '"quoted"', 'back\\slash'])(
  'an Interfile image named %s finds its data',
  async (stem) => {
    await writeInterfileImage(at(`${stem}.hv`), rampVolume)
    expect(await (await open(at(`${stem}.hv`))).read()).toEqual(rampVolume)
  },
)

test('a list that changes between two readings is refused', async () => {
  const file = await open(putCastorData(at('changing'), {}, 'u32 u32 u32', [[0, 0, 48]]))
  await eventsOf(file)
  put(at('changing.Cdf'), Buffer.alloc(12))
  await expect(eventsOf(file)).rejects.toThrow(/changed while it was being read/)
})

test('unpacking stops when told', async () => {
  const stop = new AbortController()
  const unpacking = unpack('file', gzipSync(Buffer.alloc(2 ** 23)), Infinity, { inputs: [], signal: stop.signal })
  stop.abort()
  await expect(unpacking).rejects.toBe(stop.signal.reason)
})

test('an image that is too long for NIfTI is refused by name', async () => {
  const volume = { grid: centredGrid([40000, 1, 1], [1, 1, 1]), values: new Float32Array(40000) }
  await expect(writeNifti(at('long.nii'), volume)).rejects.toThrow(/long.nii has 40,000 voxels along one axis/)
})
