import { ELECTRON_PACKAGES, ensureDebianPackages, XVFB_PACKAGES } from './debian.js'
import { hasDisplay, officialElectron } from './electron.js'
import { run } from './project.js'
import { testRuntime } from './test-runtime.js'

/** Runs Playwright on real Electron, under Xvfb where there is no display. */
export function runPlaywright(args, variables = {}) {
  ensureDebianPackages([...ELECTRON_PACKAGES, ...(hasDisplay() ? [] : XVFB_PACKAGES)])
  const env = { ...process.env, ...variables, SIMPLEXPET_ELECTRON: officialElectron() ?? testRuntime() }
  const playwright = ['node_modules/@playwright/test/cli.js', 'test', ...args]
  if (hasDisplay()) run(process.execPath, playwright, { env })
  else run('xvfb-run', ['-a', '-s', '-screen 0 1920x1080x24', process.execPath, ...playwright], { env })
}
