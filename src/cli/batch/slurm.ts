// Submits tasks as a job array and follows it. Slurm does the scheduling and the retries.
import { spawn } from 'node:child_process'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Command } from 'commander'
import { voxelCount } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { counted } from '../../workflows/facts.js'
import type { Scan } from '../../workflows/open/scan.js'
import { estimateMemory } from '../../workflows/run/memory-estimate.js'
import { runGrid } from '../../workflows/run/run-grid.js'
import { parseSettings, type SettingsInput } from '../../workflows/settings.js'
import { progressPrinter, shellWord, tell, warn } from '../terminal.js'
import { messageOf, Plan, type Fault, type Task } from './plan.js'

/** Slurm's usual MaxArraySize is 1001. */
const ARRAY_TASKS = 1000
const RETRIES = 2
/** A larger problem has work for more threads. */
const BYTES_PER_CPU = 250e6
const MAX_CPUS = 16
/** A job that passes its memory is killed, and opening a scan takes room that the run's estimate leaves out. */
const MEMORY_MARGIN = 1.3
const SPARE_MEGABYTES = 200
const POLL_MS = { first: 500, longest: 10_000 }
const MAX_FAILED_POLLS = 30
/** A shared disk may show a file this much later than it was written. */
const DISK_DELAY_SECONDS = 10

export interface Needs {
  readonly cpus: number
  readonly megabytes: number
}

export function addSlurmOptions(command: Command, unit: string): Command {
  return command
    .argument('[sbatch-options...]', 'With --slurm, what follows -- goes to sbatch, as in -- --partition=short.')
    .optionsGroup('Cluster:')
    .option('--slurm', `Submit a Slurm job array with a task for each ${unit}, and follow it. Ctrl-C cancels it.`)
}

/** Null without `--slurm`. */
export function sbatchOptions({ slurm }: Record<string, unknown>, extra: readonly string[]): readonly string[] | null {
  if (extra.length > 0 && !(slurm && extra[0].startsWith('-')))
    throw new InputError(
      `There are too many arguments: ${extra[0]}. Only sbatch's options may follow --, with --slurm.`,
    )
  const own = extra.find((option) => /^(-[aW]|--(array|wrap|wait|test-only)(=|$))/.test(option))
  if (own) throw new InputError(`${own} cannot go to sbatch, as the job array is made and followed here.`)
  return slurm ? extra : null
}

/** For a task that holds all these scans, and the images of all but the one that it is running. */
export function needsOf(scans: readonly Scan[], settings: SettingsInput): Needs {
  const heldBytes = scans.map((scan) => {
    const chunks = scan.measurement.kind === 'list' ? scan.measurement.events.chunks : []
    return chunks.reduce((sum, chunk) => sum + chunk.byteLength, 4 * voxelCount(runGrid(scan, parseSettings(settings))))
  })
  const allBytes = heldBytes.reduce((sum, bytes) => sum + bytes)
  const bytesWith = (threads: number): number =>
    Math.max(
      ...scans.map(
        (scan, index) => estimateMemory(scan, { ...settings, threads }).totalBytes + allBytes - heldBytes[index],
      ),
    )
  const cpus = settings.threads ?? Math.min(MAX_CPUS, Math.ceil(bytesWith(1) / BYTES_PER_CPU))
  return { cpus, megabytes: Math.ceil((MEMORY_MARGIN * bytesWith(cpus)) / 2 ** 20) + SPARE_MEGABYTES }
}

/** It runs apart from the terminal's signals: an sbatch that Ctrl-C killed could leave a job whose number is not known. */
function slurmCommand(program: string, args: readonly string[], input?: string): Promise<string> {
  return new Promise((resolve, reject) => {
    // A user's defaults for squeue, such as a partition, would hide tasks.
    const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^S(QUEUE|CANCEL)_/.test(name)))
    const child = spawn(program, args, { detached: true, env })
    const text = { stdout: '', stderr: '' }
    for (const name of ['stdout', 'stderr'] as const) child[name].on('data', (piece) => (text[name] += piece))
    child.stdin.on('error', () => {}).end(input)
    child.on('error', (error: NodeJS.ErrnoException) =>
      reject(
        error.code === 'ENOENT' ? new InputError(`--slurm needs Slurm's ${program}, which is not on the PATH.`) : error,
      ),
    )
    child.on('close', (status) => {
      if (status === 0) resolve(text.stdout)
      else reject(new Error(`${program} failed: ${text.stderr.trim().replace(/\s*\n/g, '; ')}`))
    })
  })
}

/** Finds out before any scan is opened whether there is a cluster, and gives the most CPUs that a node has. */
export async function mostNodeCpus(): Promise<number> {
  const counts = (await slurmCommand('sinfo', ['--noheader', '--exact', '--format=%c'])).match(/\d+/g)
  return counts ? Math.max(...counts.map(Number)) : MAX_CPUS
}

/** Slurm requeues a task whose node fails. One whose process is killed asks for the same, unless it was told to stop. */
export function jobScript(plan: Plan, firstTask: number): string {
  // Without this the installed app opens its window, and --export=NONE would not pass it on.
  const asNode = process.versions.electron ? 'ELECTRON_RUN_AS_NODE=1 ' : ''
  return `#!/bin/sh
${asNode}${plan.command.map(shellWord).join(' ')} $((SLURM_ARRAY_TASK_ID + ${firstTask}))
status=$?
if [ $status -gt 128 ] && [ $status -ne 130 ] && [ $status -ne 143 ] && [ "\${SLURM_RESTART_COUNT:-0}" -lt ${RETRIES} ]; then
  scontrol requeue "\${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit $status
`
}

