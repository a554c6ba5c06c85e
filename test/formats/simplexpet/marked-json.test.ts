import { readFileSync, writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { openFile } from '../../../src/formats/registry.js'
import { scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()

async function contentOf(text) {
  writeFileSync(at('edited.json'), text)
  const { calibration, estimate } = await openFile(at('edited.json'), { inputs: [] })
  return calibration ?? estimate
}

const EDITS = {
  'its keys in another order': (text) => JSON.stringify(Object.fromEntries(Object.entries(JSON.parse(text)).reverse())),
  'its name far from its start': (text) => {
    const { format, ...rest } = JSON.parse(text)
    return JSON.stringify({ ...rest, note: 'x'.repeat(20_000), format })
  },
  'comments and a last comma': (text) => `// Of May\r\n${text.replace(/\s*\}\s*$/, ', // The end\r\n}')}`,
}

test.each(['calibration', 'background'].flatMap((name) => Object.keys(EDITS).map((edit) => [name, edit])))(
  '%s.json is the same with %s',
  async (name, edit) => {
    const text = readFileSync(new URL(`../../fixtures/corrections-1/${name}.json`, import.meta.url), 'utf8')
    const plain = await contentOf(text)
    expect(plain.scanner.crystals).toBeGreaterThan(0)
    expect(await contentOf(EDITS[edit](text))).toEqual(plain)
  },
)
