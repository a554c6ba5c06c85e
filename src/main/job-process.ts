import { utilityProcess, type UtilityProcess } from 'electron'
import type { FromJob, JobEvent, JobName, Jobs, Steering, ToJob } from './job/messages.js'
import { ShownError } from './outcome.js'

export interface Job<T> {
  readonly result: Promise<T>
  steer(message: Steering): void
}

interface Waiter {
  resolve(value: never): void
  reject(error: Error): void
  onEvent?(event: JobEvent): void
}

/** A utility process with the engine loaded. If it dies, its jobs fail with a message and nothing else is touched. */
export class JobProcess {
  isAlive = true
  private readonly child: UtilityProcess
  private readonly waiters = new Map<number, Waiter>()
  private lastId = 0
  private onIdle: (() => void) | null = null

  constructor(entryFile: string) {
    this.child = utilityProcess.fork(entryFile, [], { serviceName: 'SimplexPET job' })
    this.child.on('message', (message: FromJob) => this.take(message))
    this.child.once('exit', (code) => {
      this.isAlive = false
      const message = `The computing process ended unexpectedly${code ? ` (code ${code})` : ''}, perhaps for lack of memory.`
      for (const { reject } of this.waiters.values()) reject(new ShownError(message))
    })
  }

  start<N extends JobName>(name: N, input: Jobs[N]['input'], onEvent?: Waiter['onEvent']): Job<Jobs[N]['output']> {
    const id = ++this.lastId
    const post = (message: ToJob): void => this.child.postMessage(message)
    const result = new Promise<Jobs[N]['output']>((resolve, reject) =>
      this.waiters.set(id, { resolve, reject, onEvent }),
    )
    post({ id, type: 'start', name, input })
    return { result, steer: (message) => post({ id, ...message }) }
  }

  /** Acts once, as soon as no job is under way. */
  whenIdle(act: () => void): void {
    this.onIdle = this.waiters.size === 0 ? null : act
    if (!this.onIdle) act()
  }

  /** Ends the process once its jobs are done, which gives all its memory back. */
  retire(): void {
    this.whenIdle(() => this.child.kill())
  }

  private take(message: FromJob): void {
    const waiter = this.waiters.get(message.id)
    if (message.type === 'event') return waiter?.onEvent?.(message.event)
    this.waiters.delete(message.id)
    if (message.outcome.ok) waiter?.resolve(message.outcome.value as never)
    else waiter?.reject(new ShownError(message.outcome.message))
    if (this.onIdle) this.whenIdle(this.onIdle)
  }
}
