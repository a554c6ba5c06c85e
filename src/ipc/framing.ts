import type { DynamicImage } from '../workflows/run/reconstruct-frames.js'
import type { Reconstruction } from '../workflows/run/run.js'

/** One frame, as a run of its own. A frame with no counts had no run, and borrows another's report. */
export function frameResult({ frames, summary, warnings }: DynamicImage, index: number): Reconstruction {
  const report = frames[index].report ?? frames.find(({ report }) => report)!.report!
  const { patientPosition, unit } = summary
  return { image: frames[index].image, report: { ...report, warnings }, patientPosition, unit }
}
