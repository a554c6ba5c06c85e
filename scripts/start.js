// npm start: installs, builds and opens the app. `npm start -- --test-runtime` opens it on the test runtime.
import { join } from 'node:path'
import { ELECTRON_PACKAGES, ensureDebianPackages } from './setup/debian.js'
import { electronFlags, hasDisplay, officialElectron } from './setup/electron.js'
import { installAndBuild, main, root, run } from './setup/project.js'
import { testRuntime } from './setup/test-runtime.js'

const NO_BINARY = `
No window opened, because Electron's binary could not be downloaded from GitHub.
On 64-bit Linux you can try the app on the runtime that its tests use:

  npm start -- --test-runtime

That is an old Electron from another publisher's npm package, so use it only to try the app.`

function reconstructDemo(reason) {
  console.log(`\n${reason}, so the app cannot open. Reconstructing the demo from the command line instead.\n`)
  const simplexpet = (...args) => run(process.execPath, ['dist/cli.js', ...args])
  const file = (name) => join('demo-output', name)
  const [image, picture, report] = ['image.nii', 'image.png', 'report.json'].map(file)
  simplexpet('simulate', '--out', 'demo-output')
  simplexpet(
    ...['reconstruct', file('raw/prompts.hs'), '--delayeds', file('raw/delayeds.hs')],
    ...['--attenuation', file('raw/mumap.hv'), '--norm', file('raw/calibration.json')],
    ...['-o', image, '-o', picture, '--report', report],
  )
  console.log(`\nThe demo's files:
  ${join(root, picture)}  slices to look at
  ${join(root, image)}  the image
  ${join(root, report)}  the settings and the convergence
  ${join(root, file('raw/prompts.hs'))}  the simulated scan`)
}

await main(() => {
  installAndBuild()
  if (!hasDisplay()) return reconstructDemo('There is no display')
  const electron = process.argv.includes('--test-runtime') ? testRuntime() : officialElectron()
  if (!electron) {
    reconstructDemo('There is no Electron binary')
    return console.log(NO_BINARY)
  }
  ensureDebianPackages(ELECTRON_PACKAGES)
  // Terminals inside Electron editors can set this, and it would start Electron as plain Node.
  delete process.env.ELECTRON_RUN_AS_NODE
  run(electron, [...electronFlags(), root])
})
