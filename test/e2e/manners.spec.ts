import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, launch, test } from './fixtures.js'

const boundsOf = ({ electron }) =>
  electron.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].getBounds())

test('a scan is opened and run by the keyboard alone, with progress in the task bar', async ({ app, scanFile }) => {
  await app.isUsable()
  await app.electron.evaluate(({ BrowserWindow, dialog }, path) => {
    dialog.showOpenDialog = async () => ({ canceled: false, filePaths: [path] })
    globalThis.progress = []
    BrowserWindow.getAllWindows()[0].setProgressBar = (fraction) => globalThis.progress.push(fraction)
  }, scanFile('prompts.hs'))
  const shortcut = (keyCode, ...modifiers) =>
    app.electron.evaluate(
      ({ BrowserWindow }, key) =>
        BrowserWindow.getAllWindows()[0].webContents.sendInputEvent({ type: 'keyDown', ...key }),
      { keyCode, modifiers },
    )
  const tabTo = async (target) => {
    for (let presses = 0; presses < 60 && !(await target.evaluate((element) => element.matches(':focus'))); presses++) {
      await app.page.keyboard.press('Tab')
    }
    await expect(target).toBeFocused()
  }
  await shortcut('O', process.platform === 'darwin' ? 'meta' : 'control')
  await tabTo(app.button('Reconstruct'))
  await app.page.keyboard.press('Enter')
  await app.runEnds()
  const progress = await app.electron.evaluate(() => globalThis.progress)
  expect([progress.some((fraction) => fraction > 0 && fraction <= 1), progress.at(-1)]).toEqual([true, -1])

  await tabTo(app.tab('Convergence'))
  await app.page.keyboard.press('ArrowLeft')
  await tabTo(app.button('Add sphere'))
  await app.page.keyboard.press('Enter')
  await expect(app.region('Regions')).toContainText('Sphere 1')

  await shortcut('F1')
  await expect(app.page.getByRole('dialog', { name: 'Mouse and keys' })).toBeVisible()
  await app.screenshot('keys')
  await app.page.keyboard.press('Escape')
  await expect(app.page.getByRole('dialog')).toHaveCount(0)
})

test('every setting has a line of help, in either theme', async ({ app, scanFile }) => {
  await app.open(scanFile('prompts.hs'))
  await app.openAdvanced()
  await app.field('Oracle error').selectOption('Custom')
  const helps = await app
    .region('Settings')
    .locator('input, select')
    .evaluateAll((controls) =>
      controls.map((control) => document.getElementById(control.getAttribute('aria-describedby')!)?.innerText),
    )
  expect(helps.length).toBeGreaterThan(20)
  for (const help of helps) expect(help).toMatch(/^\w.{15,}\.$/)
  for (const [theme, colour] of Object.entries({ dark: 'rgb(20, 24, 29)', light: 'rgb(242, 244, 247)' })) {
    await app.menu(theme)
    await expect(app.page.locator('body')).toHaveCSS('background-color', colour)
    await app.isUsable()
  }
})

test('on Linux the page draws the menus, in the theme’s own colours', async ({ app }) => {
  test.skip(process.platform !== 'linux', 'Other systems colour their own menus.')
  const menus = app.page.getByRole('navigation', { name: 'Menus' })
  await app.button('View').click()
  await app.button('Theme: Dark').click()
  await expect(menus).toHaveCSS('background-color', 'rgb(29, 35, 42)')
  expect(await app.electron.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].isMenuBarVisible())).toBe(
    false,
  )
  await app.button('File').click()
  await expect(menus.getByRole('button', { name: 'Export Image' })).toBeDisabled()
  await app.screenshot('menu')
  await app.isUsable()
  await app.menu('system')
})

test('About says that it is not for diagnosis', async ({ app }) => {
  await app.electron.evaluate(({ dialog }) => {
    dialog.showMessageBox = async (_window, options) => (globalThis.about = options)
  })
  await app.menu('about')
  expect(await app.electron.evaluate(() => globalThis.about.detail)).toContain('for research, not for diagnosis')
})

test('the window’s place and theme come back, and a newer release’s file is left alone', async ({ folder }) => {
  const path = join(folder, 'window.json')
  const bounds = { x: 20, y: 30, width: 1150, height: 700 }
  writeFileSync(
    path,
    JSON.stringify({ formatVersion: 1, bounds: { ...bounds, x: 90_000 }, maximised: false, theme: 'dark' }),
  )
  let app = await launch(folder)
  await expect(app.page.locator('body')).toHaveCSS('background-color', 'rgb(20, 24, 29)')
  expect(await boundsOf(app)).toMatchObject({ width: 1150, height: 700 })
  expect((await boundsOf(app)).x).toBeLessThan(20_000)
  await app.menu('light')
  await app.electron.evaluate(({ BrowserWindow }, bounds) => BrowserWindow.getAllWindows()[0].setBounds(bounds), bounds)
  await expect.poll(() => boundsOf(app)).toEqual(bounds)
  await app.electron.close()
  expect(JSON.parse(readFileSync(path, 'utf8'))).toEqual({ formatVersion: 1, bounds, maximised: false, theme: 'light' })

  writeFileSync(path, '{"formatVersion":2}')
  app = await launch(folder)
  await app.electron.close()
  expect(readFileSync(path, 'utf8')).toBe('{"formatVersion":2}')
})
