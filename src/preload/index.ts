import { contextBridge, ipcRenderer, webUtils } from 'electron'
import type { Bridge, Channel } from '../ipc/channels.js'

const DROP: Channel = 'scan:drop'

/** Only a File that came from the user has a path: the page cannot make one up. */
function pathOf(file: object): string {
  if (!(file instanceof File)) return ''
  return webUtils ? webUtils.getPathForFile(file) : (file as File & { path: string }).path
}

const bridge: Bridge = {
  async request(channel: unknown, argument) {
    if (typeof channel !== 'string' || channel === DROP) return { ok: false, message: 'The request was refused.' }
    return ipcRenderer.invoke(channel, argument)
  },
  async drop(files, role) {
    const paths = Array.from(files, pathOf).filter((path) => path !== '')
    if (paths.length === 0) return { ok: false, message: 'What was dropped is not a file on this computer.' }
    return ipcRenderer.invoke(DROP, { role, paths })
  },
  listen(event, listener) {
    ipcRenderer.on(event, (_event, payload) => listener(payload))
  },
}

contextBridge.exposeInMainWorld('simplexpet', bridge)
