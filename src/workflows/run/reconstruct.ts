import { imageToVolume } from '../../solver/compute/image-layout.js'
import { gaussianFilter } from '../../solver/geometry/gaussian-filter.js'
import type { Grid, Volume } from '../../solver/geometry/grid.js'
import { interpolate, positionOf, resample } from '../../solver/geometry/resample.js'
import { withProjectors } from '../../solver/projectors/projectors.js'
import { checkImage, checkScan } from '../checks/check-scan.js'
import type { Finding } from '../checks/finding.js'
import { correct, type CorrectedScan } from '../correct/correct.js'
import { modelAsMade } from '../correct/first-release.js'
import type { Scan } from '../open/scan.js'
import { parseSettings, type Settings, type SettingsInput } from '../settings.js'
import { recordAcquisition } from './acquisition-record.js'
import { cutBack, liveCutBack, runGrids, type RunGrids } from './end-planes.js'
import { iterate } from './iterate.js'
import { checkRunFits, sizeOf, threadsThatFit } from './memory-estimate.js'
import { prepareData, runNoise } from './prepare-data.js'
import { RunLog } from './run-log.js'
import type { LiveImage, Reconstruction, RunOptions } from './run.js'

/** Finds the image of a model. */
function solve(
  scan: CorrectedScan & Pick<Scan, 'guides'>,
  asked: Settings,
  { grid, solved, options, warnings: gridWarnings }: RunGrids,
  log: RunLog,
  onChecked: (findings: readonly Finding[]) => void,
): Promise<Reconstruction> {
  return withProjectors({ threads: asked.threads, signal: options.signal }, async (projectors) => {
    // The checks work mostly on this thread, while the pool makes the sensitivity. A fault in the data is told first.
    const preparing = prepareData(projectors, scan, solved, asked)
    const checking = runNoise(scan, asked, options.signal).then((noise) => checkScan(scan, noise, projectors))
    await Promise.allSettled([preparing, checking])
    const [prepared, checks] = [await preparing, await checking]
    const { data, noise, warnings } = prepared
    const model = { ...scan.options, scatter: scan.options.scatter ?? 'auto' }
    const known = { ...asked, ...model, subsets: data.subsetImages.length, threads: projectors.threads }
    onChecked(checks.findings)
    const outcome = await iterate(prepared, known, log, options)
    const { settings, stopReason, switchedAt } = outcome
    const image = imageToVolume(data.space.layout, outcome.image)
    const row = log.history.at(-1)
    const { findings, fit } = await checkImage(
      scan,
      checks,
      { image, settings: { ...settings, noise }, passes: row?.passes ?? 0 },
      projectors,
    )
    const isRaw = findings.some(({ kind }) => kind === 'noise-model')
    return {
      image: cutBack(settings.postFilter > 0 ? gaussianFilter(image, settings.postFilter) : image, grid),
      patientPosition: scan.summary.patientPosition,
      unit: scan.summary.unit,
      report: {
        formatVersion: 1,
        settings: { ...settings, noise },
        inputs: scan.inputs,
        warnings: [
          ...scan.summary.warnings,
          ...gridWarnings,
          // That finding replaces the notice of what this noise model assumes.
          ...warnings.filter((text) => !(isRaw && text.includes('shifted-poisson'))),
          ...outcome.warnings,
          ...findings.map(({ text }) => text),
        ],
        findings,
        fit,
        corrections: scan.summary.correctionStates,
        scatterFraction: prepared.scatterFraction,
        grid,
        stopReason,
        objective: row?.objective ?? null,
        certifiedGap: row?.certifiedGap ?? null,
        estimatedError: row?.estimatedError ?? null,
        passes: row?.passes ?? 0,
        seconds: log.seconds,
        switchedAt,
        history: log.history,
      },
    }
  })
}

/** Of the progress bar. */
const SCATTER_SHARE = 0.1

/** The coarse image of the scatter estimate is the first that a run can show. */
function seenOn(grid: Grid, image: Volume): LiveImage {
  return {
    grid,
    valueAt: (x, y, z) => interpolate(image, positionOf(grid, [x, y, z])),
    toVolume: () => resample(image, grid),
  }
}

/** Corrects a scan and solves for its image. With no settings it gives a good one. */
export async function reconstruct(
  scan: Scan,
  input: SettingsInput = {},
  options: RunOptions = {},
): Promise<Reconstruction> {
  const { signal, onProgress, resume } = options
  const asked = { ...parseSettings(input), ...(resume && modelAsMade(resume.settings)) }
  const grids = runGrids(scan, asked, options)
  const { grid } = grids
  asked.threads = threadsThatFit(sizeOf(scan, asked), grids.solved, asked)
  checkRunFits(scan, grids.solved, asked)
  let coarse: LiveImage | null = null
  let findings: readonly Finding[] = []
  const log = new RunLog(
    onProgress &&
      ((progress) =>
        onProgress({ ...progress, image: progress.image ? liveCutBack(progress.image, grid) : coarse, findings })),
    resume?.history,
  )
  log.show(0, null)
  const corrected = await correct(scan, {
    ...asked,
    signal,
    onScatterProgress(fraction, image) {
      coarse = seenOn(grid, image)
      log.stage = 'Estimating scatter'
      log.show(SCATTER_SHARE * fraction, null)
    },
  })
  const run = await solve({ ...corrected, guides: scan.guides }, asked, grids, log, (found) => (findings = found))
  return { ...run, report: { ...run.report, acquisition: recordAcquisition(scan, corrected.options) } }
}
