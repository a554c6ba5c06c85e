// npm run package: makes this system's installer in release/. `-- --test-runtime` makes a .deb that is for tests alone.
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { config } from '../installer/config.js'
import { NOTICES, noticesOf } from './notices.js'
import { makeDeb } from './setup/deb.js'
import { officialElectron } from './setup/electron.js'
import { installAndBuild, main, manifest, root, SetupError } from './setup/project.js'
import { PLAYWRIGHT_SHIM, testRuntime, TEST_RUNTIME_VERSION } from './setup/test-runtime.js'

const isTest = process.argv.includes('--test-runtime')
const isDebian = existsSync('/etc/debian_version')

function testRuntimeConfig() {
  if (!isDebian) throw new SetupError('The test runtime can be packed only as a .deb, on Debian and its kin.')
  const entry = 'build/test-entry.cjs'
  mkdirSync(join(root, 'build'), { recursive: true })
  writeFileSync(join(root, entry), `${PLAYWRIGHT_SHIM}\nrequire('../${manifest.main}')\n`)
  return {
    ...config,
    electronDist: dirname(testRuntime()),
    electronVersion: TEST_RUNTIME_VERSION,
    extraMetadata: { main: entry },
    files: [...config.files, entry],
    // It is older than this fuse.
    electronFuses: { ...config.electronFuses, grantFileProtocolExtraPrivileges: undefined },
    afterExtract: ({ appOutDir }) => rmSync(join(appOutDir, 'resources/app'), { recursive: true, force: true }),
  }
}

function releaseConfig() {
  if (officialElectron()) return config
  throw new SetupError("An installer needs Electron's own binary. For a test package, add: -- --test-runtime")
}

await main(async () => {
  installAndBuild()
  process.chdir(root)
  writeFileSync(`build/${NOTICES}`, noticesOf())
  const chosen = isTest ? testRuntimeConfig() : releaseConfig()
  const { build } = await import('electron-builder')
  let unpacked
  const afterPack = ({ appOutDir }) => void (unpacked = appOutDir)
  const made = await build({ projectDir: root, config: { ...chosen, afterPack }, ...(isDebian && { linux: ['dir'] }) })
  console.log(`Made ${isDebian ? makeDeb(unpacked, isTest) : made.join(', ')}`)
})
