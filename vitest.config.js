import { readdirSync, readFileSync } from 'node:fs'
import { defineConfig } from 'vitest/config'

/** A file that replaces a module or an environment variable needs a process of its own. */
const ISOLATED = readdirSync(new URL('test', import.meta.url), { recursive: true })
  .map((name) => `test/${name.replaceAll('\\', '/')}`)
  .filter((path) => path.endsWith('.test.ts'))
  .filter((path) =>
    /\bvi\.(mock|doMock|stub)|process\.env\.\w+ =/.test(readFileSync(new URL(path, import.meta.url), 'utf8')),
  )

export default defineConfig({
  test: {
    // Most tests keep one core busy, and the default would leave one of two idle.
    maxWorkers: '100%',
    // Generous, because no test measures time: this only ends a hang.
    testTimeout: 240_000,
    hookTimeout: 240_000,
    projects: [
      // Loading and warming up the engine takes about a second, so the files of one process share it.
      { extends: true, test: { name: 'shared', include: ['test/**/*.test.ts'], exclude: ISOLATED, isolate: false } },
      { extends: true, test: { name: 'isolated', include: ISOLATED } },
    ],
  },
})
