// What a study keeps of a run with time frames.
import { z } from 'zod'
import { PATIENT_POSITIONS, type PatientPosition } from '../../formats/patient-position.js'
import { CORRECTION_NAMES, CORRECTION_STATES } from '../correct/states.js'
import { reportSchema } from './read-report.js'

/** An image's values follow the study's description, in `bytesPerValue` each. */
export const imageSchema = z.object({ grid: reportSchema.shape.grid, bytesPerValue: z.literal([4, 8]) })
export const positionSchema = z.enum(Object.keys(PATIENT_POSITIONS) as PatientPosition[])
export const unitSchema = z.enum(['relative', 'Bq/mL'])

const factsSchema = z.array(z.object({ label: z.string(), value: z.string() }))

const frameSchema = z.object({
  startSeconds: z.number(),
  durationSeconds: z.number(),
  prompts: z.number(),
  delayeds: z.number(),
  decayFactor: z.number(),
  image: imageSchema,
  report: reportSchema.nullable(),
})

export const framesSchema = z.object({
  summary: z.object({
    facts: factsSchema,
    corrections: factsSchema,
    correctionStates: z.array(
      z.object({ name: z.enum(CORRECTION_NAMES), state: z.enum(CORRECTION_STATES), detail: z.string() }),
    ),
    warnings: z.array(z.string()),
    grid: reportSchema.shape.grid,
    patientPosition: positionSchema,
    unit: unitSchema,
  }),
  decay: z.object({ isotope: z.string().optional(), halfLifeSeconds: z.number(), toSeconds: z.number() }).nullable(),
  warnings: z.array(z.string()),
  frames: z.array(frameSchema).refine((frames) => frames.some(({ report }) => report), 'no frame has counts'),
})