/** In the name of a log, Slurm expands each %, and after a backslash it expands none and drops the backslash. */
function logPattern({ folder }: Plan): string {
  return folder.includes('\\') ? '/dev/null' : `${folder.replaceAll('%', '%%')}/%A_%a.log`
}

async function resourceOptions(needs: readonly Needs[], extra: readonly string[]): Promise<string[]> {
  const most = (key: keyof Needs): number => needs.reduce((largest, each) => Math.max(largest, each[key]), 1)
  const cpus = `--cpus-per-task=${Math.min(most('cpus'), await mostNodeCpus())}`
  // sbatch refuses two ways of asking for memory at once.
  return extra.some((option) => /^--mem(=|$|-per)/.test(option)) ? [cpus] : [cpus, `--mem=${most('megabytes')}M`]
}

interface Job {
  readonly id: string
  /** The option that names its cluster, where there are several. */
  readonly where: readonly string[]
}

/** The state and the reason of each task that has not ended. */
async function queued({ id, where }: Job): Promise<string[]> {
  const args = [...where, '--noheader', '--array', '--all', `--jobs=${id}`, '--format=|%T %r']
  const text = await slurmCommand('squeue', args).catch((error) =>
    /Invalid job id/i.test(error.message) ? '' : Promise.reject(error),
  )
  return text.match(/(?<=^\|).*/gm) ?? []
}

async function follow(jobs: readonly Job[], total: number, signal: AbortSignal): Promise<void> {
  const showProgress = progressPrinter()
  for (let waitMs = POLL_MS.first, failedPolls = 0; ; waitMs = Math.min(POLL_MS.longest, 1.1 * waitMs)) {
    await sleep(waitMs, null, { signal }).catch(() => signal.throwIfAborted())
    const states = await Promise.all(jobs.map(queued)).then(
      (lists) => lists.flat(),
      (error) => (++failedPolls < MAX_FAILED_POLLS ? null : Promise.reject(error)),
    )
    if (!states) continue
    if (states.length === 0) return
    failedPolls = 0
    const waiting = states.filter((state) => state.startsWith('PENDING'))
    const reason =
      waiting.length > 0 && waiting[0] !== 'PENDING None' ? ` (${waiting[0].slice('PENDING '.length)})` : ''
    const ended = total - states.length
    const stage = `${ended} of ${total} ended, ${states.length - waiting.length} running, ${waiting.length} waiting${reason}`
    showProgress({ stage, fraction: ended / total, row: null, image: null })
  }
}

async function endingsOf(plan: Plan, total: number): Promise<(Fault | 'done' | null)[]> {
  for (let seconds = 0; ; seconds++) {
    const endings: (Fault | 'done' | null)[] = []
    for (let index = 0; index < total; index++) endings.push(await plan.endingOf(index))
    if (!endings.includes(null) || seconds === DISK_DELAY_SECONDS) return endings
    await sleep(1000)
  }
}

/** Gives each task's fault, or null for one that is done. `parent` must be a folder that the nodes see too. */
export async function runOnSlurm(
  tasks: readonly Task[],
  needs: readonly Needs[],
  parent: string,
  extra: readonly string[],
  signal: AbortSignal,
): Promise<(Fault | null)[]> {
  const resources = await resourceOptions(needs, extra)
  const plan = await Plan.write(parent, tasks)
  const common = ['--parsable', '--job-name=simplexpet', '--nodes=1', '--ntasks=1', '--requeue', '--open-mode=append']
  const jobs: Job[] = []
  try {
    for (let first = 0; first < tasks.length; first += ARRAY_TASKS) {
      signal.throwIfAborted()
      const count = Math.min(ARRAY_TASKS, tasks.length - first)
      const args = [...common, `--array=0-${count - 1}`, `--output=${logPattern(plan)}`, ...resources, ...extra]
      const answer = await slurmCommand('sbatch', args, jobScript(plan, first))
      const [, id, cluster] = /^(\d+)(?:;(\S+))?\s*$/m.exec(answer) ?? []
      if (!id) throw new Error(`sbatch gave no job number: ${answer.trim()}`)
      jobs.push({ id, where: cluster ? [`--clusters=${cluster}`] : [] })
      tell(`Submitted job ${id}: ${counted(count, 'task')} with ${[...resources, ...extra].join(' ')}`)
    }
    await follow(jobs, tasks.length, signal)
  } catch (error) {
    for (const { id, where } of jobs) {
      await slurmCommand('scancel', [...where, id]).then(
        () => tell(`Cancelled job ${id}`),
        (failure) => warn([`Job ${id} may still be running. ${messageOf(failure)}`]),
      )
    }
    if (jobs.length === 0) await plan.remove()
    throw error
  }
  const endings = await endingsOf(plan, tasks.length)
  if (!endings.includes(null)) await plan.remove()
  return endings.map((ending, index) => {
    if (ending) return ending === 'done' ? null : ending
    const name = `${jobs[Math.floor(index / ARRAY_TASKS)].id}_${index % ARRAY_TASKS}`
    const text = `Slurm's task ${name} was cancelled, or ran out of time or memory. Its log is in ${plan.folder}.`
    return { text, isBadInput: false }
  })
}
