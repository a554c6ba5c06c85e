import { existsSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { checkWritable } from '../../../formats/io/write-file.js'
import { checkCheckpointMark, writeCheckpointFile } from '../../../formats/simplexpet/checkpoint-file.js'
import { InputError } from '../../../solver/input-error.js'
import { sum } from '../../../solver/value-summary.js'
import type { Scan } from '../../open/scan.js'
import type { SettingsInput } from '../../settings.js'
import { checkSameRun, identifyRun, readCheckpoint, recordOf, type RunIdentity } from './checkpoint-record.js'
import { MOST_COPIED_BYTES } from '../memory-estimate.js'
import { reconstruct } from '../reconstruct.js'
import type { Checkpoint, Reconstruction, RunOptions } from '../run.js'

const FIRST_WRITE_MS = 1000
const LEAST_WRITE_INTERVAL_MS = 5000
/** The run gets this many times as long as each copy and each write took, so that each costs it 2% at most. */
const WORK_PER_COST = 50
/** About what a copy costs, as a share of a write. */
const COPY_PER_WRITE = 0.2
/** A resumed run does nearly all the work before its first iteration again, so a state as large as this is not worth its write until then. */
const MOST_START_BYTES = 2 ** 25

export interface KeeperOptions {
  /** Carry on from the file, if there is one. Otherwise it is replaced. */
  resume: boolean
  signal?: AbortSignal
  /** Told when the checkpoint cannot be written, which is no reason to end the run. */
  onWarning(message: string): void
}

/** One run, and the file from which it can carry on. */
export class CheckpointKeeper {
  /** The iteration of this run that the file holds. Null while it holds none. */
  savedIteration: number | null
  private unsaved: Checkpoint | null = null
  private nextCopyMs = 0
  private nextWriteMs = 0
  private hasWarned = false

  private constructor(
    private readonly path: string,
    private readonly scan: Scan,
    private readonly identity: RunIdentity,
    private readonly options: KeeperOptions,
    private readonly resume?: Checkpoint,
  ) {
    this.savedIteration = resume?.history.at(-1)?.iteration ?? null
  }

  /** Refuses a file that is no checkpoint or a newer release's, and to resume another run's. It writes nothing. */
  static async open(
    path: string,
    scan: Scan,
    settings: SettingsInput,
    options: KeeperOptions,
  ): Promise<CheckpointKeeper> {
    const identity = identifyRun(scan, settings)
    await checkWritable([path], inputPaths(identity))
    if (existsSync(path)) await checkCheckpointMark(path)
    const stored = options.resume ? await readCheckpoint(path, options.signal) : null
    if (stored) checkSameRun(path, stored, identity)
    return new CheckpointKeeper(path, scan, identity, options, stored?.checkpoint)
  }

  /** Runs, with checkpoints. A run that is stopped or that breaks down leaves its latest state in the file. */
  async reconstruct(onProgress?: RunOptions['onProgress']): Promise<Reconstruction> {
    const { scan, identity, resume, options } = this
    this.nextWriteMs = performance.now() + FIRST_WRITE_MS
    try {
      const result = await reconstruct(scan, resume?.settings ?? identity.settings, {
        signal: options.signal,
        onProgress,
        onCheckpoint: (take) => this.offer(take),
        resume,
      })
      if (result.report.stopReason === 'stopped') await this.save()
      return result
    } catch (error) {
      // A fault in the input would only come again.
      if (!(error instanceof InputError)) await this.save()
      throw error
    }
  }

  /** A stop comes in mid-step, when the solver's state is of no use, so a copy is held from one write to the next. */
  private async offer(take: (isLent?: boolean) => Checkpoint): Promise<void> {
    const startMs = performance.now()
    const lent = take(true)
    const bytes = sum(Object.values(lent.state).map((value) => (ArrayBuffer.isView(value) ? value.byteLength : 0)))
    if (bytes > MOST_START_BYTES && lent.history.at(-1)!.iteration === 0) return
    if (startMs >= this.nextWriteMs || this.options.signal?.aborted) {
      // The solver waits for the write, so that needs no copy.
      this.unsaved = lent
      await this.save()
      this.unsaved &&= bytes <= MOST_COPIED_BYTES ? take() : null
      const costMs = performance.now() - startMs
      this.nextWriteMs = startMs + Math.max(LEAST_WRITE_INTERVAL_MS, WORK_PER_COST * costMs)
      this.nextCopyMs = startMs + WORK_PER_COST * COPY_PER_WRITE * costMs
    } else if (startMs >= this.nextCopyMs && bytes <= MOST_COPIED_BYTES) {
      this.unsaved = take()
      this.nextCopyMs = startMs + WORK_PER_COST * (performance.now() - startMs)
    }
  }

  /** Writes the latest state, unless the file has it already. */
  async save(): Promise<void> {
    const { path, identity, unsaved } = this
    if (!unsaved) return
    try {
      await writeCheckpointFile(path, { run: recordOf(identity, unsaved), state: unsaved.state }, inputPaths(identity))
      this.savedIteration = unsaved.history.at(-1)!.iteration
      this.unsaved = null
    } catch (error) {
      if (!this.hasWarned) this.options.onWarning(`The checkpoint was not saved. ${(error as Error).message}`)
      this.hasWarned = true
    }
  }

  /** Call it once the result is safe. */
  async remove(): Promise<void> {
    // An output may have taken its place.
    if (await checkCheckpointMark(this.path).catch(() => null)) await rm(this.path, { force: true })
    this.savedIteration = this.unsaved = null
  }
}

const inputPaths = ({ inputs }: RunIdentity): string[] => inputs.map(({ path }) => path)
