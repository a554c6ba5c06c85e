// Builds the engine and the benchmarks, and runs them. See docs/performance.md.
import { spawnSync } from 'node:child_process'
import { build } from 'esbuild'

await import('./build-engine.js')
await build({
  entryPoints: { bench: 'bench/index.ts', 'bench-child': 'bench/child.ts' },
  outdir: 'build',
  bundle: true,
  platform: 'node',
  format: 'esm',
  packages: 'external',
  logLevel: 'warning',
})
process.exitCode =
  spawnSync(process.execPath, ['build/bench.js', ...process.argv.slice(2)], { stdio: 'inherit' }).status ?? 1
