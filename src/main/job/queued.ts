import type { RunResult } from '../../ipc/channels.js'
import type { QueuedResult } from '../../ipc/queue.js'
import { STUDY_ENDING, saveStudy } from '../../workflows/study/study-file.js'
import { writeImage } from './exports.js'
import type { JobContext, JobEvent, Jobs } from './messages.js'
import { runAll } from './runs.js'

/** Reconstructs one scan of the queue, and writes its image and its study. A run that is stopped writes neither. */
export async function runQueued(
  { files, settings, frames, stem }: Jobs['queued']['input'],
  { signal, tell }: JobContext,
): Promise<QueuedResult> {
  const made: RunResult[] = []
  const take = (event: JobEvent): void => {
    if (event.name === 'run:result') made.push(event.payload)
    else if (event.name === 'work:progress') tell(event)
  }
  const checkpoint = { path: `${stem}.checkpoint`, resume: false }
  await runAll(
    { files, runs: [{ runId: 1, name: '', settings }], frames, cursorMm: null, checkpoint },
    { signal, tell: take },
  )
  signal.throwIfAborted()
  const [{ result, dynamic }] = made
  const { inputs, warnings, corrections } = result.report
  const studyPath = stem + STUDY_ENDING
  const run = {
    name: result.report.settings.algorithm.toUpperCase(),
    isAutoNamed: true,
    files,
    asked: settings,
    result,
    frames,
    dynamic,
  }
  await saveStudy(studyPath, { files, inputs, settings, runs: [run] })
  // The queue takes no metadata, so the keys that its sidecar lacks for BIDS are no news.
  await writeImage({ path: `${stem}.nii.gz`, result, dynamic, postFilterMm: 0 })
  return { studyPath, warnings, corrections, unit: result.unit }
}
