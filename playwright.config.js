import { defineConfig } from '@playwright/test'

export default defineConfig({
  testDir: 'test/e2e',
  workers: 1,
  reporter: 'list',
  forbidOnly: true,
  // Generous, because no test measures time: these only end a hang.
  timeout: 180_000,
  expect: { timeout: 90_000 },
})
