import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { _electron, test as base, expect } from '@playwright/test'
import { electronFlags } from '../../scripts/setup/electron.js'
import { root } from '../../scripts/setup/project.js'
import { Driver } from './driver.js'

export { expect }

export function simplexpet(...args) {
  return execFileSync(process.execPath, [join(root, 'dist/cli.js'), ...args], { encoding: 'utf8', stdio: 'pipe' })
}

async function inTemporaryFolder(use) {
  const folder = mkdtempSync(join(tmpdir(), 'simplexpet-'))
  await use(folder)
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 })
}

export const test = base.extend<
  { app: Driver; folder: string },
  { scanFile: (name: string) => string; userData: string }
>({
  /** The path of a file of one simulated scan, which all the tests share. */
  scanFile: [
    ({}, use) =>
      inTemporaryFolder((folder) => {
        simplexpet('simulate', '--out', folder)
        return use((name) => join(folder, name))
      }),
    { scope: 'worker' },
  ],

  /** Shared, so that the app simulates its demo once and not at every start. */
  userData: [({}, use) => inTemporaryFolder(use), { scope: 'worker' }],

  folder: ({}, use) => inTemporaryFolder(use),

  app: async ({ userData }, use) => {
    const executablePath = process.env.SIMPLEXPET_ELECTRON
    if (!executablePath) throw new Error('Run these tests with "npm test" or "node scripts/e2e.js".')
    const args = [...electronFlags(), `--user-data-dir=${userData}`, root]
    const electron = await _electron.launch({ executablePath, args, chromiumSandbox: !args.includes('--no-sandbox') })
    const page = await electron.firstWindow()
    const errors: Error[] = []
    page.on('pageerror', (error) => errors.push(error))
    await electron.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].setContentSize(1280, 720))
    await page.getByRole('heading', { name: 'SimplexPET' }).waitFor()
    await use(new Driver(electron, page))
    await electron.close()
    expect(errors).toEqual([])
  },
})
