import { mkdir } from 'node:fs/promises'
import { dirname } from 'node:path'
import { frameResult } from '../../ipc/framing.js'
import { CheckpointKeeper } from '../../study/checkpoint-keeper.js'
import { compare } from '../../study/compare.js'
import { openFrames } from '../../study/open-frames.js'
import { reconstructFrames } from '../../study/reconstruct-frames.js'
import { reconstruct } from '../../study/reconstruct.js'
import type { Reconstruction, RunOptions } from '../../study/run.js'
import type { Scan } from '../../study/scan.js'
import type { SettingsInput } from '../../study/settings.js'
import { heldScan } from './held-scan.js'
import type { JobContext, Jobs } from './messages.js'
import { Preview } from './preview.js'

/** A checkpoint that cannot be written costs a warning, not the run. One that is left behind marks a crash. */
async function runWithCheckpoints(
  scan: Scan,
  settings: SettingsInput,
  { path, resume }: Jobs['run']['input']['checkpoint'],
  { signal, onProgress }: RunOptions,
): Promise<Reconstruction> {
  const warnings: string[] = []
  const onWarning = (message: string): void => void warnings.push(message)
  const keeper = await mkdir(dirname(path), { recursive: true })
    .then(() => CheckpointKeeper.open(path, scan, settings, { resume, signal, onWarning }))
    .catch((error) => (resume ? Promise.reject(error) : onWarning(`This run had no checkpoints. ${error.message}`)))
  const result = await (keeper ? keeper.reconstruct(onProgress) : reconstruct(scan, settings, { signal, onProgress }))
  if (keeper) await keeper.remove().catch((error) => onWarning(`The checkpoint was not removed. ${error.message}`))
  return { ...result, report: { ...result.report, warnings: [...result.report.warnings, ...warnings] } }
}

/** Does one run, or several side by side. The first one's settings say how the scan is opened. */
export async function runAll(
  { files, runs, cursorMm, framing, checkpoint }: Jobs['run']['input'],
  context: JobContext,
): Promise<void> {
  const { signal, tell } = context
  const fractions = runs.map(() => 0)
  const previews = runs.map(
    ({ runId }, index) =>
      new Preview((update) => {
        fractions[index] = update.fraction
        tell({ name: 'run:update', payload: { runId, ...update } })
        tell({
          name: 'work:progress',
          payload: { fraction: fractions.reduce((sum, part) => sum + part) / runs.length },
        })
      }),
  )
  previews[0].take({ stage: 'Reading the scan', fraction: 0, row: null, image: null }, null)
  const [{ runId, settings }] = runs
  const { threads, randoms, tof } = settings
  const opening = { threads, randoms, tof, signal }
  const alone: RunOptions = {
    signal,
    onProgress: (progress) => previews[0].take(progress, context.cursorMm ?? cursorMm),
  }
  if (framing) {
    const framed = await openFrames(files, { ...opening, ...framing })
    const made = await reconstructFrames(framed, settings, alone)
    const [done, asked] = [made.frames.length, framed.frames.length]
    const stopped = done < asked ? [`The run was stopped after ${done} of its ${asked} frames.`] : []
    const dynamic = { ...made, warnings: [...made.warnings, ...stopped] }
    const result = frameResult(
      dynamic,
      dynamic.frames.findIndex(({ report }) => report),
    )
    return tell({ name: 'run:result', payload: { runId, result, dynamic } })
  }
  const scan = await heldScan(files, opening)
  if (runs.length === 1) {
    const result = await runWithCheckpoints(scan, settings, checkpoint, alone)
    return tell({ name: 'run:result', payload: { runId, result } })
  }
  await compare(scan, runs, {
    threads,
    signal,
    onProgress: (index, progress) => previews[index].take(progress, context.cursorMm ?? cursorMm),
    onResult(index, result) {
      fractions[index] = 1
      tell({ name: 'run:result', payload: { runId: runs[index].runId, result } })
    },
  })
}
