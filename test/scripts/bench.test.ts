import { build } from 'esbuild'
import { expect, test } from 'vitest'

// The benchmarks are neither run nor type-checked by the tests, so a renamed function could break them unseen.
test('the benchmarks import only files and names that exist', async () => {
  const { errors, warnings } = await build({
    entryPoints: ['bench/**/*.ts', 'bench/*.js'],
    outdir: 'build',
    write: false,
    bundle: true,
    platform: 'node',
    format: 'esm',
    packages: 'external',
    tsconfig: 'tsconfig.json',
    logLevel: 'silent',
  })
  expect([...errors, ...warnings]).toEqual([])
})
