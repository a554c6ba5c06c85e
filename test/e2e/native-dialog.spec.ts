import { spawnSync } from 'node:child_process'
import { expect, test } from './fixtures.js'

const xdotool = (...args) => spawnSync('xdotool', args, { encoding: 'utf8', timeout: 30_000 }).stdout?.trim() ?? ''
const openDialog = () => xdotool('search', '--onlyvisible', '--name', '^Open scan data$').split('\n')[0]

test('a scan is picked in the system’s own file dialog', async ({ app, scanFile }) => {
  test.skip(!process.env.XAUTHORITY?.includes('xvfb-run'), 'It types keys, so it needs an Xvfb display of its own.')
  await app.electron.evaluate(({ dialog }) => void (dialog.showOpenDialog = globalThis.nativeOpenDialog))
  await app.page.getByRole('button', { name: 'Open scan data' }).click()
  await expect.poll(openDialog).not.toBe('')
  // With no window manager, nothing gives the dialog the focus or says when it is ready, so the typing may be repeated.
  await expect(async () => {
    const dialog = openDialog()
    if (dialog) {
      xdotool('mousemove', '--window', dialog, '300', '200', 'windowfocus', dialog, 'sleep', '0.3')
      xdotool('key', 'ctrl+l', 'sleep', '0.2', 'key', 'ctrl+a')
      xdotool('type', scanFile('prompts.hs'))
      xdotool('sleep', '0.5', 'key', 'Return')
    }
    await expect(app.region('Scan')).toContainText('prompts.hs', { timeout: 5000 })
  }).toPass({ timeout: 120_000 })
})
