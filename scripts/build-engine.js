// Builds everything that runs on plain Node into dist/: the SIMD kernels, the pool's worker, the library and the command line.
import { chmodSync, cpSync, rmSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import asc from 'assemblyscript/asc'
import { build } from 'esbuild'
import { NOTICES, noticesOf, recordBundle } from './notices.js'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))

const KERNELS = { 'kernels.wasm': 'simd,threads', 'relaxed-kernels.wasm': 'simd,threads,relaxed-simd' }
for (const [name, features] of Object.entries(KERNELS)) {
  const { error, stderr } = await asc.main([
    'src/solver/compute/kernels/index.ts',
    ...['--outFile', `build/${name}`, '-O3', '--noAssert', '--runtime', 'stub', '--enable', features],
    ...['--disableWarning', '112,201', '--importMemory', '--sharedMemory'],
    ...['--initialMemory', '1', '--maximumMemory', '65536'],
  ])
  if (error) throw new Error(`The kernels did not compile:\n${stderr}`)
}

const common = {
  bundle: true,
  platform: 'node',
  target: 'node18',
  external: ['piscina'],
  metafile: true,
  logLevel: 'warning',
}
rmSync('dist/chunks', { recursive: true, force: true })
const bundles = await Promise.all([
  build({
    ...common,
    entryPoints: ['src/solver/worker.ts'],
    outfile: 'dist/worker.cjs',
    alias: Object.fromEntries(Object.keys(KERNELS).map((name) => [name, `./build/${name}`])),
    loader: { '.wasm': 'binary' },
  }),
  build({
    ...common,
    entryPoints: { index: 'src/index.ts', cli: 'src/cli/index.ts' },
    outdir: 'dist',
    format: 'esm',
    splitting: true,
    chunkNames: 'chunks/[name]-[hash]',
    // The codecs' loaders name their folder, though they are handed their WebAssembly and never look there.
    define: { __dirname: '"."' },
    // Bundled CommonJS dependencies call require().
    banner: {
      js: "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);",
    },
  }),
  // One file that imports nothing, so that a browser loads it as it is.
  build({
    ...common,
    entryPoints: { uigm: 'src/solver/uigm/index.ts' },
    outdir: 'dist',
    format: 'esm',
    platform: 'browser',
    target: 'es2022',
    external: [],
  }),
])
// The kernels hold parts of AssemblyScript's standard library, which esbuild does not see.
const modules = bundles.flatMap(({ metafile }) => Object.keys(metafile.inputs))
recordBundle('engine', [...modules, 'node_modules/assemblyscript/package.json'])
writeFileSync(`dist/${NOTICES}`, noticesOf(['engine']))
// The codecs for DICOM are read from the disk when an image needs them.
for (const name of ['charls', 'openjpeg'])
  cpSync(fileURLToPath(import.meta.resolve(`@cornerstonejs/codec-${name}/decodewasm`)), `dist/codecs/${name}.wasm`)
chmodSync('dist/cli.js', 0o755)
// The library's types name Node's, which a user's compiler loads only when told to.
writeFileSync('dist/index.d.ts', `/// <reference types="node" />\nexport * from './types/index.js'\n`)
