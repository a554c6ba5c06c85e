import { writeFiles } from '../../formats/io/write-file.js'
import { gaussianFilter } from '../../solver/geometry/gaussian-filter.js'
import type { Volume } from '../../solver/geometry/grid.js'
import { exportFrames, exportFramesReport } from '../../workflows/export/export-frames.js'
import { exportImage, exportRegions, exportReport } from '../../workflows/export/export.js'
import { regionsCsv } from '../../workflows/export/tables.js'
import type { DynamicImage } from '../../workflows/run/reconstruct-frames.js'
import type { Report } from '../../workflows/run/report.js'
import type { Jobs } from './messages.js'

function filtered<Run extends { image: Volume; report: Report | null }>(run: Run, fwhmMm: number): Run {
  if (fwhmMm === 0 || !run.report) return run
  // The widths of two Gaussians add in quadrature.
  const settings = { ...run.report.settings, postFilter: Math.hypot(run.report.settings.postFilter, fwhmMm) }
  return { ...run, image: gaussianFilter(run.image, fwhmMm), report: { ...run.report, settings } }
}

function filteredFrames(dynamic: DynamicImage, fwhmMm: number): DynamicImage {
  return { ...dynamic, frames: dynamic.frames.map((frame) => filtered(frame, fwhmMm)) }
}

export async function writeImage(input: Jobs['exportImage']['input']): Promise<string[]> {
  const { path, result, dynamic, postFilterMm, metadata, fuseWithCt } = input
  const warnings: string[] = []
  const options = { metadata, fuseWithCt, onWarning: (message: string) => void warnings.push(message) }
  if (dynamic) await exportFrames(path, filteredFrames(dynamic, postFilterMm), options)
  else await exportImage(path, filtered(result, postFilterMm), options)
  return warnings
}

export function writeReport({
  path,
  result,
  dynamic,
  postFilterMm,
  extras,
}: Jobs['exportReport']['input']): Promise<void> {
  if (dynamic) return exportFramesReport(path, filteredFrames(dynamic, postFilterMm))
  return exportReport(path, filtered(result, postFilterMm), extras)
}

/** With frames, the table has a row for each region in each frame. */
export function writeRegions(input: Jobs['exportRegions']['input']): Promise<void> {
  const { path, result, dynamic, postFilterMm, regions, suvPerUnit } = input
  if (!dynamic) return exportRegions(path, filtered(result, postFilterMm), regions, suvPerUnit)
  const { frames } = filteredFrames(dynamic, postFilterMm)
  const heading = regionsCsv(result.image, result.unit, [], suvPerUnit)
  const rows = regions.flatMap((region) =>
    frames.map(({ image, startSeconds, durationSeconds }) => {
      const row = regionsCsv(image, result.unit, [region], suvPerUnit).slice(heading.length)
      return `${startSeconds},${durationSeconds},${row}`
    }),
  )
  const pieces = [`start_s,duration_s,${heading}`, ...rows]
  return writeFiles(
    [{ path, pieces }],
    dynamic.inputs.map((file) => file.path),
  )
}
