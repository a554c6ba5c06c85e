import { gaussianFilter } from '../solver/geometry/gaussian-filter.js'
import { withEngine } from '../solver/projector/engine.js'
import { imageToVolume } from '../solver/projector/image-layout.js'
import { prepareData } from './data-term.js'
import { iterate } from './iterate.js'
import { checkRunFits } from './memory-estimate.js'
import { openScan } from './open-scan.js'
import { runGrid } from './run-grid.js'
import { RunLog } from './run-log.js'
import type { Reconstruction, RunOptions } from './run.js'
import type { Scan } from './scan.js'
import { parseSettings, type Settings, type SettingsInput } from './settings.js'

/** The randoms and the TOF resolution go into the data as they are read, so other values need the files read again. */
export async function scanFor(scan: Scan, settings: Settings, signal?: AbortSignal): Promise<Scan> {
  const { randoms = scan.options.randoms, tof = scan.options.tof, threads } = settings
  if (randoms === scan.options.randoms && tof === scan.options.tof) return scan
  return openScan(scan.files, { ...scan.options, randoms, tof, threads, signal })
}

/** Reconstructs a scan. With no settings it gives a good image. */
export async function reconstruct(
  opened: Scan,
  input: SettingsInput = {},
  options: RunOptions = {},
): Promise<Reconstruction> {
  const { signal, onProgress, resume } = options
  const asked = parseSettings(input)
  const scan = await scanFor(opened, asked, signal)
  const grid = runGrid(scan, asked)
  checkRunFits(scan, grid, asked)
  const log = new RunLog(onProgress, resume?.history)
  log.show(0, null)

  return withEngine({ threads: asked.threads, signal }, async (engine) => {
    const { data, noise, warnings } = await prepareData(engine, scan, grid, asked)
    const known = { ...scan.options, ...asked, subsets: data.subsetImages.length, threads: engine.threads }
    const outcome = await iterate(data, scan.measurement.kind, known, log, options)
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
