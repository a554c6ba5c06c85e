import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // Generous, because no test measures time: this only ends a hang.
    testTimeout: 240_000,
    hookTimeout: 240_000,
  },
})
