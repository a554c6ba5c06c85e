import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { ESLint } from 'eslint'
import { afterAll, describe, expect, test } from 'vitest'

const folder = mkdtempSync(join(tmpdir(), 'simplexpet-lint-'))
afterAll(() => rmSync(folder, { recursive: true }))

describe('circles of imports', () => {
  const eslint = new ESLint({ cwd: folder, overrideConfigFile: join(process.cwd(), 'eslint.config.js') })
  async function circlesIn(files) {
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text)
    const [{ messages }] = await eslint.lintFiles(Object.keys(files).slice(0, 1))
    return messages.filter(({ ruleId }) => ruleId === 'simplexpet/no-import-circles')
  }

  test.each([
    ['value', "import { a } from './NAME.js'"],
    ['type', "import type { A } from './NAME.js'"],
    ['export', "export type * from './NAME.js'"],
    ['inline', "export type B = import('./NAME.js').A"],
    ['late', "await import('./NAME.js')"],
  ])('one that a %s import closes is refused', async (name, closing) => {
    const files = {
      [`${name}.ts`]: `\nimport './${name}-2.js'`,
      [`${name}-2.ts`]: `import './${name}-3.js'`,
      [`${name}-3.ts`]: closing.replace('NAME', name),
    }
    expect(await circlesIn(files)).toMatchObject([
      {
        severity: 2,
        line: 2,
        message: expect.stringContaining(`${name}.ts → ${name}-2.ts → ${name}-3.ts → ${name}.ts`),
      },
    ])
  })

  test('one through a component is refused from both ends', async () => {
    const component = `<template><p>It's</p></template>\n<script setup lang="ts">\nimport type { A } from './store.js'\n</script>\n`
    const store = "import Pane from './some-pane.vue'"
    expect(await circlesIn({ 'some-pane.vue': component, 'store.ts': store })).toMatchObject([{ line: 3 }])
    expect(await circlesIn({ 'store.ts': store })).toHaveLength(1)
  })

  test('two ways to one file, and an import in a comment, make none', async () => {
    const files = {
      'top.ts': "import './side.js'\nimport './base.js'",
      'side.ts': "import './base.js'",
      'base.ts': "// import './top.js'",
    }
    expect(await circlesIn(files)).toEqual([])
  })
})

describe('the layers', () => {
  const eslint = new ESLint()
  test.each([
    ['solver/recon', '../../workflows/settings.js', true],
    ['solver/recon', '../compute/engine.js', true],
    ['solver/corrections', 'piscina', true],
    ['solver/uigm', '../geometry/grid.js', true],
    ['solver/uigm', 'node:os', true],
    ['solver/compute', '../projectors/projectors.js', true],
    ['formats', '../workflows/settings.js', true],
    ['workflows/run', '../../solver/compute/pool-space.js', true],
    ['workflows/run', '../../cli/terminal.js', true],
    ['renderer/viewer', '../../solver/projectors/projectors.js', true],
    ['solver/projectors', '../compute/engine.js', false],
    ['workflows/run', '../../solver/projectors/projectors.js', false],
  ])('src/%s importing %s is refused: %s', async (place, name, isRefused) => {
    const [{ messages }] = await eslint.lintText(`export { a } from '${name}'`, { filePath: `src/${place}/new.ts` })
    expect(messages.map(({ ruleId }) => ruleId)).toEqual(isRefused ? ['@typescript-eslint/no-restricted-imports'] : [])
  })
})
