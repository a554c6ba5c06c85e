import { join } from 'node:path'
import { app, BrowserWindow, Menu, nativeTheme } from 'electron'
import { serve } from './ipc.js'
import { JobRunner } from './job-runner.js'
import { PAGE_URL, restrictApp, restrictSession } from './security.js'
import { Workspace } from './workspace.js'

const built = (path: string): string => join(app.getAppPath(), 'out', path)

function openWindow(): BrowserWindow {
  return new BrowserWindow({
    width: 1360,
    height: 840,
    minWidth: 1000,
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
// Electron's default menu links to web sites. macOS needs these roles for its usual shortcuts.
Menu.setApplicationMenu(
  process.platform === 'darwin'
    ? Menu.buildFromTemplate([{ role: 'appMenu' }, { role: 'editMenu' }, { role: 'windowMenu' }])
    : null,
)
app.on('window-all-closed', () => app.quit())

void app.whenReady().then(() => {
  restrictSession(built('renderer'))
  const window = openWindow()
  serve(window, new Workspace(window, new JobRunner(built('main/job.cjs'))).handlers)
  return window.loadURL(PAGE_URL)
})
