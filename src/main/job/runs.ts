import { mkdir } from 'node:fs/promises'
import { dirname } from 'node:path'
import type { Request, RunResult } from '../../ipc/channels.js'
import { frameResult } from '../../ipc/framing.js'
import type { Volume } from '../../solver/geometry/grid.js'
import { openFrames } from '../../workflows/open/open-frames.js'
import { scanOptionsOf } from '../../workflows/open/scan.js'
import { reconstructWithCheckpoints } from '../../workflows/run/checkpoints/checkpointed-run.js'
import { compare } from '../../workflows/run/compare.js'
import { reconstructFrames } from '../../workflows/run/reconstruct-frames.js'
import type { Reconstruction, RunOptions } from '../../workflows/run/run.js'
import { sweep } from '../../workflows/run/sweep.js'
import { withTunedFilter } from '../../workflows/run/tuned-filter.js'
import { heldScan } from './held-scan.js'
import { readTruth } from './layers.js'
import type { JobContext, Jobs } from './messages.js'
import { Preview } from './preview.js'

type AskedRun = Request<'run:start'>['runs'][number]

function tunedResult({ runId, name, settings }: AskedRun, plain: Reconstruction, target: Volume): RunResult {
  const result = withTunedFilter(plain, target)
  const { postFilter } = result.report.settings
  const filter = postFilter > 0 ? `tuned ${postFilter} mm filter` : 'best unfiltered'
  return { runId, result, tuned: { name: `${name}, ${filter}`, asked: { ...settings, postFilter } } }
}

/** Does one run, or several: side by side, or each from the image of the last. */
export async function runAll(
  { files, runs, cursorMm, frames, isChained, checkpoint }: Jobs['run']['input'],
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
  const { threads } = settings
  const alone: Pick<RunOptions, 'signal' | 'onProgress'> = {
    signal,
    onProgress: (progress) => previews[0].take(progress, context.cursorMm ?? cursorMm),
  }
  if (frames) {
    const framed = await openFrames(files, { ...scanOptionsOf(settings), threads, signal, frames })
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
  const scan = await heldScan(files, signal)
  if (runs.length === 1) {
    const warnings: string[] = []
    const onWarning = (message: string): void => void warnings.push(message)
    // If the folder cannot be made, the run finds that it can keep no checkpoint, and says so.
    await mkdir(dirname(checkpoint.path), { recursive: true }).catch(() => {})
    const made = await reconstructWithCheckpoints(scan, settings, {
      ...checkpoint,
      ...alone,
      isOptional: true,
      onWarning,
    })
    const result = { ...made, report: { ...made.report, warnings: [...made.report.warnings, ...warnings] } }
    return tell({ name: 'run:result', payload: { runId, result } })
  }
  const results = await (isChained ? sweep : compare)(scan, runs, {
    threads,
    signal,
    onProgress: (index, progress) => previews[index].take(progress, context.cursorMm ?? cursorMm),
    onResult(index, result) {
      fractions[index] = 1
      tell({ name: 'run:result', payload: { runId: runs[index].runId, result } })
    },
  })
  const index = runs.findIndex(({ tunesFilter }) => tunesFilter)
  if (!results[index]) return
  // Without a true image, the filter is matched to the penalised image that has come nearest to its optimum.
  const [penalised] = results
    .flatMap((result, other) => (other !== index && result) || [])
    .sort((one, other) => (one.report.objective ?? Infinity) - (other.report.objective ?? Infinity))
  const truth = await readTruth({ files, summary: scan.summary }).catch(() => null)
  const target = truth?.image ?? penalised?.image
  if (target) tell({ name: 'run:result', payload: tunedResult(runs[index], results[index], target) })
}
