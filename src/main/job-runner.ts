import { utilityProcess, type UtilityProcess } from 'electron'
import type { RunUpdate } from '../ipc/channels.js'
import type { FromJob, JobName, Jobs, ToJob } from './job/messages.js'
import { ShownError } from './outcome.js'

export interface Job<T> {
  readonly result: Promise<T>
  tell(message: Exclude<ToJob, { type: 'start' }>): void
}

/**
 * Gives each job a utility process of its own, so its memory goes back to the system and a crash takes nothing with it.
 * One process always waits with the engine loaded, so that a job starts at once.
 */
export class JobRunner {
  private spare: UtilityProcess | null

  constructor(private readonly entryFile: string) {
    this.spare = this.fork()
  }

  start<N extends JobName>(
    name: N,
    input: Jobs[N]['input'],
    onUpdate?: (update: RunUpdate) => void,
  ): Job<Jobs[N]['output']> {
    const child = this.spare ?? this.fork()
    this.spare = this.fork()
    const tell = (message: ToJob): void => child.postMessage(message)
    const result = new Promise<Jobs[N]['output']>((resolve, reject) => {
      child.on('message', (message: FromJob) => {
        if (message.type === 'update') return onUpdate?.(message.update)
        if (message.outcome.ok) resolve(message.outcome.value as Jobs[N]['output'])
        else reject(new ShownError(message.outcome.message))
        child.kill()
      })
      child.once('exit', (code) => {
        reject(new ShownError(`The computing process ended unexpectedly (code ${code}), perhaps for lack of memory.`))
      })
    })
    tell({ type: 'start', name, input })
    return { result, tell }
  }

  private fork(): UtilityProcess {
    const child = utilityProcess.fork(this.entryFile, [], { serviceName: 'SimplexPET job' })
    child.once('exit', () => {
      if (this.spare === child) this.spare = null
    })
    return child
  }
}
