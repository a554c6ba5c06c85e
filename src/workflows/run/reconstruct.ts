import { imageToVolume } from '../../solver/compute/image-layout.js'
import { gaussianFilter } from '../../solver/geometry/gaussian-filter.js'
import { withProjectors } from '../../solver/projectors/projectors.js'
import { correct, type CorrectedScan } from '../correct/correct.js'
import type { Scan } from '../open/scan.js'
import { parseSettings, type Settings, type SettingsInput } from '../settings.js'
import { iterate } from './iterate.js'
import { checkRunFits } from './memory-estimate.js'
import { prepareData } from './prepare-data.js'
import { runGrid } from './run-grid.js'
import { RunLog } from './run-log.js'
import type { Reconstruction, RunOptions } from './run.js'

/** Finds the image of a model. */
export function solve(scan: CorrectedScan, asked: Settings, options: RunOptions, log: RunLog): Promise<Reconstruction> {
  const grid = runGrid({ ...scan, measurement: scan.model }, asked)
  return withProjectors({ threads: asked.threads, signal: options.signal }, async (projectors) => {
    const { data, noise, warnings } = await prepareData(projectors, scan, grid, asked)
    const known = { ...asked, ...scan.options, subsets: data.subsetImages.length, threads: projectors.threads }
    const outcome = await iterate(data, scan.model.kind, known, log, options)
    const { settings, stopReason, switchedAt } = outcome
    const image = imageToVolume(data.space.layout, outcome.image)
    const row = log.history.at(-1)
    return {
      image: settings.postFilter > 0 ? gaussianFilter(image, settings.postFilter) : image,
      patientPosition: scan.summary.patientPosition,
      unit: scan.summary.unit,
      report: {
        formatVersion: 1,
        settings: { ...settings, noise },
        inputs: scan.inputs,
        warnings: [...scan.summary.warnings, ...warnings, ...outcome.warnings],
        grid,
        stopReason,
        objective: row?.objective ?? null,
        certifiedGap: row?.certifiedGap ?? null,
        passes: row?.passes ?? 0,
        seconds: log.seconds,
        switchedAt,
        history: log.history,
      },
    }
  })
}

/** Corrects a scan and solves for its image. With no settings it gives a good one. */
export async function reconstruct(
  scan: Scan,
  input: SettingsInput = {},
  options: RunOptions = {},
): Promise<Reconstruction> {
  const asked = parseSettings(input)
  checkRunFits(scan, runGrid(scan, asked), asked)
  const log = new RunLog(options.onProgress, options.resume?.history)
  log.show(0, null)
  return solve(await correct(scan, { ...asked, signal: options.signal }), asked, options, log)
}
