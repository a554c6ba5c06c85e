import { renameSync } from 'node:fs'
import { readdir, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { app } from 'electron'
import type { InterruptedRun } from '../ipc/channels.js'
import type { JobRunner } from './job-runner.js'
import { ShownError } from './outcome.js'

/** When its app started, and that app's process. */
const NAME = /^\d+-(\d+)\.checkpoint$/

function isAnotherApp(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0)
  } catch {
    return false
  }
}

/** Each start of the app has a checkpoint of its own, so one whose app is gone belongs to an unfinished run. */
export class Checkpoints {
  private readonly folder = join(app.getPath('userData'), 'checkpoints')
  private readonly ownName = `${Date.now()}-${process.pid}.checkpoint`
  private offered: { path: string; run: InterruptedRun } | null = null

  constructor(private readonly jobs: JobRunner) {}

  /** The latest unfinished run. A file that is damaged, or a newer release's, is passed over and left alone. */
  async find(): Promise<InterruptedRun | null> {
    const names = await readdir(this.folder).catch(() => [])
    for (const name of names.sort().reverse()) {
      const pid = NAME.exec(name)?.[1]
      if (!pid || name === this.ownName || isAnotherApp(Number(pid))) continue
      const path = join(this.folder, name)
      const run = await this.jobs
        .single()
        .start('readCheckpoint', path)
        .result.catch(() => null)
      if (run) return (this.offered = { path, run }).run
    }
    return null
  }

  require(): { path: string; run: InterruptedRun } {
    if (!this.offered) throw new ShownError('There is no unfinished run.')
    return this.offered
  }

  async discard(): Promise<void> {
    await rm(this.require().path, { force: true })
    this.offered = null
  }

  /** A resumed run takes the offered file over, so that no other window offers it meanwhile. */
  pathForRun(resume: boolean): string {
    const path = join(this.folder, this.ownName)
    if (resume) renameSync(this.require().path, path)
    return path
  }
}
