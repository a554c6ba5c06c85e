import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { checkWritable } from '../formats/write-file.js'
import { InputError } from '../solver/input-error.js'
import { CheckpointKeeper } from '../study/checkpoint-keeper.js'
import { checkOutputs, exportImage, exportReport } from '../study/export.js'
import { brief, counted, describeGrid } from '../study/facts.js'
import { openScan } from '../study/open-scan.js'
import { STOP_REASONS, type Report } from '../study/report.js'
import type { Fact } from '../study/scan.js'
import { parseSettings } from '../study/settings.js'
import type { Finished, Request } from './request.js'
import { factLines, progressAfterSummary, tell, warn } from './terminal.js'

function runFacts({ settings, grid, history, passes, seconds, stopReason, certifiedGap }: Report): Fact[] {
  const { algorithm, variant, noise, prior, beta } = settings
  const method = [
    algorithm === 'uigm' && variant ? `UIGM (${variant})` : algorithm.toUpperCase(),
    noise && `${noise} noise`,
    prior && prior !== 'none' && `${prior} prior with β = ${brief(beta ?? 0)}`,
  ]
  const effort = `${counted(history.at(-1)?.iteration ?? 0, 'iteration')}, ${passes.toFixed(1)} passes, ${seconds.toFixed(1)} s`
  return [
    { label: 'Method', value: method.filter(Boolean).join(', ') },
    { label: 'Image', value: describeGrid(grid) },
    { label: 'Run', value: `${effort}; it ended because ${STOP_REASONS[stopReason]}` },
    ...(certifiedGap === null ? [] : [{ label: 'Certified gap', value: brief(certifiedGap) }]),
  ]
}

function startNotice(path: string, { savedIteration }: CheckpointKeeper, resume: boolean): string | null {
  if (savedIteration !== null) return `Carrying on from iteration ${savedIteration} in ${path}`
  if (resume) return `There is no checkpoint ${path}, so the run starts afresh.`
  return existsSync(path) ? `warning: Without --resume, this run replaces the earlier run’s ${path}.` : null
}

export async function runScan(request: Request, signal: AbortSignal): Promise<Finished> {
  const { files, settings, outputs } = request
  const { threads, randoms, tof } = parseSettings(settings)
  const outputPaths = [...outputs.images, outputs.report ?? []].flat()
  const { resume = false, checkpoint = `${outputs.images[0].replace(/[\\/]+$/, '')}.checkpoint` } = request

  // Once before the slow opening, and again when all the companion files are known.
  await checkOutputs(outputs)
  await checkWritable([checkpoint, ...outputPaths.filter((path) => resolve(path) === resolve(checkpoint))], [])
  const scan = await openScan(files, { threads, randoms, tof, signal })
  await checkOutputs(outputs, scan.inputs)

  const onWarning = (message: string): void => warn([message])
  const keeper = await CheckpointKeeper.open(checkpoint, scan, settings, { resume, signal, onWarning })
  const onProgress = progressAfterSummary(scan, startNotice(checkpoint, keeper, resume))
  let report: Report | undefined
  try {
    const result = await keeper.reconstruct(onProgress)
    signal.throwIfAborted()
    report = result.report
    factLines(runFacts(report)).forEach(tell)
    warn(report.warnings.filter((warning) => !scan.summary.warnings.includes(warning)))
    for (const path of outputs.images) {
      await exportImage(path, result)
      signal.throwIfAborted()
    }
    if (outputs.report !== undefined) await exportReport(outputs.report, result, { files, summary: scan.summary })
  } catch (error) {
    if (error instanceof InputError && !report) throw error
    await keeper.save()
    if (keeper.savedIteration !== null)
      tell(
        `Iteration ${keeper.savedIteration} is saved in ${checkpoint}. To carry on, repeat the command with --resume.`,
      )
    else if (signal.aborted) tell('Stopped, with no checkpoint yet to carry on from.')
    throw error
  }
  await keeper.remove()
  tell(`Wrote ${outputPaths.join(', ')}`)
  const { inputs, warnings, stopReason, passes, seconds, objective, certifiedGap } = report
  return { inputs, warnings, figures: { stopReason, passes, seconds, objective, certifiedGap } }
}
