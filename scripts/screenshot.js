// Remakes docs/images/app.png from the real app. The test leaves the other screens in test-results/.
import { join } from 'node:path'
import { runPlaywright } from './setup/playwright.js'
import { installAndBuild, main, root } from './setup/project.js'

await main(() => {
  installAndBuild()
  runPlaywright(['demo.spec.ts'], { SIMPLEXPET_SCREENSHOT: join(root, 'docs/images/app.png') })
})
