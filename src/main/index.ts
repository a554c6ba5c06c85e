import { join } from 'node:path'
import { app, BrowserWindow, nativeTheme } from 'electron'
import { serve } from './ipc.js'
import { JobRunner } from './job-runner.js'
import { setMenu } from './menu.js'
import { PAGE_URL, restrictApp, restrictSession } from './security.js'
import { WindowState } from './window-state.js'
import { Workspace } from './workspace.js'

const built = (path: string): string => join(app.getAppPath(), 'out', path)

function openWindow(state: WindowState): BrowserWindow {
  return new BrowserWindow({
    ...state.bounds(),
    minWidth: 1100,
    minHeight: 620,
    backgroundColor: nativeTheme.shouldUseDarkColors ? '#14181d' : '#f2f4f7',
    webPreferences: {
      preload: built('preload/index.cjs'),
      sandbox: true,
      contextIsolation: true,
      nodeIntegration: false,
      spellcheck: false,
    },
  })
}

restrictApp()
app.on('window-all-closed', () => app.quit())

void app.whenReady().then(() => {
  restrictSession(built('renderer'))
  const state = new WindowState(join(app.getPath('userData'), 'window.json'))
  const window = openWindow(state)
  state.follow(window)
  const workspace = new Workspace(window, new JobRunner(built('main/job.cjs')))
  serve(window, { ...workspace.handlers, ...setMenu(window) })
  return window.loadURL(PAGE_URL)
})
