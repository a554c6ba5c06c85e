import js from '@eslint/js'
import vue from 'eslint-plugin-vue'
import globals from 'globals'
import ts from 'typescript-eslint'

const folders = (...names) => ({
  regex: `^\\.\\.?/(.*/)?(${names.join('|')})/`,
  message: 'Imports point one way: cli, main → study → formats → solver. See docs/architecture.md.',
})
const electron = { regex: '^electron$', message: 'Only src/main and src/preload may use Electron.' }
const fileSystem = { regex: '^(node:)?fs', message: 'The solver reads no files.' }
const node = { regex: '^(node:|piscina$)', message: 'This code runs without Node.' }
const shells = ['cli', 'main', 'preload', 'renderer']

const layer = (files, ...patterns) => ({
  files: [files],
  rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
})

export default ts.config(
  { ignores: ['dist', 'out', 'build', 'release', 'test-results', 'playwright-report'] },
  js.configs.recommended,
  ts.configs.recommended,
  vue.configs['flat/essential'],
  { languageOptions: { globals: globals.node } },
  { files: ['src/renderer/**', 'test/e2e/**'], languageOptions: { globals: globals.browser } },
  // Playwright reads a fixture's needs from this pattern, even when there are none.
  { files: ['test/e2e/fixtures.ts'], rules: { 'no-empty-pattern': 'off' } },
  { files: ['**/*.vue'], languageOptions: { parserOptions: { parser: ts.parser } } },
  {
    files: ['src/**/*.{ts,vue}'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  layer('src/solver/**', folders('formats', 'study', 'ipc', ...shells), electron, fileSystem),
  layer(
    'src/solver/uigm/**',
    folders('pet', 'geometry', 'projector', 'formats', 'study', 'ipc', ...shells),
    electron,
    node,
  ),
  layer('src/formats/**', folders('study', 'ipc', ...shells), electron),
  layer('src/study/**', folders('ipc', ...shells), electron),
  layer('src/cli/**', folders('main', 'preload', 'renderer'), electron),
  layer('src/ipc/**', folders('formats', 'projector', ...shells), electron, node),
  layer('src/main/**', folders('cli', 'preload', 'renderer')),
  layer(
    'src/renderer/**',
    { ...folders('cli', 'main', 'preload', 'formats(?!/patient-position)', 'projector'), allowTypeImports: true },
    electron,
    node,
  ),
)
