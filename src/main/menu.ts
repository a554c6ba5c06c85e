import { Menu, nativeTheme, type BrowserWindow, type MenuItem, type MenuItemConstructorOptions as Item } from 'electron'
import { COMMAND_NAMES, COMMANDS, type Command, type MenuEntry } from '../ipc/commands.js'
import { showAbout } from './dialogs.js'
import { send, type Handlers } from './ipc.js'

const THEMES = { system: 'As the &System', light: '&Light', dark: '&Dark' } as const
const LINE: Item = { type: 'separator' }

/** On Linux the system's menu bar keeps the desktop's colours in either theme, so the page draws its own. Alt shows the system's. */
const IS_DRAWN_BY_PAGE = process.platform === 'linux'

/** Only items with an id are the page's to click, which keeps the clipboard from it. */
function entriesOf(items: readonly MenuItem[]): MenuEntry[] {
  const entries = items
    .filter(({ id, submenu, type }) => id || submenu || type === 'separator')
    .map(({ id = '', label, accelerator, enabled, checked, submenu }) => ({
      id,
      label: label.replace('&', ''),
      keys: String(accelerator ?? '').replace('CmdOrCtrl', 'Ctrl'),
      isEnabled: enabled,
      isChecked: checked,
      entries: entriesOf(submenu?.items ?? []),
    }))
  return entries.slice(0, entries.findLastIndex(({ label }) => label) + 1)
}

/** Puts up the menus, and gives the handlers by which the page draws them and says which of its commands can be used. */
export function setMenu(window: BrowserWindow): Pick<Handlers, `menu:${'enable' | 'list' | 'click'}`> {
  const isMac = process.platform === 'darwin'
  const items = (...commands: Command[]): Item[] =>
    commands.map((id) => {
      const [label, accelerator] = COMMANDS[id]
      return { id, label, accelerator, enabled: false, click: () => send(window, 'menu:command', id) }
    })
  const themes = (Object.keys(THEMES) as (keyof typeof THEMES)[]).map((theme): Item => ({
    id: theme,
    label: THEMES[theme],
    type: 'radio',
    checked: nativeTheme.themeSource === theme,
    click: () => (nativeTheme.themeSource = theme),
  }))
  const about: Item = { id: 'about', label: '&About SimplexPET', click: () => void showAbout(window) }
  const macAppMenu: Item = {
    role: 'appMenu',
    submenu: [
      about,
      LINE,
      { role: 'services' },
      LINE,
      { role: 'hide' },
      { role: 'hideOthers' },
      LINE,
      { role: 'quit' },
    ],
  }
  const menu = Menu.buildFromTemplate([
    ...(isMac ? [macAppMenu] : []),
    {
      label: '&File',
      submenu: [
        ...items('open', 'openStudy', 'openImage', 'openRecent', 'demo'),
        LINE,
        ...items('saveStudy', 'saveStudyAs'),
        LINE,
        ...items('exportImage', 'exportReport', 'exportRegions', 'exportView', 'commandLine'),
        LINE,
        { id: 'quit', role: isMac ? 'close' : 'quit' },
      ],
    },
    {
      label: '&Edit',
      submenu: [
        ...items('undo', 'redo'),
        LINE,
        { role: 'cut' },
        { role: 'copy' },
        { role: 'paste' },
        { role: 'selectAll' },
      ],
    },
    {
      label: '&Run',
      submenu: [
        ...items('reconstruct', 'sweep', 'compare', 'experiment'),
        LINE,
        ...items('calibrate', 'protocols', 'queue'),
        LINE,
        ...items('stop'),
      ],
    },
    {
      label: '&View',
      submenu: [
        ...items('showScanner', 'showImage', 'showCompare', 'showFit', 'showExperiment', 'showAlign'),
        LINE,
        ...items('zoomIn', 'zoomOut', 'resetView'),
        LINE,
        { label: '&Theme', submenu: themes },
        { id: 'fullScreen', role: 'togglefullscreen' },
      ],
    },
    ...(isMac ? [{ role: 'windowMenu' } as const] : []),
    { role: 'help', label: '&Help', submenu: [...items('keys'), ...(isMac ? [] : [about])] },
  ])
  Menu.setApplicationMenu(menu)
  if (IS_DRAWN_BY_PAGE) {
    window.autoHideMenuBar = true
    window.setMenuBarVisibility(false)
  }
  return {
    'menu:enable'({ commands }) {
      for (const id of COMMAND_NAMES) menu.getMenuItemById(id)!.enabled = commands.includes(id)
    },
    'menu:list': () => (IS_DRAWN_BY_PAGE ? entriesOf(menu.items) : []),
    'menu:click': ({ id }) => void menu.getMenuItemById(id)?.click({}, window, window.webContents),
  }
}
