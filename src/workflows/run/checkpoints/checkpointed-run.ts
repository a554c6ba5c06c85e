import { InputError } from '../../../solver/input-error.js'
import type { Scan } from '../../open/scan.js'
import type { SettingsInput } from '../../settings.js'
import { CheckpointKeeper, type KeeperOptions } from './checkpoint-keeper.js'
import { reconstruct } from '../reconstruct.js'
import type { Reconstruction, RunOptions } from '../run.js'

export interface CheckpointedRun extends KeeperOptions, Pick<RunOptions, 'onProgress'> {
  readonly path: string
  /** Whether a new run goes ahead, with a warning, where no checkpoint can be kept. */
  readonly isOptional?: boolean
  /** Told from which iteration the run carries on, or null if it starts afresh. */
  onStart?(savedIteration: number | null): void
  /** Makes the result safe, as by writing it. The checkpoint stays until this has succeeded. */
  deliver?(result: Reconstruction): Promise<void>
  /** Told which iteration the checkpoint holds, if any, when the run or its delivery has failed. */
  onUnfinished?(savedIteration: number | null): void
}

/** A run that leaves a checkpoint behind exactly if its result is not safe. */
export async function reconstructWithCheckpoints(
  scan: Scan,
  settings: SettingsInput,
  run: CheckpointedRun,
): Promise<Reconstruction> {
  const keeper = await CheckpointKeeper.open(run.path, scan, settings, run).catch((error) =>
    run.isOptional && !run.resume
      ? run.onWarning(`This run had no checkpoints. ${error.message}`)
      : Promise.reject(error),
  )
  run.onStart?.(keeper ? keeper.savedIteration : null)
  let result: Reconstruction | undefined
  try {
    const { signal, onProgress } = run
    result = await (keeper ? keeper.reconstruct(onProgress) : reconstruct(scan, settings, { signal, onProgress }))
    await run.deliver?.(result)
  } catch (error) {
    // A fault in the input would only come again.
    if (!keeper || (error instanceof InputError && !result)) throw error
    await keeper.save()
    run.onUnfinished?.(keeper.savedIteration)
    throw error
  }
  if (keeper) await keeper.remove().catch((error) => run.onWarning(`The checkpoint was not removed. ${error.message}`))
  return result
}
