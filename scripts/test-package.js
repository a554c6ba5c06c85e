// npm run test:package: installs SimplexPET in each way that users do, and tries it. It needs root on Debian or its kin.
// `-- --test-runtime` builds the .deb on the test runtime. Other arguments go to Playwright.
import { runPlaywright } from './setup/playwright.js'
import { installDependencies, main, SetupError } from './setup/project.js'

await main(() => {
  if (process.getuid?.() !== 0) throw new SetupError('These tests install a .deb, so they must run as root.')
  const args = process.argv.slice(2)
  installDependencies()
  runPlaywright(['--config', 'test/package', ...args.filter((arg) => arg !== '--test-runtime')], {
    SIMPLEXPET_TEST_RUNTIME: args.includes('--test-runtime') ? 'yes' : '',
  })
})
