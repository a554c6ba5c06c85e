import { JobProcess } from './job-process.js'

/** A job that ends within this time has used little memory, so its process is kept for the next one. */
const BRIEF_JOB_MS = 1500

/**
 * Hands out utility processes. One of them holds the open scan, so that a run starts without reading it again. Every
 * other job gets a process of its own, and one always waits with the engine loaded.
 */
export class JobRunner {
  private spare: JobProcess | null = null
  private scanHolder: JobProcess | null = null

  constructor(private readonly entryFile: string) {}

  /** The caller retires it, or lets it hold the scan. */
  fresh(): JobProcess {
    const process = this.takeSpare()
    this.spare = new JobProcess(this.entryFile)
    return process
  }

  /** For one job, which must be started at once. */
  single(): JobProcess {
    const process = this.takeSpare()
    let isBrief = true
    const timer = setTimeout(() => {
      isBrief = false
      this.spare ??= new JobProcess(this.entryFile)
    }, BRIEF_JOB_MS)
    queueMicrotask(() =>
      process.whenIdle(() => {
        clearTimeout(timer)
        if (isBrief && !this.spare) this.spare = process
        else process.retire()
      }),
    )
    return process
  }

  private takeSpare(): JobProcess {
    const process = this.spare?.isAlive ? this.spare : new JobProcess(this.entryFile)
    this.spare = null
    return process
  }

  /** After a crash this is a new process, which reads the scan when a job first needs it. */
  holder(): JobProcess {
    if (!this.scanHolder?.isAlive) this.scanHolder = this.fresh()
    return this.scanHolder
  }

  setHolder(process: JobProcess): void {
    if (this.scanHolder !== process) this.scanHolder?.retire()
    this.scanHolder = process
  }
}
