import { z } from 'zod'
import type { DynamicImage } from '../workflows/run/reconstruct-frames.js'
import type { Reconstruction } from '../workflows/run/run.js'

/** How a list is cut into time frames. The page can give only numbers, never the path of a frame file. */
export const framingSchema = z.strictObject({
  frames: z
    .string()
    .regex(/^(\d+x)?\d+(\.\d+)?(,(\d+x)?\d+(\.\d+)?)*$/, 'Give numbers and seconds, such as 6x10,4x60.'),
  halfLife: z
    .union(
      [z.number().positive(), z.string().regex(/^\w[\w-]{0,20}$/)],
      'Give seconds above 0, or an isotope such as F-18.',
    )
    .optional(),
})

export type Framing = z.output<typeof framingSchema>

/** One frame, as a run of its own. A frame with no counts had no run, and borrows another's report. */
export function frameResult({ frames, summary, warnings }: DynamicImage, index: number): Reconstruction {
  const report = frames[index].report ?? frames.find(({ report }) => report)!.report!
  const { patientPosition, unit } = summary
  return { image: frames[index].image, report: { ...report, warnings }, patientPosition, unit }
}
