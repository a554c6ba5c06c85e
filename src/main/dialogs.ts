import { existsSync } from 'node:fs'
import { extname } from 'node:path'
import { app, dialog, type BrowserWindow, type OpenDialogOptions } from 'electron'
import type { FileRole } from '../ipc/file-roles.js'
import type { ImageFormat } from '../workflows/export/export.js'
import { FILE_ROLES } from '../workflows/open/scan.js'
import { ShownError } from './outcome.js'

/** There is no filter, because a file's format is found from its content. */
export async function askForFiles(window: BrowserWindow, role: FileRole, folder?: string): Promise<string[]> {
  const { canceled, filePaths } = await dialog.showOpenDialog(window, {
    title: role === 'counts' ? 'Open scan data' : `Add a file: ${FILE_ROLES[role].label}`,
    defaultPath: folder,
    properties: ['openFile', 'multiSelections'],
  })
  return canceled ? [] : filePaths
}

/** A name typed with no ending gets the first format's. */
export async function askWhereToSave(
  window: BrowserWindow,
  title: string,
  stem: string,
  formats: readonly ImageFormat[],
): Promise<string | null> {
  const [usualEnding] = formats[0].endings
  const { canceled, filePath } = await dialog.showSaveDialog(window, {
    title,
    defaultPath: stem + usualEnding,
    filters: formats.map(({ name, endings }) => ({ name, extensions: endings.map((ending) => ending.slice(1)) })),
    properties: ['createDirectory', 'showOverwriteConfirmation'],
  })
  if (canceled || !filePath) return null
  if (extname(filePath) !== '') return filePath
  const path = filePath + usualEnding
  // The dialog has asked about replacing only the name as it was typed.
  if (existsSync(path)) throw new ShownError(`${path} already exists: type its whole name to replace it.`)
  return path
}

export async function askForFile(window: BrowserWindow, options: OpenDialogOptions): Promise<string | null> {
  const { canceled, filePaths } = await dialog.showOpenDialog(window, { ...options, properties: ['openFile'] })
  return canceled ? null : filePaths[0]
}

const LEAVING = { save: 'Save Study', discard: 'Don’t Save', cancel: 'Cancel' } as const

export async function askToSave(window: BrowserWindow, detail: string): Promise<keyof typeof LEAVING> {
  const { response } = await dialog.showMessageBox(window, {
    type: 'warning',
    title: 'SimplexPET',
    message: 'Save the study first?',
    detail,
    buttons: Object.values(LEAVING),
    cancelId: 2,
  })
  return (Object.keys(LEAVING) as (keyof typeof LEAVING)[])[response]
}

export async function askForFolder(window: BrowserWindow, title: string, folder?: string): Promise<string | null> {
  const { canceled, filePaths } = await dialog.showOpenDialog(window, {
    title,
    defaultPath: folder,
    properties: ['openDirectory', 'createDirectory'],
  })
  return canceled ? null : filePaths[0]
}

export async function askForFolders(window: BrowserWindow, title: string, folder?: string): Promise<string[]> {
  const { canceled, filePaths } = await dialog.showOpenDialog(window, {
    title,
    defaultPath: folder,
    properties: ['openDirectory', 'multiSelections'],
  })
  return canceled ? [] : filePaths
}

export async function showAbout(window: BrowserWindow): Promise<void> {
  await dialog.showMessageBox(window, {
    title: 'About SimplexPET',
    message: `SimplexPET ${app.getVersion()}`,
    detail: [
      'PET image reconstruction with the Universal Intermediate Gradient Method of Kamzolov, Dvurechensky and Gasnikov.',
      'It is for research, not for diagnosis. It is not a medical device.',
      `MIT licence. Electron ${process.versions.electron}.`,
    ].join('\n\n'),
  })
}
