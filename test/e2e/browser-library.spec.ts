import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { expect, test } from './fixtures.js'

test('simplexpet/uigm loads and solves in a page that has no Node and no bundler', async ({ app }) => {
  const source = readFileSync(createRequire(import.meta.url).resolve('simplexpet/uigm'), 'utf8')
  // The app's own page allows no foreign script, so this is a plain one beside it.
  const opened = app.electron.waitForEvent('window')
  await app.electron.evaluate(({ BrowserWindow }) =>
    new BrowserWindow({ webPreferences: { sandbox: true, partition: 'plain' } }).loadURL('about:blank'),
  )
  const page = await opened
  const { point, node } = await page.evaluate(async (source) => {
    const { entropySimplex, minimise } = await import(
      URL.createObjectURL(new Blob([source], { type: 'text/javascript' }))
    )
    const target = [0.9, 0.5, 0.1]
    const value = (x) => target.reduce((sum, t, i) => sum + (x[i] - t) ** 2 / 2, 0)
    const valueAndGradient = (x, gradient) => (gradient.set(x.map((entry, i) => entry - target[i])), value(x))
    const { point } = await minimise(
      { oracle: { value, valueAndGradient }, setup: entropySimplex(3) },
      { epsilon: 1e-7 },
    )
    return { point: [...point], node: ['process', 'require', 'Buffer'].filter((name) => name in globalThis) }
  }, source)
  await page.close()
  expect(node).toEqual([])
  expect(point).toEqual([0.7, 0.3, 0].map((entry) => expect.closeTo(entry, 3)))
})
