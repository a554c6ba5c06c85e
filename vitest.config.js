import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // Most tests keep one core busy, and the default would leave one of two idle.
    maxWorkers: '100%',
    // Generous, because no test measures time: this only ends a hang.
    testTimeout: 240_000,
    hookTimeout: 240_000,
  },
})
