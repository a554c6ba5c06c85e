import { existsSync } from 'node:fs'
import { basename, extname, resolve } from 'node:path'
import { Option, type Command } from 'commander'
import { checkWritable } from '../formats/write-file.js'
import { InputError } from '../solver/input-error.js'
import { CheckpointKeeper } from '../study/checkpoint-keeper.js'
import { checkOutputs, exportImage, exportReport, IMAGE_FORMATS } from '../study/export.js'
import { brief, counted, describeGrid } from '../study/facts.js'
import { openScan } from '../study/open-scan.js'
import { STOP_REASONS, type Report } from '../study/report.js'
import type { Progress } from '../study/run.js'
import { FILE_ROLES, type Fact, type Scan, type ScanFiles } from '../study/scan.js'
import { flagOf, parseSettings } from '../study/settings.js'
import { interruptibly } from './interruption.js'
import { settingOptions } from './setting-options.js'
import { factLines, progressPrinter, tell, warn } from './terminal.js'

interface Flags extends Record<string, unknown> {
  output?: string[]
  report?: string
  checkpoint?: string
  resume?: boolean
}

/** A name in the current folder that no earlier run has taken. */
function defaultOutput(countsPath: string): string {
  const stem = `${basename(countsPath, extname(countsPath))}-image`
  for (let number = 1; ; number++) {
    const path = `${stem}${number > 1 ? `-${number}` : ''}.nii.gz`
    if (!existsSync(path)) return path
  }
}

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

/** The summary waits for the first step, so that a setting that does not suit the scan gets its one sentence alone. */
function progressAfterSummary({ summary }: Scan, notice: string | null): (progress: Progress) => void {
  const { facts, corrections, warnings } = summary
  const showProgress = progressPrinter()
  let isIntroduced = false
  return (progress) => {
    if (!isIntroduced) {
      factLines([
        ...facts,
        ...(corrections.length > 0 ? corrections : [{ label: 'Corrections', value: 'none' }]),
      ]).forEach(tell)
      warn(warnings)
      if (notice) tell(notice)
      isIntroduced = true
    }
    showProgress(progress)
  }
}

function startNotice(path: string, { savedIteration }: CheckpointKeeper, resume: boolean): string | null {
  if (savedIteration !== null) return `Carrying on from iteration ${savedIteration} in ${path}`
  if (resume) return `There is no checkpoint ${path}, so the run starts afresh.`
  return existsSync(path) ? `warning: Without --resume, this run replaces the earlier run’s ${path}.` : null
}

async function run(counts: string, flags: Flags, settingKeys: string[], signal: AbortSignal): Promise<void> {
  const given = (keys: string[]): object =>
    Object.fromEntries(keys.filter((key) => flags[key] !== undefined).map((key) => [key, flags[key]]))
  const settings = given(settingKeys)
  const { threads, randoms, tof } = parseSettings(settings)
  const files: ScanFiles = { counts, ...given(Object.keys(FILE_ROLES)) }
  const outputs = { images: flags.output ?? [defaultOutput(counts)], report: flags.report }
  const outputPaths = [...outputs.images, outputs.report ?? []].flat()
  const { resume = false, checkpoint = `${outputs.images[0].replace(/[\\/]+$/, '')}.checkpoint` } = flags

  // Once before the slow opening, and again when all the companion files are known.
  await checkOutputs(outputs)
  await checkWritable([checkpoint, ...outputPaths.filter((path) => resolve(path) === resolve(checkpoint))], [])
  const scan = await openScan(files, { threads, randoms, tof, signal })
  await checkOutputs(outputs, scan.inputs)

  const onWarning = (message: string): void => warn([message])
  const keeper = await CheckpointKeeper.open(checkpoint, scan, settings, { resume, signal, onWarning })
  const onProgress = progressAfterSummary(scan, startNotice(checkpoint, keeper, resume))
  let isRunOver = false
  try {
    const result = await keeper.reconstruct(onProgress)
    signal.throwIfAborted()
    isRunOver = true
    factLines(runFacts(result.report)).forEach(tell)
    warn(result.report.warnings.filter((warning) => !scan.summary.warnings.includes(warning)))
    for (const path of outputs.images) {
      await exportImage(path, result)
      signal.throwIfAborted()
    }
    if (outputs.report !== undefined) await exportReport(outputs.report, result.report)
  } catch (error) {
    if (error instanceof InputError && !isRunOver) throw error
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
}

export function addReconstruct(program: Command): void {
  const endings = IMAGE_FORMATS.flatMap(({ endings }) => endings).join(' ')
  const command = program
    .command('reconstruct')
    .description('Reconstruct an image from counts.')
    .argument('<counts>', 'A sinogram, a list, or the counts of a system matrix.')
    .optionsGroup('Output:')
    .option(
      '-o, --output <image>',
      `May repeat. The ending picks the format: ${endings}. Default: COUNTS-image.nii.gz in the current folder.`,
      (path: string, earlier: string[] = []) => [...earlier, path],
    )
    .option('--report <json>', 'The settings, input hashes, warnings and history of the run.')
    .option('--checkpoint <file>', 'Where the run saves its state until it is done. Default: IMAGE.checkpoint.')
    .option('--resume', 'Carry on from the checkpoint, if there is one. The files and settings must be the same.')

  command.optionsGroup('Files:')
  for (const [role, { kind, help }] of Object.entries(FILE_ROLES)) {
    const option = new Option(`${flagOf(role)} <${kind}>`, help)
    command.addOption(role === 'gridLike' ? option.conflicts(['size', 'voxel']) : option)
  }
  command.optionsGroup('Settings:')
  const settings = settingOptions()
  for (const option of Object.values(settings).flat()) command.addOption(option)
  command.action((counts: string, flags: Flags) =>
    interruptibly((signal) => run(counts, flags, Object.keys(settings), signal)),
  )
}
