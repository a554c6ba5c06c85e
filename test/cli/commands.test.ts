import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { beforeAll, expect, test } from 'vitest'
import { writeInterfileImage } from '../../src/formats/interfile/interfile-image.js'
import { writeInterfileSinogram } from '../../src/formats/interfile/interfile-sinogram.js'
import { centredGrid } from '../../src/solver/geometry/grid.js'
import { flagOf, settingsSchema } from '../../src/workflows/settings.js'
import { simplexpetIn } from '../support/command-line.js'
import { hasNibabel, python } from '../support/nibabel.js'
import { readImage, scratchFolder, sinogramOf, smallLayout } from '../support/scan-files.js'

const at = scratchFolder()
const simplexpet = simplexpetIn(at())

// One hot voxel, at (24, −16, 4) mm.
const grid = centredGrid([15, 15, 7], [8, 8, 4])
const hot = (4 * 15 + 5) * 15 + 10

beforeAll(async () => {
  await writeInterfileImage(at('point.hv'), { grid, values: new Float32Array(15 * 15 * 7).fill(100, hot, hot + 1) })
  await writeInterfileSinogram(
    at('template.hs'),
    sinogramOf(smallLayout, () => 0),
  )
  writeFileSync(at('template.s'), '')
  expect(simplexpet('project', 'point.hv', '--like', 'template.hs', '-o', 'scan.hs')).toMatchObject({ status: 0 })
})

test('a projected point is reconstructed where it was, in every format, with a report', async () => {
  const names = ['out.nii', 'out.nii.gz', 'out.hv', 'out.npy', 'out.csv', 'out.png']
  const options = '--algorithm mlem --iterations 20 --size 15,15,7 --voxel 8,8,4 --report run.json'.split(' ')
  const run = simplexpet('reconstruct', 'scan.hs', ...options, ...names.flatMap((name) => ['-o', name]))
  expect(run).toMatchObject({ status: 0, stdout: '', stderr: expect.stringMatching(/Bench, 4 rings[^]*20 iterations/) })
  expect(names.filter((name) => existsSync(at(name)))).toEqual(names)
  const { values } = await readImage(at('out.nii.gz'))
  expect(values.indexOf(Math.max(...values))).toBe(hot)
  expect(JSON.parse(readFileSync(at('run.json'), 'utf8'))).toMatchObject({
    formatVersion: 1,
    settings: { algorithm: 'mlem', iterations: 20 },
    grid,
    inputs: ['scan.hs', 'scan.s'].map((name) => ({ path: expect.stringContaining(name), sha256: expect.any(String) })),
  })
})

test.skipIf(!hasNibabel)('nibabel finds the point at its RAS position', () => {
  simplexpet('reconstruct', 'scan.hs', '--grid-like', 'point.hv', '-o', 'ras.nii.gz')
  const script = `
image = nib.load(args[0])
result = (image.affine @ [*np.unravel_index(image.get_fdata().argmax(), image.shape), 1])[:3].tolist()`
  expect(python(script, at('ras.nii.gz'))).toEqual([-24, 16, -4])
})

test('with no -o the image gets a name of its own, which replaces nothing', () => {
  for (const name of ['scan-image.nii.gz', 'scan-image-2.nii.gz']) {
    expect(simplexpet('reconstruct', 'scan.s', '--iterations', '1').stderr).toContain(`Wrote ${name}`)
    expect(existsSync(at(name))).toBe(true)
  }
})

test.each([
  ['reconstruct gone.hs -o old.npy', /gone\.hs does not exist/],
  ['reconstruct point.hv -o old.npy', /point\.hv is an image/],
  ['reconstruct scan.hs -o old.npy -o out.jpg', /out\.jpg does not end in/],
  ['reconstruct scan.hs -o old.npy --report scan.s', /overwrite the input/],
  ['reconstruct scan.hs -o old.npy -p 3', /-p is not valid/],
  ['reconstruct scan.hs -o old.npy --size 4,4', /3 values/],
  ['reconstruct scan.hs -o old.npy --grid-like point.hv --size 4,4,4', /cannot be used with/],
  ['reconstruct scan.hs -o old.npy --iteration 3', /unknown option/],
  ['project point.hv --like scan.hs -o scan.hs', /overwrite the input/],
  ['project point.hv --like scan.hs -o out.nii', /must end in \.hs/],
  ['simulate --out new --counts many', /must be a number/],
])('%s exits with 2 and one line, and touches nothing', (line, cause) => {
  writeFileSync(at('old.npy'), 'old')
  const contents = () => readdirSync(at()).map((name) => [name, readFileSync(at(name), 'base64')])
  const before = contents()
  const { status, stdout, stderr } = simplexpet(...line.split(' '))
  expect([status, stdout, stderr.trimEnd().split('\n')]).toEqual([2, '', [expect.stringMatching(cause)]])
  expect(contents()).toEqual(before)
})

test('the help names every setting', () => {
  const { status, stdout } = simplexpet('reconstruct', '--help')
  expect(status).toBe(0)
  for (const key of Object.keys(settingsSchema.shape)) expect(stdout).toContain(`  ${flagOf(key)} `)
})

test('simulate writes a scan that info describes', () => {
  const { status, stderr } = simplexpet(
    'simulate',
    '-o',
    'brain',
    '--phantom',
    'brain',
    '--counts',
    '1e5',
    '--seed',
    '2',
  )
  expect(status).toBe(0)
  const counts = stderr.match(/^Counts +(.*)$/m)[1]
  const description = JSON.parse(simplexpet('info', counts, '--json').stdout)
  expect(description).toMatchObject({ kind: 'sinogram', delayeds: null, warnings: [] })
  expect(description.prompts / 1e5).toBeCloseTo(1, 1)
  expect(simplexpet('info', counts).stdout).toMatch(/^Format +STIR Interfile sinogram\nScanner /)
})
