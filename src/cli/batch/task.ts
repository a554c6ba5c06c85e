import { rm } from 'node:fs/promises'
import type { Command } from 'commander'
import { InputError } from '../../solver/input-error.js'
import { interruptibly } from '../interruption.js'
import type { Finished, Request } from '../request.js'
import { runFrames, runOneFrame } from '../run-frames.js'
import { runScan } from '../run-scan.js'
import { writeRecord } from './batch-record.js'
import { messageOf, Plan, type Task } from './plan.js'

/** A row carries on from its checkpoint, unless that is of other inputs or settings. */
async function runRow(request: Request, signal: AbortSignal): Promise<Finished> {
  if (request.framing) return runFrames(request, signal)
  return runScan(request, signal).catch(async (error) => {
    if (!(error instanceof InputError && error.message.includes(request.checkpoint!))) throw error
    await rm(request.checkpoint!, { force: true })
    return runScan(request, signal)
  })
}

async function runTask(task: Task, signal: AbortSignal): Promise<void> {
  const threads = task.request.settings.threads ?? (Number(process.env.SLURM_CPUS_PER_TASK) || undefined)
  const request = { ...task.request, settings: { ...task.request.settings, threads } }
  if ('frame' in task) await runOneFrame(request, task.frame, signal)
  else await writeRecord(task.record, task.request, await runRow(request, signal))
}

/** What a batch and a job array start for each row or frame. It is not for users. */
export function addTask(program: Command): void {
  program
    .command('task', { hidden: true })
    .argument('<plan>')
    .argument('<number>', '', Number)
    .action((folder: string, index: number) =>
      interruptibly(async (signal) => {
        const plan = new Plan(folder)
        try {
          await runTask(await plan.task(index), signal)
          await plan.finish(index, 'done')
        } catch (error) {
          signal.throwIfAborted()
          await plan.finish(index, { text: messageOf(error), isBadInput: error instanceof InputError })
          process.exitCode = error instanceof InputError ? 2 : 1
        }
      }),
    )
}
