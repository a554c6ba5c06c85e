// npm test: installs, builds, and runs the Vitest and the Playwright tests side by side.
import { ensureDebianPackages } from './setup/debian.js'
import { installAndBuild, main } from './setup/project.js'
import { runSideBySide } from './setup/side-by-side.js'

/** Independent readers of the files that SimplexPET writes. */
const READER_PACKAGES = ['python3-nibabel', 'python3-scipy', 'python3-pydicom', 'dicom3tools', 'dcm2niix']

await main(async () => {
  ensureDebianPackages(READER_PACKAGES)
  installAndBuild()
  await runSideBySide(['test:unit', 'test:e2e'])
})
