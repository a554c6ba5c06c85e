import { mkdtemp, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { app, BrowserWindow, session } from 'electron'

/** Prints the page that `writePage` makes, in a hidden window that runs no script and can load nothing else. */
export async function printPage(writePage: (path: string) => Promise<void>): Promise<Uint8Array> {
  const folder = await mkdtemp(join(app.getPath('temp'), 'simplexpet-'))
  const url = pathToFileURL(join(folder, 'report.html')).href
  const printing = session.fromPartition('printing')
  printing.setSpellCheckerEnabled(false)
  printing.webRequest.onBeforeRequest((request, answer) =>
    answer({ cancel: request.resourceType !== 'mainFrame' && !request.url.startsWith('data:') }),
  )
  const webPreferences = { session: printing, sandbox: true, javascript: false, spellcheck: false }
  const window = new BrowserWindow({ show: false, webPreferences })
  try {
    await writePage(join(folder, 'report.html'))
    await window.loadURL(url)
    // At this scale two figures stand abreast.
    return await window.webContents.printToPDF({ pageSize: 'A4', printBackground: true, scale: 0.72 })
  } finally {
    window.destroy()
    await rm(folder, { recursive: true, force: true })
  }
}
