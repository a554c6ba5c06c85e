import vue from '@vitejs/plugin-vue'
import { defineConfig } from 'electron-vite'
import { bundleRecorder } from './scripts/notices.js'

// CommonJS and these targets let one build run on the current Electron and on the older test runtime.
// Only Piscina stays outside the bundles: it starts its threads from its own files. Zod is a dependency for its types.
const externalizeDeps = { exclude: ['zod'] }
const output = { format: 'cjs', entryFileNames: '[name].cjs', chunkFileNames: '[name]-[hash].cjs' } as const

export default defineConfig({
  main: {
    plugins: [bundleRecorder('main')],
    build: {
      target: 'node18',
      externalizeDeps,
      rolldownOptions: { input: { index: 'src/main/index.ts', job: 'src/main/job/index.ts' }, output },
    },
  },
  preload: {
    plugins: [bundleRecorder('preload')],
    build: { target: 'node18', externalizeDeps, rolldownOptions: { output } },
  },
  renderer: {
    plugins: [vue(), bundleRecorder('renderer')],
    worker: { plugins: () => [bundleRecorder('renderer-worker')] },
    build: { target: 'chrome114', minify: true, chunkSizeWarningLimit: 1000 },
  },
})
