import { gaussianFilter } from '../solver/geometry/gaussian-filter.js'
import type { SolverState } from '../solver/pet/state.js'
import { StoppingRule } from '../solver/pet/stopping.js'
import { withEngine } from '../solver/projector/engine.js'
import { imageToVolume, type ImageArray } from '../solver/projector/image-layout.js'
import { prepareData } from './data-term.js'
import { openScan } from './open-scan.js'
import type { StopReason } from './report.js'
import { runGrid } from './run-grid.js'
import { RunLog } from './run-log.js'
import type { Reconstruction, RunOptions } from './run.js'
import type { Scan } from './scan.js'
import { parseSettings, type Settings, type SettingsInput } from './settings.js'
import { startSolver } from './solver-choice.js'

/** Where a run with no goal ends if its image does not settle. */
function passLimit({ measurement }: Scan, subsets: number): number {
  return measurement.kind === 'matrix' ? 5000 : Math.max(100, Math.ceil(400 / subsets))
}

/** A guess at the length of a run with no goal, for the progress bar alone. */
const USUAL_PASSES = 20

/** The randoms and the TOF resolution go into the data as they are read, so other values need the files read again. */
async function scanFor(scan: Scan, settings: Settings, signal?: AbortSignal): Promise<Scan> {
  const { randoms = scan.options.randoms, tof = scan.options.tof, threads } = settings
  if (randoms === scan.options.randoms && tof === scan.options.tof) return scan
  return openScan(scan.files, { ...scan.options, randoms, tof, threads, signal })
}

/** Reconstructs a scan. With no settings it gives a good image. */
export async function reconstruct(
  opened: Scan,
  input: SettingsInput = {},
  { signal, onProgress }: RunOptions = {},
): Promise<Reconstruction> {
  const asked = parseSettings(input)
  const scan = await scanFor(opened, asked, signal)
  const grid = runGrid(scan, asked)
  const log = new RunLog(onProgress)
  log.show(0, null)

  return withEngine({ threads: asked.threads, signal }, async (engine) => {
    const { data, noise, warnings } = await prepareData(engine, scan, grid, asked)
    const { layout } = data.space
    let settings: Settings = {
      ...scan.options,
      ...asked,
      noise,
      subsets: data.subsetImages.length,
      threads: engine.threads,
    }
    let stopReason: StopReason = 'passes'
    // A stop can come at any moment, so the last state's image is kept apart from the solver's working ones.
    const kept = data.space.create()
    let last: SolverState | null = null
    let previewed: ImageArray | null = null

    try {
      log.stage = asked.algorithm === 'uigm' ? 'Warm start' : 'Iterating'
      const solver = await startSolver(data, scan.measurement.kind, settings, (image, passes) => {
        previewed = image
        log.show(
          passes / (asked.passes ?? (asked.iterations || asked.gap ? Infinity : Math.max(USUAL_PASSES, 1.5 * passes))),
          { layout, image },
        )
      })
      settings = solver.settings
      warnings.push(...solver.warnings)
      log.stage = 'Iterating'
      const rule = new StoppingRule(data, settings, passLimit(scan, data.subsetImages.length))
      for await (const state of solver.states) {
        if (!Number.isFinite(state.objective))
          throw new Error(`The objective is not finite at iteration ${state.iteration}.`)
        last = state
        kept.set(state.image)
        const { ending, fraction } = rule.judge(state)
        log.show(fraction, { layout, image: kept }, log.add(state))
        if (ending) {
          stopReason = ending
          break
        }
        signal?.throwIfAborted()
      }
    } catch (error) {
      if (!signal?.aborted || error !== signal.reason || !(last ?? previewed)) throw error
      stopReason = 'stopped'
    }

    const image = imageToVolume(layout, last ? kept : previewed!)
    const row = log.history.at(-1)
    return {
      image: settings.postFilter > 0 ? gaussianFilter(image, settings.postFilter) : image,
      patientPosition: scan.summary.patientPosition,
      unit: scan.summary.unit,
      report: {
        formatVersion: 1,
        settings,
        inputs: scan.inputs,
        warnings: [...scan.summary.warnings, ...warnings],
        grid,
        stopReason,
        objective: row?.objective ?? null,
        certifiedGap: row?.certifiedGap ?? null,
        passes: row?.passes ?? 0,
        seconds: log.seconds,
        switchedAt: last?.switchedAt ?? null,
        history: log.history,
      },
    }
  })
}
