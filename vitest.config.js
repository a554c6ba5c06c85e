import { defineConfig } from 'vitest/config'

/** These replace a module or an environment variable, so each needs a process of its own. */
const ISOLATED = [
  'test/cli/hostile-files.test.ts',
  'test/formats/io/rename.test.ts',
  'test/promises/*.test.ts',
  'test/workflows/study/protocol.test.ts',
]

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
