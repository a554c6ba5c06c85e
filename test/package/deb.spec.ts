import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { flipFuses, FuseV1Options, FuseVersion, getCurrentFuseWire } from '@electron/fuses'
import { _electron, expect } from '@playwright/test'
import { debFor } from '../../scripts/setup/deb.js'
import { run } from '../../scripts/setup/project.js'
import { Driver } from '../e2e/driver.js'
import { writeSmallScan } from '../e2e/small-scans.js'
import { expectCommandWorks, test } from './workplace.js'

const isTest = Boolean(process.env.SIMPLEXPET_TEST_RUNTIME)
const deb = debFor(isTest)
const [APP, COMMAND] = ['/opt/SimplexPET/simplexpet-app', '/usr/bin/simplexpet']
const withoutDisplay = (cwd) => ({ cwd, env: { PATH: process.env.PATH, HOME: cwd }, encoding: 'utf8' }) as const
let isInstalled = false

test.describe.configure({ mode: 'serial' })

test.beforeAll(() => {
  expect(existsSync(APP), 'SimplexPET is installed already, and these tests would remove it').toBe(false)
  run(process.execPath, ['scripts/package.js', ...(isTest ? ['--test-runtime'] : [])])
  isInstalled = true
  run('dpkg', ['--install', deb.path])
})

test.afterAll(() => {
  if (!isInstalled) return
  run('dpkg', ['--purge', deb.name])
  expect(['/opt/SimplexPET', COMMAND].filter(existsSync)).toEqual([])
})

test('the fuses are set', async () => {
  const wire = await getCurrentFuseWire(APP)
  const fuses = [
    'RunAsNode',
    'EnableNodeOptionsEnvironmentVariable',
    'EnableNodeCliInspectArguments',
    'OnlyLoadAppFromAsar',
  ]
  expect(fuses.map((name) => String.fromCharCode(wire[FuseV1Options[name]]))).toEqual(['1', '0', '0', '1'])
})

test('the licences of the engine’s libraries and of the window’s are installed', () => {
  for (const folder of ['/opt/SimplexPET/resources', `/usr/share/doc/${deb.name}`]) {
    const notices = readFileSync(join(folder, 'THIRD-PARTY-NOTICES.txt'), 'utf8')
    for (const name of ['jsroot', 'commander', '@vue/runtime-core', 'chart.js']) expect(notices).toContain(`\n${name} `)
  }
})

test('the command line works without a display', async ({ folder }) => {
  await expectCommandWorks(COMMAND, folder)
  const simplexpet = (...args) => spawnSync(COMMAND, args, withoutDisplay(folder))
  expect(JSON.parse(simplexpet('info', 'prompts.hs', '--json').stdout).kind).toBe('sinogram')
  expect(simplexpet('--version')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^\d+\.\d+\.\d+\n$/),
    stderr: '',
  })
  expect(simplexpet('reconstruct', 'absent.hs')).toMatchObject({
    status: 2,
    stderr: 'error: absent.hs does not exist.\n',
  })
})

test('Ctrl-C reaches the command line', async ({ folder }) => {
  await writeSmallScan(folder)
  const child = spawn(COMMAND, ['reconstruct', 'prompts.hs', '--iterations', '1000000'], withoutDisplay(folder))
  await once(child.stderr, 'data')
  child.kill('SIGINT')
  expect(await once(child, 'exit')).toEqual([130, null])
})

test('the app reconstructs and exports', async ({ folder }) => {
  await writeSmallScan(folder)
  // Playwright comes in by the inspector, so this one fuse is turned back on in the installed copy.
  await flipFuses(APP, { version: FuseVersion.V1, [FuseV1Options.EnableNodeCliInspectArguments]: true })
  const args = ['--no-sandbox', `--user-data-dir=${join(folder, 'user')}`]
  const electron = await _electron.launch({ executablePath: APP, args, cwd: folder })
  try {
    const app = new Driver(electron, await electron.firstWindow())
    expect(await electron.evaluate(({ app }) => app.getAppPath())).toBe('/opt/SimplexPET/resources/app.asar')
    await app.open(join(folder, 'prompts.hs'))
    await app.setAdvanced('Passes', '5')
    await app.reconstruct()
    await app.showsImage()
    await app.export('image', join(folder, 'image.dcm'))
    await app.export('report', join(folder, 'run.json'))
    const { grid } = JSON.parse(readFileSync(join(folder, 'run.json'), 'utf8'))
    expect(readdirSync(join(folder, 'image.dcm'))).toHaveLength(grid.size[2])
  } finally {
    // A window with unsaved runs would ask before it closes.
    await electron.evaluate(({ app }) => void setTimeout(() => app.exit()))
    await electron.waitForEvent('close')
  }
})
