// Remakes the pictures of the app in docs/images from the real app. The tests leave other screens in test-results/.
import { join } from 'node:path'
import { runPlaywright } from './setup/playwright.js'
import { installAndBuild, main, root } from './setup/project.js'

await main(() => {
  installAndBuild()
  runPlaywright(['--grep', 'the demo|experiment|raw events', '--timeout', '900000'], {
    SIMPLEXPET_SCREENSHOTS: join(root, 'docs/images'),
  })
})
