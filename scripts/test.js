// npm test: installs, builds, and runs the Vitest and then the Playwright tests.
import { ensureDebianPackages } from './setup/debian.js'
import { runPlaywright } from './setup/playwright.js'
import { installAndBuild, main, run } from './setup/project.js'

/** Independent readers of the files that SimplexPET writes. */
const READER_PACKAGES = ['python3-nibabel', 'python3-scipy', 'python3-pydicom', 'dicom3tools', 'dcm2niix']

await main(() => {
  ensureDebianPackages(READER_PACKAGES)
  installAndBuild()
  run(process.execPath, ['node_modules/vitest/vitest.mjs', 'run'])
  runPlaywright([])
})
