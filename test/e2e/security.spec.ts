import { createServer } from 'node:http'
import { pathToFileURL } from 'node:url'
import { expect, test } from './fixtures.js'

test('the page has no Node, and cannot name a file of its own choice', async ({ app, scanFile }) => {
  const path = scanFile('prompts.hs')
  expect(await app.page.evaluate(() => [typeof require, typeof process])).toEqual(['undefined', 'undefined'])
  const outcomes = await app.page.evaluate(
    (path) =>
      Promise.all([
        window.simplexpet.request('scan:drop', { role: null, paths: [path] }),
        window.simplexpet.request('scan:demo', { folder: path }),
        window.simplexpet.drop([{ path }], null),
        window.simplexpet.drop([Object.defineProperty(new File([], 'prompts.hs'), 'path', { value: path })], null),
      ]),
    path,
  )
  expect(outcomes.map(({ ok }) => ok)).toEqual([false, false, false, false])
  const read = (url) =>
    fetch(url).then(
      ({ ok }) => ok,
      () => false,
    )
  expect(await app.page.evaluate(read, pathToFileURL(path).href)).toBe(false)
})

test('the app reaches no server, and opens no other page', async ({ app }) => {
  let requests = 0
  const server = createServer((_request, response) => response.end(String(++requests)))
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve))
  const url = `http://127.0.0.1:${server.address().port}/`
  try {
    const home = app.page.url()
    expect(await app.page.evaluate((url) => window.open(url), url)).toBeNull()
    expect(
      await app.page.evaluate(
        (url) =>
          fetch(url, { mode: 'no-cors' }).then(
            () => 'sent',
            () => 'refused',
          ),
        url,
      ),
    ).toBe('refused')
    expect(
      await app.electron.evaluate(
        ({ net }, url) =>
          net.fetch(url).then(
            () => 'sent',
            () => 'refused',
          ),
        url,
      ),
    ).toBe('refused')
    const prevented = await app.electron.evaluate(({ BrowserWindow }, url) => {
      const { webContents } = BrowserWindow.getAllWindows()[0]
      void webContents.executeJavaScript(`location.href = ${JSON.stringify(url)}`)
      return new Promise((resolve) => webContents.once('will-navigate', (event) => resolve(event.defaultPrevented)))
    }, url)
    expect(prevented).toBe(true)
    expect(app.page.url()).toBe(home)
    expect(requests).toBe(0)
  } finally {
    server.close()
  }
})
