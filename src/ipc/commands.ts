/** What the menus can ask of the page, each with its label and its shortcut. */
export const COMMANDS = {
  open: ['&Open Scan Data…', 'CmdOrCtrl+O'],
  openStudy: ['Open S&tudy…', 'CmdOrCtrl+Shift+O'],
  openImage: ['Open &Image…', 'CmdOrCtrl+I'],
  openRecent: ['Open Re&cent…', undefined],
  saveStudy: ['&Save Study', 'CmdOrCtrl+S'],
  saveStudyAs: ['Save Study &As…', 'CmdOrCtrl+Shift+S'],
  demo: ['Try the &Demo', 'CmdOrCtrl+D'],
  exportImage: ['&Export Image…', 'CmdOrCtrl+E'],
  exportReport: ['Export &Report…', 'CmdOrCtrl+Shift+E'],
  exportRegions: ['Export Re&gions…', undefined],
  commandLine: ['Show the Command &Line…', 'CmdOrCtrl+L'],
  exportView: ['Export &View as PNG…', 'CmdOrCtrl+Shift+P'],
  undo: ['&Undo', 'CmdOrCtrl+Z'],
  redo: ['&Redo', 'CmdOrCtrl+Shift+Z'],
  reconstruct: ['&Reconstruct', 'CmdOrCtrl+R'],
  sweep: ['S&weep the Smoothing', undefined],
  compare: ['&Compare Methods', 'CmdOrCtrl+Shift+R'],
  calibrate: ['Ca&librate…', undefined],
  protocols: ['&Protocols…', undefined],
  queue: ['&Queue of Scans…', undefined],
  experiment: ['Run the Paper’s &Experiment', undefined],
  stop: ['&Stop', 'CmdOrCtrl+.'],
  showScanner: ['&Scanner', 'CmdOrCtrl+1'],
  showAlign: ['&Align the μ Map', 'CmdOrCtrl+6'],
  showImage: ['&Image', 'CmdOrCtrl+2'],
  showCompare: ['&Compare', 'CmdOrCtrl+3'],
  showFit: ['&Data Fit', 'CmdOrCtrl+4'],
  showExperiment: ['&Experiment', 'CmdOrCtrl+5'],
  zoomIn: ['Zoom I&n', 'CmdOrCtrl+='],
  zoomOut: ['Zoom &Out', 'CmdOrCtrl+-'],
  resetView: ['&Reset View', 'CmdOrCtrl+0'],
  keys: ['&Mouse and Keys', 'F1'],
} as const

export type Command = keyof typeof COMMANDS

export const COMMAND_NAMES = Object.keys(COMMANDS) as Command[]

/** A menu or one of its items, for the page to draw. */
export interface MenuEntry {
  readonly id: string
  /** Empty for a line between items. */
  readonly label: string
  readonly keys: string
  readonly isEnabled: boolean
  readonly isChecked: boolean
  readonly entries: readonly MenuEntry[]
}
