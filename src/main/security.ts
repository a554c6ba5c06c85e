import { readFile } from 'node:fs/promises'
import { extname, join, posix } from 'node:path'
import { app, protocol, session } from 'electron'

const SCHEME = 'app'
const PAGE_ROOT = `${SCHEME}://simplexpet/`
export const PAGE_URL = `${PAGE_ROOT}index.html`

const CONTENT_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self' data:",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ')

const CONTENT_TYPES: Record<string, string | undefined> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
}

/** Call before the app is ready. */
export function restrictApp(): void {
  protocol.registerSchemesAsPrivileged([{ scheme: SCHEME, privileges: { standard: true, secure: true } }])
  app.on('web-contents-created', (_event, contents) => {
    contents.setWindowOpenHandler(() => ({ action: 'deny' }))
    contents.setWebRTCIPHandlingPolicy('disable_non_proxied_udp')
    contents.on('will-navigate', (event) => event.preventDefault())
    contents.on('will-attach-webview', (event) => event.preventDefault())
  })
}

/** Serves the built page from a scheme of its own, and refuses every other address, file: among them. */
export function restrictSession(pageFolder: string): void {
  const { defaultSession } = session
  defaultSession.setPermissionRequestHandler((_contents, _permission, answer) => answer(false))
  defaultSession.setPermissionCheckHandler(() => false)
  // The spell checker would download its dictionaries.
  defaultSession.setSpellCheckerEnabled(false)
  defaultSession.setSpellCheckerLanguages([])
  defaultSession.webRequest.onBeforeRequest(({ url }, answer) => answer({ cancel: !url.startsWith(PAGE_ROOT) }))
  protocol.handle(SCHEME, async ({ url }) => {
    const path = posix.normalize(new URL(url).pathname)
    const type = CONTENT_TYPES[extname(path)]
    const body = type && (await readFile(join(pageFolder, path)).catch(() => null))
    if (!body) return new Response(null, { status: 404 })
    return new Response(body, { headers: { 'Content-Type': type, 'Content-Security-Policy': CONTENT_POLICY } })
  })
}
