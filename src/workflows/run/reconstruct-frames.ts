import { checkFitsInMemory } from '../../formats/io/limits.js'
import { voxelCount, type Volume } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { forgetModel } from '../correct/correct.js'
import type { Frame, FramedScan } from '../open/open-frames.js'
import type { Scan } from '../open/scan.js'
import { parseSettings, type Settings, type SettingsInput } from '../settings.js'
import { NoCountsError } from './prepare-data.js'
import { reconstruct } from './reconstruct.js'
import type { Report } from './report.js'
import { runGrid } from './run-grid.js'
import type { RunOptions } from './run.js'

export interface FrameImage extends Frame {
  readonly image: Volume
  /** Null for a frame with no counts, whose image is zeros. */
  readonly report: Report | null
}

/** The frames of a dynamic study, all on one grid and in one unit, as plain data that can cross a process boundary. */
export interface DynamicImage extends Omit<FramedScan, 'frames' | 'scans'> {
  readonly frames: readonly FrameImage[]
  /** The scan's, and those of each frame's run. */
  readonly warnings: readonly string[]
}

export type FrameResult = Pick<FrameImage, 'image' | 'report'>

export interface FrameRunOptions extends Pick<RunOptions, 'signal' | 'onProgress'> {
  /** The frames that an earlier run has finished, by their index. They are not reconstructed again. */
  finished?: readonly (FrameResult | null)[]
  /** Called with each frame that this run finishes, before the next begins. */
  onFrame?: (index: number, result: FrameResult) => void | Promise<void>
}

/** Refuses the settings with which the frames could not be compared, or would not fit. */
export function frameSettings({ files, scans }: FramedScan, input: SettingsInput): Settings {
  const settings = parseSettings(input)
  if (settings.unitSimplex)
    throw new InputError('On the unit simplex every frame would sum to 1, so it cannot go with frames.')
  checkFitsInMemory(
    `${files.counts} in ${scans.length} frames`,
    4 * scans.length * voxelCount(runGrid(scans[0], settings)),
  )
  return settings
}

export async function reconstructFrame(scan: Scan, settings: Settings, options: RunOptions): Promise<FrameResult> {
  try {
    if (scan.measurement.kind !== 'list' || scan.measurement.events.count > 0) {
      const { image, report } = await reconstruct(scan, settings, options)
      return { image, report }
    }
  } catch (error) {
    if (!(error instanceof NoCountsError)) throw error
  } finally {
    forgetModel(scan)
  }
  const grid = runGrid(scan, settings)
  return { image: { grid, values: new Float32Array(voxelCount(grid)) }, report: null }
}

function joinFrames(
  { files, inputs, summary, decay, frames: times }: Omit<FramedScan, 'scans'>,
  results: readonly FrameResult[],
): DynamicImage {
  const frames = results.map((result, index) => ({ ...times[index], ...result }))
  if (frames.every(({ report }) => !report))
    throw new InputError(
      `No count of ${files.counts} in these frames lies on a working LOR that crosses the image grid.`,
    )
  const warnings = frames.flatMap(({ report }, index) =>
    report
      ? report.warnings.filter((text) => !summary.warnings.includes(text)).map((text) => `Frame ${index + 1}: ${text}`)
      : [`Frame ${index + 1} has no counts, so its image is zeros.`],
  )
  return { files, inputs, summary, decay, frames, warnings: [...summary.warnings, ...warnings] }
}

/** Turns the progress of one frame into that of them all. */
function frameProgress(index: number, count: number, onProgress: RunOptions['onProgress']): RunOptions['onProgress'] {
  return (progress) =>
    onProgress?.({
      ...progress,
      stage: `Frame ${index + 1} of ${count}`,
      fraction: (index + progress.fraction) / count,
    })
}

/** Reconstructs the frames one after another. A stop gives the frames that are finished, or rejects if there are none. */
export async function reconstructFrames(
  framed: FramedScan,
  input: SettingsInput = {},
  { signal, onProgress, finished, onFrame }: FrameRunOptions = {},
): Promise<DynamicImage> {
  const settings = frameSettings(framed, input)
  const results: FrameResult[] = []
  for (const [index, scan] of framed.scans.entries()) {
    if (finished?.[index]) {
      results.push(finished[index])
      continue
    }
    const result = await reconstructFrame(scan, settings, {
      signal,
      onProgress: frameProgress(index, framed.scans.length, onProgress),
    }).catch((error) => (signal?.aborted ? null : Promise.reject(error)))
    if (!result || signal?.aborted) break
    results.push(result)
    await onFrame?.(index, result)
  }
  if (!results.some(({ report }) => report)) signal?.throwIfAborted()
  return joinFrames(framed, results)
}
