// Faults of the disk and of the process, caused for real in the built command and library.
import { spawnSync } from 'node:child_process'
import { chmodSync, mkdirSync, readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs'
import { basename } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { writeInterfileImage } from '../../../src/formats/interfile/interfile-image.js'
import { writeInterfileSinogram } from '../../../src/formats/interfile/interfile-sinogram.js'
import { temporaryBeside } from '../../../src/formats/io/temporary-files.js'
import { writeFiles } from '../../../src/formats/io/write-file.js'
import { cli } from '../../support/command-line.js'
import { rampVolume, readImage, scratchFolder, sinogramOf, smallLayout } from '../../support/scan-files.js'

const at = scratchFolder()
const library = JSON.stringify(new URL('../../../dist/index.js', import.meta.url).href)
const run = (program, ...args) => spawnSync(program, args, { cwd: at(), encoding: 'utf8' })
const script = (text) => run(process.execPath, '--input-type=module', '-e', text)
/** Its image has 256 kB. */
const RECONSTRUCT = `"${process.execPath}" "${cli}" reconstruct scan.hs --algorithm mlem --iterations 2 --threads 1 --size 64,64,16`

beforeAll(() =>
  writeInterfileSinogram(
    at('scan.hs'),
    sinogramOf(smallLayout, () => 2),
  ),
)

describe.skipIf(process.platform === 'win32')('an old file stays whole', () => {
  // The disk lives in a namespace of its own, and goes with it.
  const onSmallDisk = (commands) =>
    run('unshare', '-rm', 'sh', '-c', `mkdir -p disk && mount -t tmpfs -o size=64k tmpfs disk && { ${commands}; }`)
  const canMount = onSmallDisk('true').status === 0

  test('when there is no room for the new one', () => {
    const commands = `echo old > disk/image.npy; ${RECONSTRUCT} -o disk/image.npy; echo $?; ls -A disk; cat disk/*`
    const { stdout, stderr } = canMount
      ? onSmallDisk(commands)
      : run('sh', '-c', `mkdir -p disk; ulimit -f 64; ${commands}`)
    expect(stderr).toMatch(
      /error: disk.image.npy cannot be written: (the disk is full|it is larger than a file may be)/,
    )
    expect(stdout).toBe('1\nimage.npy\nold\n')
  })

  test.skipIf(!canMount)('when the disk is full, which is found before the run', () => {
    const { stderr } = onSmallDisk(`cat /dev/zero > disk/filler 2> /dev/null; ${RECONSTRUCT} -o disk/image.npy`)
    expect(stderr).toBe('error: disk/image.npy cannot be written: the disk is full.\n')
  })

  test('in a folder that is read-only', () => {
    mkdirSync(at('locked'))
    writeFileSync(at('locked', 'image.npy'), 'old')
    chmodSync(at('locked', 'image.npy'), 0o666)
    chmodSync(at('locked'), 0o555)
    chmodSync(at(), 0o755)
    const { stdout } = script(`
      import { checkOutputs, exportImage } from ${library}
      if (process.getuid() === 0) process.setuid(65534)
      const image = { grid: { size: [1, 1, 1] }, values: Float32Array.of(1) }
      await checkOutputs({ images: ['locked/image.npy'] }).catch(({ message }) => console.log(message))
      await exportImage('locked/image.npy', { image, report: { inputs: [], settings: { algorithm: 'mlem' } } }).catch(({ message }) => console.log(message))`)
    chmodSync(at('locked'), 0o755)
    expect(stdout).toBe('locked/image.npy cannot be written: permission is denied.\n'.repeat(2))
    expect(readFileSync(at('locked', 'image.npy'), 'utf8')).toBe('old')
  })

  test('or the new one is, wherever a kill meets an Interfile pair, and the next write tidies up', async () => {
    mkdirSync(at('pair'))
    const newer = {
      grid: { ...rampVolume.grid, size: [2, 4, 3] },
      values: rampVolume.values.map((value) => -1 - value),
    }
    for (const [renames, expected] of [rampVolume, newer, newer, newer].entries()) {
      await writeInterfileImage(at('pair', 'image.hv'), rampVolume)
      expect(readdirSync(at('pair'))).toEqual(['image.hv', 'image.v'])
      const { signal } = script(`
        import fs from 'node:fs'
        import { syncBuiltinESMExports } from 'node:module'
        import { exportImage } from ${library}
        const { renameSync } = fs
        let left = ${renames}
        const dieIfDue = () => left === 0 && process.kill(process.pid, 'SIGKILL')
        fs.renameSync = (...paths) => (dieIfDue(), renameSync(...paths), left--, dieIfDue())
        syncBuiltinESMExports()
        const image = { grid: ${JSON.stringify(newer.grid)}, values: Float32Array.of(${newer.values}) }
        await exportImage('pair/image.hv', { image, report: { inputs: [], settings: { algorithm: 'mlem' } } })`)
      expect(signal).toBe('SIGKILL')
      expect(await readImage(at('pair', 'image.hv'))).toEqual(expected)
    }
  })
})

test('a temporary file is left alone while its writer may be at work', async () => {
  mkdirSync(at('shared'))
  const own = basename(temporaryBeside(at('shared', 'any')))
  const [recent, old] = ['1', '2'].map((digit) => `.simplexpet-faraway1-999999-${digit.repeat(12)}.tmp`)
  for (const name of [own, recent, old]) writeFileSync(at('shared', name), '')
  utimesSync(at('shared', old), 0, 0)
  await writeFiles([{ path: at('shared', 'new'), pieces: [] }])
  expect(readdirSync(at('shared')).sort()).toEqual([own, recent, 'new'].sort())
})
