// Remakes the pictures of the app in docs/images from the real app.
// With SIMPLEXPET_LOOK set to a folder, any test leaves its screens there, in both themes and at two sizes.
import { join } from 'node:path'
import { runPlaywright } from './setup/playwright.js'
import { installAndBuild, main, root } from './setup/project.js'

await main(() => {
  installAndBuild()
  runPlaywright(['--grep', 'the demo|experiment|raw events', '--timeout', '900000'], {
    SIMPLEXPET_SCREENSHOTS: join(root, 'docs/images'),
  })
})
