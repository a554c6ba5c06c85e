import { ipcMain, type BrowserWindow } from 'electron'
import { REQUESTS, type Answers, type Channel, type Events, type Request } from '../ipc/channels.js'
import { outcomeOf, ShownError } from './outcome.js'
import { PAGE_URL } from './security.js'

export type Handlers = { [C in Channel]: (request: Request<C>) => Answers[C] | Promise<Answers[C]> }

/** Answers the window's own page, and only requests that fit their schema. */
export function serve(window: BrowserWindow, handlers: Handlers): void {
  for (const channel of Object.keys(REQUESTS) as Channel[]) {
    ipcMain.handle(channel, ({ senderFrame }, argument) =>
      outcomeOf(() => {
        const trusted = senderFrame === window.webContents.mainFrame && senderFrame.url === PAGE_URL
        const request = REQUESTS[channel].safeParse(argument)
        if (!trusted || !request.success) throw new ShownError('The request was refused.')
        return handlers[channel](request.data as never)
      }),
    )
  }
}

export function send<E extends keyof Events>(window: BrowserWindow, event: E, payload: Events[E]): void {
  if (!window.isDestroyed()) window.webContents.send(event, payload)
}
