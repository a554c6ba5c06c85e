import { mkdir, readdir, rm } from 'node:fs/promises'
import { basename, join } from 'node:path'
import { app } from 'electron'
import type { Request } from '../ipc/channels.js'
import { protocolPath, readProtocol, saveProtocol, type Protocol } from '../workflows/study/protocol.js'

/** The saved protocols, each a file in one folder. The page knows them by name alone. */
export class Protocols {
  private readonly folder = join(app.getPath('userData'), 'protocols')

  async names(): Promise<string[]> {
    const files = await readdir(this.folder).catch(() => [])
    return files
      .filter((file) => file.endsWith('.json'))
      .map((file) => basename(file, '.json'))
      .sort()
  }

  load(name: string): Protocol {
    return readProtocol(protocolPath(this.folder, name))
  }

  async save({ name, ...protocol }: Request<'protocol:save'>): Promise<string> {
    const path = protocolPath(this.folder, name)
    await mkdir(this.folder, { recursive: true })
    await saveProtocol(path, protocol)
    return path
  }

  delete(name: string): Promise<void> {
    return rm(protocolPath(this.folder, name), { force: true })
  }
}
