import { readdir } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import type { BrowserWindow } from 'electron'
import type { Request } from '../ipc/channels.js'
import type { QueuedScan } from '../ipc/queue.js'
import type { ScanFiles } from '../workflows/open/scan.js'
import { askForFolder, askForFolders } from './dialogs.js'
import { send } from './ipc.js'
import type { Job } from './job-process.js'
import type { JobRunner } from './job-runner.js'
import type { JobEvent } from './job/messages.js'
import { outcomeOf, ShownError } from './outcome.js'
import { stemOf, type Places } from './places.js'

/** Named after the counts and their folder. No file in `folder` starts with that name, so none is replaced. */
async function freeStem(folder: string, { counts }: ScanFiles): Promise<string> {
  const taken = (await readdir(folder)).map((name) => name.toLowerCase())
  for (let number = 1; ; number++) {
    const name = `${basename(dirname(counts))}-${stemOf(counts)}${number > 1 ? `-${number}` : ''}`
    if (!taken.some((other) => other.startsWith(`${name.toLowerCase()}.`))) return join(folder, name)
  }
}

/** Scans that are reconstructed one after another, each in a process of its own. One that fails does not stop the rest. */
export class ScanQueue {
  scans: QueuedScan[] = []

  constructor(
    private readonly window: BrowserWindow,
    private readonly jobs: JobRunner,
    private readonly places: Places,
  ) {}

  add(files: ScanFiles, protocol: Request<'queue:add-open'>): QueuedScan[] {
    return (this.scans = [...this.scans, { ...protocol, files, state: 'Waiting' }])
  }

  /** Each folder is one scan, whose files are sorted into roles as a dropped folder's are. */
  async addFolders(protocol: Request<'queue:add-folders'>): Promise<QueuedScan[]> {
    for (const folder of await askForFolders(
      this.window,
      'Choose folders that each hold one scan',
      this.places.folder,
    )) {
      const found = await outcomeOf(
        () => this.jobs.single().start('roles', { paths: [folder], role: 'counts', current: null }).result,
      )
      if (found.ok) this.add(found.value.files, protocol)
      else this.scans.push({ ...protocol, files: { counts: folder }, state: 'Failed', fault: found.message })
    }
    return this.scans
  }

  remove(index: number): QueuedScan[] {
    if (this.scans.some(({ state }) => state === 'Running')) throw new ShownError('Stop the queue first.')
    return (this.scans = this.scans.filter((_, at) => at !== index))
  }

  studyPath(index: number): string {
    const path = this.scans[index]?.result?.studyPath
    if (!path) throw new ShownError('That scan has not been reconstructed.')
    return path
  }

  /** `relay` is told of the progress of the whole queue. */
  start(relay: (event: JobEvent) => void): Job<void> {
    let current: Job<unknown> | undefined
    let isStopped = false
    const runAll = async (): Promise<void> => {
      const folder = await askForFolder(this.window, 'Choose a folder for the images and studies', this.places.folder)
      const waiting = [...this.scans.keys()].filter((index) => this.scans[index].state === 'Waiting')
      for (const [done, index] of folder ? waiting.entries() : []) {
        const scan = this.scans[index]
        const input = { ...scan, stem: await freeStem(folder!, scan.files) }
        if (isStopped) return
        this.change(index, { state: 'Running' })
        const job = (current = this.jobs.single().start('queued', input, ({ name, payload }) => {
          if (name === 'work:progress')
            relay({ name, payload: { fraction: (done + payload.fraction) / waiting.length } })
        }))
        const outcome = await outcomeOf(() => job.result)
        if (!outcome.ok) this.change(index, { state: 'Failed', fault: outcome.message })
        else this.change(index, outcome.value ? { state: 'Done', result: outcome.value } : { state: 'Waiting' })
      }
    }
    return {
      result: runAll(),
      steer(message) {
        isStopped ||= message.type === 'stop'
        current?.steer(message)
      },
    }
  }

  private change(index: number, changes: Partial<QueuedScan>): void {
    this.scans[index] = { ...this.scans[index], ...changes }
    send(this.window, 'queue:update', this.scans)
  }
}
