import { execFileSync } from 'node:child_process'
import { cpSync, existsSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { _electron, test as base, expect } from '@playwright/test'
import { electronFlags } from '../../scripts/setup/electron.js'
import { root } from '../../scripts/setup/project.js'
import { Driver } from './driver.js'
import { writeSmallScan } from './small-scans.js'

export { expect }

export function simplexpet(...args) {
  return execFileSync(process.execPath, [join(root, 'dist/cli.js'), ...args], { encoding: 'utf8', stdio: 'pipe' })
}

async function inTemporaryFolder(use) {
  const folder = mkdtempSync(join(tmpdir(), 'simplexpet-'))
  await use(folder)
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 })
}

/** Where an app of this worker has simulated its demo, which takes seconds. */
let demoRecord: string | undefined

export async function launch(userData: string) {
  const ownRecord = join(userData, 'demo', 'demo.json')
  if (demoRecord && existsSync(demoRecord) && !existsSync(ownRecord)) cpSync(demoRecord, ownRecord)
  demoRecord ??= ownRecord
  const executablePath = process.env.SIMPLEXPET_ELECTRON
  if (!executablePath) throw new Error('Run these tests with "npm test" or "node scripts/e2e.js".')
  const args = [...electronFlags(), `--user-data-dir=${userData}`, root]
  const chromiumSandbox = !args.includes('--no-sandbox')
  const electron = await _electron.launch({ executablePath, args, chromiumSandbox, colorScheme: null })
  const page = await electron.firstWindow()
  await page.getByRole('heading', { name: 'SimplexPET' }).waitFor()
  await electron.evaluate(({ dialog }) => void (globalThis.nativeOpenDialog = dialog.showOpenDialog))
  return new Driver(electron, page)
}

type ScanFile = (name: string) => string

export const test = base.extend<
  { app: Driver; viewing: Driver; folder: string },
  { scanFile: ScanFile; userData: string; sharedApp: Driver }
>({
  /** The path of a file of one small simulated scan. */
  scanFile: [
    ({}, use) =>
      inTemporaryFolder(async (folder) => {
        await writeSmallScan(folder)
        await use((name) => join(folder, name))
      }),
    { scope: 'worker' },
  ],

  /** Shared, so that the app simulates its demo once and not at every start. */
  userData: [({}, use) => inTemporaryFolder(use), { scope: 'worker' }],

  sharedApp: [
    async ({ userData }, use) => {
      const app = await launch(userData)
      await app.electron.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].setContentSize(1280, 720))
      await use(app)
      await app.close()
    },
    { scope: 'worker' },
  ],

  folder: ({}, use) => inTemporaryFolder(use),

  /** The one app, with its page back at the welcome screen. */
  app: async ({ sharedApp }, use) => {
    const { page } = sharedApp
    const errors: Error[] = []
    const record = (error: Error) => errors.push(error)
    // Vue catches a component's error, and only logs it.
    const recordLogged = (message) => /^\w*Error/.test(message.text()) && record(new Error(message.text()))
    await page.reload()
    await sharedApp.answer('Don’t Save')
    page.on('pageerror', record).on('console', recordLogged)
    await use(sharedApp)
    page.off('pageerror', record).off('console', recordLogged)
    expect(errors).toEqual([])
  },

  /** The app with the small scan reconstructed. */
  viewing: async ({ app, scanFile }, use) => {
    await app.open(scanFile('.'))
    await app.setAdvanced('Passes', '5')
    await app.reconstruct()
    await use(app)
  },
})
