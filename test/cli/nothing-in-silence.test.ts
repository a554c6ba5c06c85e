import { readFileSync, writeFileSync } from 'node:fs'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { Plan } from '../../src/cli/batch/plan.js'
import { jobScript } from '../../src/cli/batch/slurm.js'
import { writeInterfileSinogram } from '../../src/formats/interfile/interfile-sinogram.js'
import { outOfMemoryText } from '../../src/formats/io/limits.js'
import { commandLineFor } from '../../src/workflows/export/command-line.js'
import { openScan } from '../../src/workflows/open/open-scan.js'
import { simplexpetIn } from '../support/command-line.js'
import { putMap } from '../support/ellipse-scan.js'
import { scratchFolder, sinogramOf, smallLayout } from '../support/scan-files.js'

const at = scratchFolder()
const simplexpet = simplexpetIn(at())

beforeAll(async () => {
  await writeInterfileSinogram(
    at('y.hs'),
    sinogramOf(smallLayout, () => 5),
  )
  await writeInterfileSinogram(
    at('r.hs'),
    sinogramOf(smallLayout, () => 1),
  )
  for (const name of ['a.hv', 'b.hv']) await putMap(at(name), () => 0.048)
})

test.each([
  ['reconstruct y.hs --background r.hs --background s.hs', '--background is given twice, as r.hs and as s.hs'],
  ['convert a.hv -o one.nii -o two.nii', '--output is given twice'],
  ['project a.hv --like y.hs --like r.hs -o p.hs', '--like is given twice'],
])(
  '%s is refused by name',
  (command, message) => {
    expect(simplexpet(...command.split(' '))).toMatchObject({ status: 2, stderr: expect.stringContaining(message) })
  },
  60_000,
)

test('two μ maps are both read, and of two values of a setting the last holds, with a warning', () => {
  const command = 'reconstruct y.hs --attenuation a.hv --attenuation b.hv --scatter none --algorithm mlem --threads 1'
  const { status, stderr } = simplexpet(...`${command} --iterations 9 --iterations 1 --report run.json`.split(' '))
  expect(status).toBe(0)
  expect(stderr).toMatch(/warning: --iterations is given twice, as 9 and as 1/)
  const { inputs, settings } = JSON.parse(readFileSync(at('run.json'), 'utf8'))
  expect(inputs.map(({ path }) => path)).toEqual(expect.arrayContaining([at('a.v'), at('b.v')]))
  expect(settings.iterations).toBe(1)
}, 60_000)

test('the command of a run names each μ map, and not a grid file that a size and a voxel replace', async () => {
  const { files } = await openScan({ counts: at('y.hs'), attenuation: [at('a.hv'), at('b.hv')], gridLike: at('a.hv') })
  const words = commandLineFor(files, { size: [3, 3, 1], voxel: [2, 2, 2] }, 'linux').split(' ')
  expect(words.filter((word) => word.startsWith('--'))).toEqual(['--attenuation', '--attenuation', '--size', '--voxel'])
})

test('a background does not set the delayeds aside in silence', async () => {
  writeFileSync(at('events.csv'), 'crystal1,crystal2,delayed\n0,24,0\n1,25,0\n2,26,1\n')
  const files = { counts: at('events.csv'), geometry: at('y.hs'), background: at('r.hs') }
  const warningsWith = async (options) => (await openScan(files, options)).summary.warnings.join()
  expect(await warningsWith({})).toMatch(/delayeds of .* are not used.*--randoms delayeds/)
  expect(await warningsWith({ randoms: 'delayeds' })).not.toMatch(/are not used/)
})

test('the installed app’s Slurm tasks run as Node whatever the job inherits', () => {
  expect(jobScript(new Plan('plan'), 0)).not.toMatch(/ELECTRON/)
  process.versions.electron = '45.0.0'
  onTestFinished(() => delete process.versions.electron)
  expect(jobScript(new Plan('plan'), 0).split('\n')[1]).toMatch(/^ELECTRON_RUN_AS_NODE=1 \S/)
})

test('an array that finds no room is explained', () => {
  const failure = () => {
    try {
      return new SharedArrayBuffer(2 ** 52)
    } catch (error) {
      return error
    }
  }
  expect(outOfMemoryText(failure())).toMatch(/no memory left.*GB.*--tof off/)
  expect(outOfMemoryText(new RangeError('The box is empty.'))).toBeNull()
})
