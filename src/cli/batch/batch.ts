import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { rm } from 'node:fs/promises'
import { basename, join, resolve } from 'node:path'
import type { Command } from 'commander'
import { makeFolder } from '../../formats/io/make-folder.js'
import { checkWritable, writeFiles } from '../../formats/io/write-file.js'
import { csvText } from '../../formats/tables/named-table.js'
import { InputError } from '../../solver/input-error.js'
import { openScan } from '../../workflows/open/open-scan.js'
import { parseSettings } from '../../workflows/settings.js'
import { interruptibly } from '../interruption.js'
import type { Finished, Request } from '../request.js'
import { openRequestedFrames } from '../run-frames.js'
import { tell } from '../terminal.js'
import { Records } from './batch-record.js'
import { readBatchRows, STATE_FOLDER, SUMMARY_NAME, type BatchRow } from './batch-rows.js'
import { messageOf, Plan } from './plan.js'
import { addSlurmOptions, mostNodeCpus, needsOf, runOnSlurm, sbatchOptions, type Needs } from './slurm.js'

const FIGURES = ['stopReason', 'passes', 'seconds', 'objective', 'certifiedGap'] as const

interface Entry extends BatchRow {
  status: 'done' | 'unchanged' | 'failed' | 'not run'
  finished?: Finished | null
  fault?: string
  /** Whether the fault lies in the row or its files. */
  isBadInput?: boolean
}

const titleOf = ({ name, line }: BatchRow): string => (name ? `Row ${name} (line ${line})` : `The row on line ${line}`)

function fail(entry: Entry, fault: string, isBadInput: boolean): void {
  Object.assign(entry, { status: 'failed', fault, isBadInput })
  tell(`error: ${titleOf(entry)}: ${fault}`)
}

/** Each row has a process of its own, so that one which runs out of memory takes no other with it. */
async function runHere(entries: readonly Entry[], parent: string, signal: AbortSignal): Promise<void> {
  const plan = await Plan.write(
    parent,
    entries.map(({ task }) => task!),
  )
  const [program, ...args] = plan.command
  try {
    for (const [index, entry] of entries.entries()) {
      signal.throwIfAborted()
      tell(`${titleOf(entry)}, ${index + 1} of ${entries.length}`)
      const child = spawn(program, [...args, String(index)], { stdio: ['ignore', 'inherit', 'inherit'] })
      const stop = (): void => void child.kill()
      signal.addEventListener('abort', stop)
      const [status, killedBy] = await once(child, 'exit')
      signal.removeEventListener('abort', stop)
      const fault = await plan.endingOf(index)
      if (fault === 'done') continue
      signal.throwIfAborted()
      fail(
        entry,
        fault?.text ?? `Its process ended with ${killedBy ?? `status ${status}`}, perhaps for lack of memory.`,
        fault?.isBadInput ?? false,
      )
    }
  } finally {
    await plan.remove()
  }
}

async function rowNeeds(request: Request, signal: AbortSignal): Promise<Needs> {
  const scans = request.framing
    ? (await openRequestedFrames(request, signal)).scans
    : [await openScan(request.files, { ...parseSettings(request.settings), signal })]
  return needsOf(scans, request.settings)
}

/** Each scan is opened here first, for its estimate, which also keeps most bad rows out of the queue. */
async function runThere(
  entries: readonly Entry[],
  parent: string,
  sbatch: readonly string[],
  signal: AbortSignal,
): Promise<void> {
  const sized = new Map<Entry, Needs>()
  for (const [index, entry] of entries.entries()) {
    try {
      tell(`Estimating ${index + 1} of ${entries.length}: ${entry.name}`)
      sized.set(entry, await rowNeeds(entry.task!.request, signal))
    } catch (error) {
      signal.throwIfAborted()
      fail(entry, messageOf(error), error instanceof InputError)
    }
  }
  const submitted = [...sized.keys()]
  if (submitted.length === 0) return
  const faults = await runOnSlurm(
    submitted.map(({ task }) => task!),
    [...sized.values()],
    parent,
    sbatch,
    signal,
  )
  faults.forEach((fault, index) => fault && fail(submitted[index], fault.text, fault.isBadInput))
}

function summaryText(entries: readonly Entry[]): string {
  const rows = entries.map(({ name, line, status, task, finished, fault }) => [
    ...[name, line, status, finished && basename(task!.request.outputs.images[0])],
    ...FIGURES.map((key) => finished?.figures[key]),
    ...[finished?.warnings.join(' '), fault, finished?.figures.estimatedError],
  ])
  return csvText([['name', 'line', 'status', 'image', ...FIGURES, 'warnings', 'error', 'estimatedError'], ...rows])
}

async function run(
  jobsPath: string,
  out: string,
  sbatch: readonly string[] | null,
  signal: AbortSignal,
): Promise<void> {
  const rows = await readBatchRows(jobsPath, resolve(out))
  if (sbatch) await mostNodeCpus()
  const [state, summary] = [join(out, STATE_FOLDER), join(out, SUMMARY_NAME)]
  await makeFolder(state)
  await checkWritable([summary], [jobsPath])

  const records = new Records(signal)
  const entries: Entry[] = rows.map((row) => ({ ...row, status: 'not run' }))
  for (const entry of entries) {
    const { task } = entry
    if (!task) fail(entry, entry.fault!, true)
    else if ((entry.finished = await records.readIfCurrent(task.record, task.request))) entry.status = 'unchanged'
    else await rm(task.record, { force: true })
  }
  const withStatus = (status: Entry['status']): Entry[] => entries.filter((entry) => entry.status === status)
  const due = withStatus('not run')
  try {
    if (due.length > 0) await (sbatch ? runThere(due, state, sbatch, signal) : runHere(due, state, signal))
  } finally {
    for (const entry of withStatus('not run')) {
      entry.finished = await records.read(entry.task!.record, entry.task!.request)
      if (entry.finished) entry.status = 'done'
    }
    await writeFiles([{ path: summary, pieces: [summaryText(entries)] }], [jobsPath])
    const counts = (['done', 'unchanged', 'failed', 'not run'] as const).map(
      (status) => `${withStatus(status).length} ${status}`,
    )
    tell(`Wrote ${summary}: ${counts.filter((text) => !text.startsWith('0')).join(', ')}`)
  }
  const unfinished = entries.filter(({ finished }) => !finished)
  if (unfinished.length === 0) return
  const message = `Not finished: ${unfinished.map(({ name, line }) => name || `line ${line}`).join(', ')}.`
  throw unfinished.every(({ isBadInput }) => isBadInput) ? new InputError(message) : new Error(message)
}

export function addBatch(program: Command): void {
  const command = program
    .command('batch')
    .description('Reconstruct each row of a table. A second run redoes only the rows that failed or changed.')
    .argument('<jobs.csv>', 'Its columns are name, counts and any options of reconstruct. Paths are relative to it.')
    .requiredOption('-o, --out <folder>', `Gets NAME.nii.gz and NAME.report.json for each row, and ${SUMMARY_NAME}.`)
  addSlurmOptions(command, 'row').action((jobsPath: string, extra: string[], flags: { out: string }) =>
    interruptibly((signal) => run(jobsPath, flags.out, sbatchOptions(flags, extra), signal)),
  )
}
