import js from '@eslint/js'
import vue from 'eslint-plugin-vue'
import globals from 'globals'
import ts from 'typescript-eslint'
import { noImportCircles } from './scripts/lint/no-import-circles.js'

const folders = (...names) => ({
  regex: `^\\.\\.?/(.*/)?(${names.join('|')})/`,
  message: 'Imports point one way, and this one points the other. See docs/architecture.md.',
})
const electron = { regex: '^electron$', message: 'Only src/main and src/preload may use Electron.' }
const fileSystem = { regex: '^(node:)?fs', message: 'The solver reads no files.' }
const node = { regex: '^(node:|piscina$)', message: 'This code runs without Node.' }
const pool = {
  regex: '^piscina$|/compute/(engine|pool-space|kernel-exports|kernel-frame|kernels/.*)\\.js$',
  message: 'Nothing above src/solver/projectors names the pool or the Engine. Ask `Projectors` for a space or a task.',
}
const shells = ['cli', 'main', 'preload', 'renderer']
const computing = ['compute', 'projectors']

const layer = (files, ...patterns) => ({
  files: [files],
  rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
})
const solverLayer = (files, above, ...patterns) =>
  layer(
    `src/solver/${files}`,
    folders(...above, 'formats', 'workflows', 'ipc', ...shells),
    electron,
    fileSystem,
    ...patterns,
  )

export default ts.config(
  { ignores: ['dist', 'out', 'build', 'release', 'test-results', 'playwright-report'] },
  js.configs.recommended,
  ts.configs.recommended,
  vue.configs['flat/essential'],
  { languageOptions: { globals: globals.node } },
  { files: ['src/renderer/**', 'test/e2e/**'], languageOptions: { globals: globals.browser } },
  { files: ['main.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  // Playwright reads a fixture's needs from this pattern, even when there are none.
  { files: ['test/e2e/fixtures.ts'], rules: { 'no-empty-pattern': 'off' } },
  { files: ['**/*.vue'], languageOptions: { parserOptions: { parser: ts.parser } } },
  {
    files: ['src/**/*.{ts,vue}'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    plugins: { simplexpet: { rules: { 'no-import-circles': noImportCircles } } },
    rules: { 'simplexpet/no-import-circles': 'error' },
  },
  // Where several rows match a file, the last one holds.
  layer('src/**', pool),
  solverLayer('**', [], pool),
  solverLayer('worker.ts', []),
  solverLayer('geometry/**', ['compute', 'projectors', 'corrections', 'recon', 'analysis', 'simulation'], node),
  solverLayer('compute/**', ['projectors', 'corrections', 'recon', 'analysis', 'simulation']),
  solverLayer('projectors/**', ['corrections', 'recon', 'analysis']),
  solverLayer('corrections/**', ['recon'], pool),
  // The scatter's estimate needs an image, so it and the assembly that runs it may reach the solvers.
  solverLayer('corrections/{scatter/**,model/assemble.ts}', [], pool),
  solverLayer('uigm/**', ['geometry', ...computing, 'corrections', 'recon', 'analysis', 'simulation'], node),
  layer('src/formats/**', folders(...computing, 'recon', 'workflows', 'ipc', ...shells), electron, pool),
  layer('src/workflows/**', folders('ipc', ...shells), electron, pool),
  layer('src/cli/**', folders('main', 'preload', 'renderer'), electron, pool),
  layer('src/ipc/**', folders('formats', ...computing, ...shells), electron, node),
  layer('src/main/**', folders('cli', 'preload', 'renderer'), pool),
  layer(
    'src/renderer/**',
    { ...folders('cli', 'main', 'preload', 'formats(?!/patient-position)', ...computing), allowTypeImports: true },
    electron,
    node,
    pool,
  ),
)
