import vue from '@vitejs/plugin-vue'
import { defineConfig } from 'electron-vite'

// CommonJS and these targets let one build run on the current Electron and on the older test runtime.
// Only package.json's "dependencies" stay outside the bundles: Piscina starts its threads from its own files.
const output = { format: 'cjs', entryFileNames: '[name].cjs', chunkFileNames: '[name]-[hash].cjs' } as const

export default defineConfig({
  main: {
    build: {
      target: 'node18',
      rolldownOptions: { input: { index: 'src/main/index.ts', job: 'src/main/job/index.ts' }, output },
    },
  },
  preload: { build: { target: 'node18', rolldownOptions: { output } } },
  renderer: { plugins: [vue()], build: { target: 'chrome114', minify: true, chunkSizeWarningLimit: 1000 } },
})
