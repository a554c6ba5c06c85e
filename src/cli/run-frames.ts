import { resolve } from 'node:path'
import { makeFolder } from '../formats/io/make-folder.js'
import { checkFrameOutputs, exportFrames, exportFramesReport } from '../workflows/export/export-frames.js'
import { FIRST_RELEASE_MODEL, modelAsMade } from '../workflows/correct/first-release.js'
import { counted } from '../workflows/facts.js'
import { openSomeFrames, type FramedScan } from '../workflows/open/open-frames.js'
import { FrameStore } from '../workflows/run/checkpoints/frame-store.js'
import {
  frameSettings,
  reconstructFrame,
  reconstructFrames,
  type DynamicImage,
  type FrameResult,
} from '../workflows/run/reconstruct-frames.js'
import { identifyingSettings, parseSettings } from '../workflows/settings.js'
import { mostNodeCpus, needsOf, runOnSlurm } from './batch/slurm.js'
import { prepareExport } from './exporting.js'
import { withLocatedInputs, type Finished, type Request } from './request.js'
import { progressAfterSummary, progressPrinter, tell, warn } from './terminal.js'

export function openRequestedFrames(
  { files, framing, settings }: Request,
  signal: AbortSignal,
  only?: number,
): Promise<FramedScan> {
  return openSomeFrames(files, { ...parseSettings(settings), ...framing!, signal }, only)
}

function storeFor({ checkpoint, outputs, settings }: Request, framed: FramedScan): FrameStore {
  return new FrameStore(
    resolve(checkpoint ?? `${outputs.images[0]}.frames`),
    framed,
    identifyingSettings(frameSettings(framed, settings)),
  )
}

/** One task of a job array. */
export async function runOneFrame(request: Request, index: number, signal: AbortSignal): Promise<void> {
  const framed = await openRequestedFrames(request, signal, index)
  const settings = parseSettings(request.settings)
  const result = await reconstructFrame(framed.scans[index], settings, { signal, onProgress: progressPrinter() })
  signal.throwIfAborted()
  await storeFor(request, framed).save(index, result)
}

async function submitFrames(
  request: Request,
  framed: FramedScan,
  indices: readonly number[],
  { folder }: FrameStore,
  sbatch: readonly string[],
  signal: AbortSignal,
): Promise<void> {
  const located = { ...withLocatedInputs(request), checkpoint: folder }
  const tasks = indices.map((frame) => ({ request: located, frame }))
  const needs = indices.map((frame) => needsOf([framed.scans[frame]], request.settings))
  const faults = await runOnSlurm(tasks, needs, folder, sbatch, signal)
  faults.forEach((fault, at) => fault && tell(`error: Frame ${indices[at] + 1}: ${fault.text}`))
  const failed = faults.filter(Boolean).length
  if (failed > 0) throw new Error(`${counted(failed, 'frame')} failed, so nothing was written.`)
}

/** With `sbatch`, the frames are a Slurm job array. Each finished frame is kept on disk until all are written. */
export async function runFrames(
  request: Request,
  signal: AbortSignal,
  sbatch: readonly string[] | null = null,
): Promise<Finished> {
  const { outputs } = request
  await checkFrameOutputs(outputs)
  if (sbatch) await mostNodeCpus()
  const framed = await openRequestedFrames(request, signal)
  await checkFrameOutputs(outputs, framed.inputs)
  const exporting = await prepareExport(outputs, framed.scans[0])
  const store = storeFor(request, framed)
  const indices = [...framed.frames.keys()]
  const stored = await Promise.all(indices.map((index) => (request.resume ? store.load(index) : null)))
  // Frames must share one model. Those of the first release are carried on here, and made again on a cluster.
  const isOld = stored.map((result) => Boolean(result?.report && modelAsMade(result.report.settings).scatter))
  const carriesOld = !sbatch && isOld.includes(true)
  const settings = { ...parseSettings(request.settings), ...(carriesOld && FIRST_RELEASE_MODEL) }
  const results = stored.map((result, index) =>
    (carriesOld ? result?.report?.settings.scatter === 'auto' : isOld[index]) ? null : result,
  )
  const missing = indices.filter((index) => !results[index])
  const kept = indices.length - missing.length
  const onProgress = progressAfterSummary(
    framed,
    kept > 0 ? `Carrying on with ${counted(kept, 'frame')} from ${store.folder}` : null,
  )

  let dynamic: DynamicImage
  try {
    if (sbatch && missing.length > 0) {
      onProgress({ stage: 'Submitting', fraction: 0, row: null, image: null })
      await makeFolder(store.folder)
      await submitFrames(request, framed, missing, store, sbatch, signal)
      for (const index of missing) {
        results[index] = await store.load(index)
        if (!results[index])
          throw new Error(`Frame ${index + 1} is not in ${store.folder}: its inputs may have changed.`)
      }
    }
    const onFrame = (index: number, result: FrameResult): Promise<void> => store.save(index, result)
    dynamic = await reconstructFrames(framed, settings, { signal, onProgress, finished: results, onFrame })
    signal.throwIfAborted()
  } catch (error) {
    const saved = indices.filter((index) => store.has(index)).length
    if (saved > 0)
      tell(`${store.folder} holds ${counted(saved, 'finished frame')}. To carry on, repeat the command with --resume.`)
    else await store.remove()
    throw error
  }

  warn(dynamic.warnings.slice(framed.summary.warnings.length))
  for (const path of outputs.images) await exportFrames(path, dynamic, exporting.options)
  if (outputs.report !== undefined) await exportFramesReport(outputs.report, dynamic)
  await store.remove()
  tell(`Wrote ${counted(indices.length, 'frame')} to ${[...outputs.images, outputs.report ?? []].flat().join(', ')}`)
  const sumOf = (key: 'passes' | 'seconds'): number =>
    dynamic.frames.reduce((sum, { report }) => sum + (report?.[key] ?? 0), 0)
  return {
    inputs: [...dynamic.inputs, ...exporting.inputs],
    warnings: [...dynamic.warnings, ...exporting.warnings],
    figures: { passes: sumOf('passes'), seconds: sumOf('seconds') },
  }
}
