import { Menu, nativeTheme, type BrowserWindow, type MenuItemConstructorOptions as Item } from 'electron'
import { COMMAND_NAMES, COMMANDS, type Command } from '../ipc/commands.js'
import { showAbout } from './dialogs.js'
import { send, type Handlers } from './ipc.js'

const THEMES = { system: 'As the &System', light: '&Light', dark: '&Dark' } as const
const LINE: Item = { type: 'separator' }

/** Puts up the menus, and gives the handler by which the page says which of its commands can be used. */
export function setMenu(window: BrowserWindow): Handlers['menu:enable'] {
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
        { role: isMac ? 'close' : 'quit' },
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
    { label: '&Run', submenu: [...items('reconstruct', 'sweep', 'compare', 'experiment'), LINE, ...items('stop')] },
    {
      label: '&View',
      submenu: [
        ...items('showScanner', 'showImage', 'showCompare', 'showFit', 'showExperiment'),
        LINE,
        ...items('zoomIn', 'zoomOut', 'resetView'),
        LINE,
        { label: '&Theme', submenu: themes },
        { role: 'togglefullscreen' },
      ],
    },
    ...(isMac ? [{ role: 'windowMenu' } as const] : []),
    { role: 'help', label: '&Help', submenu: [...items('keys'), ...(isMac ? [] : [about])] },
  ])
  Menu.setApplicationMenu(menu)
  return ({ commands }) => {
    for (const id of COMMAND_NAMES) menu.getMenuItemById(id)!.enabled = commands.includes(id)
  }
}
