import { z } from 'zod'
import { readWholeFile } from '../../formats/io/read-file.js'
import { STOP_REASONS, type Report, type StopReason } from '../run/report.js'
import { settingsSchema } from '../settings.js'
import { checked, MOST_JSON_BYTES, parseStoredJson, refuseNewer } from '../../formats/simplexpet/stored-json.js'

export const tripleOf = (
  number: z.ZodNumber,
): z.ZodReadonly<z.ZodTuple<[z.ZodNumber, z.ZodNumber, z.ZodNumber], null>> =>
  z.tuple([number, number, number]).readonly()

const known = z.number().nullable()

export const inputsSchema = z.array(z.object({ path: z.string(), sha256: z.string().regex(/^[0-9a-f]{64}$/) }))

/** Fields that it does not name are kept, since a report may hold more. */
export const reportSchema = z.looseObject({
  formatVersion: z.literal(1),
  settings: settingsSchema,
  inputs: inputsSchema,
  warnings: z.array(z.string()),
  grid: z.object({
    size: tripleOf(z.number().int().min(1)),
    voxelMm: tripleOf(z.number().positive()),
    originMm: tripleOf(z.number()),
  }),
  stopReason: z.enum(Object.keys(STOP_REASONS) as StopReason[]),
  objective: known,
  certifiedGap: known,
  estimatedError: known.optional(),
  passes: z.number(),
  seconds: z.number(),
  switchedAt: known,
  history: z.array(
    z.looseObject({
      iteration: z.number(),
      passes: z.number(),
      oracleCalls: z.number(),
      seconds: z.number(),
      objective: known,
      L: known,
      certifiedGap: known,
      estimatedError: known.optional(),
    }),
  ),
})

/** Reads a JSON report of this or any earlier release. */
export async function readReport(path: string): Promise<Report> {
  const json = parseStoredJson(path, 'report', await readWholeFile(path, { inputs: [] }, MOST_JSON_BYTES))
  refuseNewer(path, 'report', (json as Partial<Report> | null)?.formatVersion)
  return checked(reportSchema, json, `${path} is damaged or no report`)
}
