import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { stirGridWarnings } from '../formats/interfile/interfile-image.js'
import { makeFolder } from '../formats/io/make-folder.js'
import { checkWritable } from '../formats/io/write-file.js'
import { checkOutputs, exportImage, exportReport } from '../workflows/export/export.js'
import { saveCorrections } from '../workflows/export/save-corrections.js'
import { brief, counted, describeGrid } from '../workflows/facts.js'
import { openScan } from '../workflows/open/open-scan.js'
import { scanOptionsOf, type Fact } from '../workflows/open/scan.js'
import { reconstructWithCheckpoints } from '../workflows/run/checkpoints/checkpointed-run.js'
import { openForRun } from '../workflows/run/open-for-run.js'
import { endingOf, type Report } from '../workflows/run/report.js'
import type { Reconstruction, RunOptions } from '../workflows/run/run.js'
import { parseSettings } from '../workflows/settings.js'
import { prepareExport } from './exporting.js'
import type { Finished, Request } from './request.js'
import { factLines, progressAfterSummary, tell, warn } from './terminal.js'

function runFacts(report: Report): Fact[] {
  const { fit, corrections, settings, grid, history, passes, seconds, certifiedGap } = report
  const isGapTheGoal = settings.gap !== undefined || settings.stop === 'primal-dual'
  const { algorithm, variant, noise, prior, beta } = settings
  const method = [
    algorithm === 'uigm' && variant ? `UIGM (${variant})` : algorithm.toUpperCase(),
    noise && `${noise} noise`,
    prior && prior !== 'none' && `${prior} prior with β = ${brief(beta ?? 0)}`,
  ]
  const effort = `${counted(history.at(-1)?.iteration ?? 0, 'iteration')}, ${passes.toFixed(1)} passes, ${seconds.toFixed(1)} s`
  const scatter = corrections?.find(({ name, state }) => name === 'scatter' && state === 'estimated')
  return [
    ...(scatter ? [{ label: 'Scatter', value: scatter.detail }] : []),
    { label: 'Method', value: method.filter(Boolean).join(', ') },
    { label: 'Image', value: describeGrid(grid) },
    { label: 'Run', value: `${effort}; it ended because ${endingOf(report)}` },
    ...(fit && fit.verdict === 'good' ? [{ label: 'Fit', value: fit.text }] : []),
    ...(certifiedGap === null || !isGapTheGoal ? [] : [{ label: 'Certified gap', value: brief(certifiedGap) }]),
  ]
}

function startNotice(path: string, savedIteration: number | null, resume: boolean): string | null {
  if (savedIteration !== null) return `Carrying on from iteration ${savedIteration} in ${path}`
  if (resume) return `There is no checkpoint ${path}, so the run starts afresh.`
  return existsSync(path) ? `warning: Without --resume, this run replaces the earlier run’s ${path}.` : null
}

export async function runScan(request: Request, signal: AbortSignal): Promise<Finished> {
  const { files, settings, outputs } = request
  const options = { ...parseSettings(settings), signal }
  const outputPaths = [...outputs.images, outputs.report ?? []].flat()
  const { resume = false, checkpoint = `${outputs.images[0].replace(/[\\/]+$/, '')}.checkpoint` } = request

  // Once before the slow opening, and again when all the companion files are known.
  await checkOutputs(outputs)
  await checkWritable([checkpoint, ...outputPaths.filter((path) => resolve(path) === resolve(checkpoint))], [])
  if (outputs.saveCorrections !== undefined) await makeFolder(outputs.saveCorrections)
  // A checkpoint may be of another grid than the headers give.
  const scan = await (resume ? openScan : openForRun)(files, options)
  await checkOutputs(outputs, scan.inputs)
  const exporting = await prepareExport(outputs, scan)

  const told = new Set(scan.summary.warnings)
  function warnOnce(warnings: readonly string[]): void {
    warn(warnings.filter((warning) => !told.has(warning)))
    for (const warning of warnings) told.add(warning)
  }

  async function deliver(result: Reconstruction): Promise<void> {
    signal.throwIfAborted()
    factLines(runFacts(result.report)).forEach(tell)
    warnOnce(result.report.warnings)
    warn(stirGridWarnings(outputs.images, result.image.grid))
    for (const path of outputs.images) {
      await exportImage(path, result, exporting.options)
      signal.throwIfAborted()
    }
    if (outputs.report !== undefined) await exportReport(outputs.report, result, { files, summary: scan.summary })
    if (outputs.saveCorrections === undefined) return
    const saved = await saveCorrections(outputs.saveCorrections, scan, {
      ...options,
      ...scanOptionsOf(result.report.settings),
    })
    outputPaths.push(...saved)
    if (saved.length === 0)
      warn(['Neither randoms nor scatter were estimated, so --save-corrections has nothing to write.'])
  }

  let showProgress: RunOptions['onProgress']
  const { report } = await reconstructWithCheckpoints(scan, settings, {
    path: checkpoint,
    resume,
    signal,
    deliver,
    onWarning: (message) => warn([message]),
    onStart: (saved) => (showProgress = progressAfterSummary(scan, startNotice(checkpoint, saved, resume))),
    onProgress(progress) {
      showProgress?.(progress)
      warnOnce(progress.findings?.map(({ text }) => text) ?? [])
    },
    onUnfinished(saved) {
      if (saved !== null)
        tell(`Iteration ${saved} is saved in ${checkpoint}. To carry on, repeat the command with --resume.`)
      else if (signal.aborted) tell('Stopped, with no checkpoint yet to carry on from.')
    },
  })
  tell(`Wrote ${outputPaths.join(', ')}`)
  const { inputs, warnings, stopReason, passes, seconds, objective, certifiedGap, estimatedError } = report
  return {
    inputs: [...inputs, ...exporting.inputs],
    warnings: [...warnings, ...exporting.warnings],
    figures: { stopReason, passes, seconds, objective, certifiedGap, estimatedError },
  }
}
