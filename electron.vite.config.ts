import vue from '@vitejs/plugin-vue'
import { defineConfig } from 'electron-vite'

// CommonJS and these targets let one build run on the current Electron and on the older test runtime.
// Only Piscina stays outside the bundles: it starts its threads from its own files. Zod is a dependency for its types.
const externalizeDeps = { exclude: ['zod'] }
const output = { format: 'cjs', entryFileNames: '[name].cjs', chunkFileNames: '[name]-[hash].cjs' } as const

export default defineConfig({
  main: {
    build: {
      target: 'node18',
      externalizeDeps,
      rolldownOptions: { input: { index: 'src/main/index.ts', job: 'src/main/job/index.ts' }, output },
    },
  },
  preload: { build: { target: 'node18', externalizeDeps, rolldownOptions: { output } } },
  renderer: { plugins: [vue()], build: { target: 'chrome114', minify: true, chunkSizeWarningLimit: 1000 } },
})
