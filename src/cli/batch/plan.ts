// Work for other processes, here or on a cluster. It travels as JSON, so no file's name passes through a shell.
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { outOfMemoryText } from '../../formats/io/limits.js'
import { writeFiles } from '../../formats/io/write-file.js'
import type { Request } from '../request.js'

/** A row of a batch, with where its record goes, or one frame of a study. All its paths are absolute. */
export type Task = { readonly request: Request } & ({ readonly record: string } | { readonly frame: number })

export interface Fault {
  readonly text: string
  /** Whether it lies in the task's files or settings. */
  readonly isBadInput: boolean
}

/** A folder with the tasks, and with how each of them ended. */
export class Plan {
  constructor(readonly folder: string) {}

  static async write(parent: string, tasks: readonly Task[]): Promise<Plan> {
    const plan = new Plan(await mkdtemp(join(resolve(parent), 'run-')))
    await writeFile(join(plan.folder, 'tasks.json'), JSON.stringify(tasks))
    return plan
  }

  /** The command that runs a task, but for the task's number at its end. */
  get command(): string[] {
    return [process.execPath, process.argv[1], 'task', this.folder]
  }

  async task(index: number): Promise<Task> {
    return JSON.parse(await readFile(join(this.folder, 'tasks.json'), 'utf8'))[index]
  }

  finish(index: number, ending: Fault | 'done'): Promise<void> {
    return writeFiles([{ path: join(this.folder, `${index}.ended`), pieces: [JSON.stringify(ending)] }])
  }

  /** Null for a task that has not ended by itself. */
  endingOf(index: number): Promise<Fault | 'done' | null> {
    return readFile(join(this.folder, `${index}.ended`), 'utf8').then(JSON.parse, () => null)
  }

  remove(): Promise<void> {
    return rm(this.folder, { recursive: true, force: true, maxRetries: 3 })
  }
}

export function messageOf(error: unknown): string {
  return outOfMemoryText(error) || (error instanceof Error && error.message) || String(error)
}
