import { z } from 'zod'
import type { ScannerCalibration } from '../../solver/corrections/calibration/scanner-calibration.js'
import { plainText } from '../io/text.js'
import { markedJsonFormat, scannerMarkSchema, writeMarkedJson } from './marked-json.js'

const FORMAT = 'SimplexPET calibration'

const factor = z.number().min(1e-6).max(1e6)
const profile = z.object({ stepMm: z.number().positive(), factors: z.array(factor).min(1) })
const schema = z
  .object({
    scanner: scannerMarkSchema,
    factor: z.number().min(1e-30).max(1e30),
    isotope: z
      .string()
      .transform((name) => plainText(name))
      .optional(),
    branchingRatio: z.number().positive().max(1).optional(),
    needsFactors: z.boolean(),
    pairWeights: z.enum(['solid-angle', 'unit']),
    lowKeV: z.number().positive().optional(),
    radial: profile,
    axial: profile,
    efficiencies: z.array(z.union([z.literal(0), factor])),
  })
  .refine(({ scanner, efficiencies }) => efficiencies.length === scanner.crystals, {
    path: ['efficiencies'],
    error: 'there must be one for each crystal',
  })

export const CALIBRATION = markedJsonFormat(FORMAT, /"(stepMm|efficiencies)"\s*:/, schema, (calibration, header) => ({
  ...header,
  kind: 'calibration',
  calibration,
}))

export function writeCalibration(
  path: string,
  { efficiencies, ...rest }: ScannerCalibration,
  inputs: readonly string[] = [],
): Promise<void> {
  return writeMarkedJson(path, FORMAT, { ...rest, efficiencies }, inputs)
}
