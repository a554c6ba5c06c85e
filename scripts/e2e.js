// Runs the Playwright tests alone, on the current build. Arguments go to Playwright.
import { runPlaywright } from './setup/playwright.js'
import { main } from './setup/project.js'

await main(() => runPlaywright(process.argv.slice(2)))
