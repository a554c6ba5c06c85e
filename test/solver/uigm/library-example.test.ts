import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import * as solver from '../../../src/solver/uigm/index.js'

const AsyncFunction = (async () => {}).constructor

test('the example in docs/uigm-library.md finds the point that the page names', async () => {
  const page = readFileSync(new URL('../../../docs/uigm-library.md', import.meta.url), 'utf8')
  const [, example] = page.match(/```js\r?\n(.*?)```/s)
  const body = example.replace(/import (\{.*\}) from 'simplexpet\/uigm'/, 'const $1 = solver')
  const printed = []
  await AsyncFunction('solver', 'console', body)(solver, { log: (...values) => printed.push(...values) })
  const [point, sentence] = printed
  expect([...point]).toEqual([0.7, 0.3, 0].map((entry) => expect.closeTo(entry, 3)))
  expect(Number(sentence.match(/within (\S+)/)[1])).toBeLessThanOrEqual(1e-6)
})
