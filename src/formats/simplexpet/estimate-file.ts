// The randoms and the scatter that were estimated for a list. As a sinogram they would take gigabytes, and not every
// scanner has one, so they are kept as the estimates hold them: a rate for each crystal, and a coarse table.
import { z } from 'zod'
import type { SavedEstimate } from '../../solver/corrections/saved-estimate.js'
import { cellCount } from '../../solver/corrections/scatter/lor-cells.js'
import { bytesOf } from '../io/number-type.js'
import { markedJsonFormat, scannerMarkSchema, writeMarkedJson } from './marked-json.js'

const FORMAT = 'SimplexPET estimate'

const floats = z
  .base64()
  .transform((text) => new Uint8Array(Buffer.from(text, 'base64')))
  .refine((bytes) => bytes.length % 4 === 0, 'it is not whole float32 values')
  .transform((bytes) => new Float32Array(bytes.buffer, 0, bytes.length >> 2))
  .refine((values) => values.every((value) => value >= 0 && value < Infinity), 'a value is negative, NaN or infinite')
const length = z.number().min(1e-3).max(1e6)
const place = z.number().min(-1e6).max(1e6)
const axis = z.object({ count: z.int().min(1).max(4096), widthMm: length })
const table = z
  .object({
    cells: z.object({
      surface: z.object({
        centreMm: z.tuple([place, place, place]),
        radiusMm: length,
        lengthMm: z.number().min(0),
        panels: z
          .array(place)
          .max(360)
          .refine((values) => values.length % 3 === 0),
      }),
      pivotMm: z.tuple([place, place]),
      angles: z.int().min(1).max(4096),
      offset: axis,
      height: axis,
      rise: axis,
    }),
    time: axis,
    values: floats,
  })
  .refine(
    ({ cells, time, values }) => values.length === cellCount(cells) * time.count,
    'its values do not fill its cells',
  )
const counts = z.number().min(0)
const schema = z
  .object({
    scanner: scannerMarkSchema,
    events: counts,
    randoms: z.object({ counts, singles: floats }).optional(),
    scatter: z
      .object({
        counts,
        fraction: z.number().min(0).lt(1).optional(),
        detection: z.number().positive(),
        table: table.nullable(),
      })
      .optional(),
  })
  .refine(({ scanner, randoms }) => !randoms || randoms.singles.length === scanner.crystals, {
    path: ['randoms'],
    error: 'there must be a rate for each crystal',
  })

export const ESTIMATE = markedJsonFormat(FORMAT, /"(randoms|scatter)"\s*:\s*\{/, schema, (estimate, header) => ({
  ...header,
  kind: 'estimate',
  estimate,
}))

const base64 = (values: Float32Array): string => Buffer.from(bytesOf(values)).toString('base64')

export function writeEstimate(
  path: string,
  { randoms, scatter, ...rest }: SavedEstimate,
  inputs: readonly string[],
): Promise<void> {
  const content = {
    ...rest,
    randoms: randoms && { ...randoms, singles: base64(randoms.singles) },
    scatter: scatter && {
      ...scatter,
      table: scatter.table && { ...scatter.table, values: base64(scatter.table.values) },
    },
  }
  return writeMarkedJson(path, FORMAT, content, inputs)
}
