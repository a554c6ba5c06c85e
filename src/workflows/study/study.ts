// A study: a scan's files, the runs on it, and how they were measured and viewed.
import { resolve } from 'node:path'
import { z } from 'zod'
import type { Line } from '../../solver/analysis/profile.js'
import type { Volume } from '../../solver/geometry/grid.js'
import type { Region } from '../export/tables.js'
import { FILE_ROLES, type InputFile, type ScanFiles } from '../open/scan.js'
import type { DynamicImage } from '../run/reconstruct-frames.js'
import type { Report } from '../run/report.js'
import type { Reconstruction } from '../run/run.js'
import { settingsSchema, type SettingsInput } from '../settings.js'
import { frameTextSchema } from './frame-text.js'
import { inputsSchema, reportSchema, tripleOf } from './read-report.js'
import { framesSchema, imageSchema, positionSchema, unitSchema } from './study-frames.js'

const positive = z.number().positive()
const point = tripleOf(z.number())

const dosingSchema = z
  .object({
    weightKg: z.number(),
    doseMBq: z.number(),
    delayMinutes: z.number(),
    halfLifeMinutes: z.number(),
    bqPerMlPerUnit: z.number(),
    metadata: z.record(z.string(), z.union([z.string(), z.number()])),
  })
  .partial()

const viewSchema = z
  .object({
    cursorMm: point.nullable(),
    centreMm: point.nullable(),
    zoom: positive,
    range: z.object({ low: z.number(), high: z.number() }).nullable(),
    map: z.enum(['Inverted grey', 'Grey', 'Hot', 'Viridis']),
    fused: z.boolean(),
    opacity: z.number().min(0).max(1),
    postFilterMm: z.number().min(0),
    interpolated: z.boolean(),
    inSuv: z.boolean(),
    projectionAngleDeg: z.number(),
    enlarged: z.enum(['Transaxial', 'Coronal', 'Sagittal', 'MIP']).nullable(),
  })
  .partial()

export interface StudyRun {
  readonly name: string
  /** Set where the app names the run by what tells it from the others, until the user gives it a name. */
  readonly isAutoNamed?: boolean
  /** A run keeps the files that it was made from, though the study's corrections may have changed since. */
  readonly files: ScanFiles
  /** The settings as they were asked for. The report has the values chosen. */
  readonly asked: SettingsInput
  /** Of a run with frames, this is the first frame that has counts. */
  readonly result: Reconstruction
  /** The frames that were asked for, such as `6x10,4x60`, and their images. */
  readonly frames?: string
  readonly dynamic?: DynamicImage
}

/** An image from elsewhere, which runs are compared with. The study holds its values. */
export interface StudyImage {
  readonly name: string
  readonly image: Volume
}

export interface Study {
  readonly files: ScanFiles
  readonly inputs: readonly InputFile[]
  /** For the next run. */
  readonly settings: SettingsInput
  readonly runs: readonly StudyRun[]
  readonly images?: readonly StudyImage[]
  /** The index of the run in the viewer. */
  readonly selectedRun?: number
  readonly measurements?: {
    readonly regions: readonly Region[]
    readonly line: Line | null
    readonly dosing: z.output<typeof dosingSchema>
  }
  readonly view?: z.output<typeof viewSchema>
}

const filesSchema = z.object({
  ...Object.fromEntries(Object.keys(FILE_ROLES).map((role) => [role, z.string().optional()])),
  counts: z.string(),
})

/** Checked, but kept as given: a setting that was left out stays left out. */
export const askedSchema = z.custom<SettingsInput>().superRefine((value, context) => {
  for (const { path, message } of settingsSchema.safeParse(value).error?.issues ?? [])
    context.addIssue({ code: 'custom', path, message })
})

const shapeSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('sphere'), centreMm: point, diameterMm: z.number().min(0) }),
  z.object({ kind: z.literal('box'), centreMm: point, sizeMm: tripleOf(z.number().min(0)) }),
  z.object({
    kind: z.literal('threshold'),
    centreMm: point,
    diameterMm: z.number().min(0),
    percent: positive.max(100),
  }),
])

/** A study as its file describes it. */
export const descriptionSchema = z
  .object({
    files: filesSchema,
    inputs: inputsSchema,
    settings: askedSchema,
    runs: z.array(
      z.object({
        name: z.string(),
        isAutoNamed: z.boolean().optional(),
        files: filesSchema,
        asked: askedSchema,
        result: z.object({
          image: imageSchema,
          patientPosition: positionSchema,
          unit: unitSchema,
          report: reportSchema,
        }),
        frames: frameTextSchema.optional(),
        dynamic: framesSchema.extend({ files: filesSchema, inputs: inputsSchema }).optional(),
      }),
    ),
    images: z.array(z.object({ name: z.string(), image: imageSchema })).optional(),
    selectedRun: z.int().min(0).optional(),
    measurements: z
      .object({
        regions: z.array(z.object({ name: z.string(), shape: shapeSchema })),
        line: z.object({ startMm: point, endMm: point }).nullable(),
        dosing: dosingSchema,
      })
      .optional(),
    view: viewSchema.optional(),
  })
  .refine(({ selectedRun = -1, runs }) => selectedRun < runs.length, { path: ['selectedRun'], error: 'no such run' })

/** The inputs of the study and of all its runs, each once. */
export function allInputs({ inputs, runs }: Study): InputFile[] {
  const all = [...inputs, ...runs.flatMap(({ result }) => result.report.inputs)]
  return [...new Map(all.map((input) => [`${input.sha256} ${input.path}`, input])).values()]
}

/** The study with each path replaced. `change` gets the inputs that were read along with that path. */
export function withPaths(study: Study, change: (path: string, inputs: readonly InputFile[]) => string): Study {
  const changeInputs = (inputs: readonly InputFile[]): InputFile[] =>
    inputs.map((input) => ({ ...input, path: change(input.path, inputs) }))
  const changeFiles = (files: ScanFiles, inputs: readonly InputFile[]): ScanFiles => {
    const entries = Object.entries(files).flatMap(([role, value]: [string, string | undefined]) => {
      if (value === undefined) return []
      const isScannerName =
        role === 'geometry' && !/[\\/]/.test(value) && !inputs.some(({ path }) => path === resolve(value))
      return [[role, isScannerName ? value : change(value, inputs)]]
    })
    return Object.fromEntries(entries)
  }
  const changeReport = (report: Report): Report => ({ ...report, inputs: changeInputs(report.inputs) })
  return {
    ...study,
    files: changeFiles(study.files, study.inputs),
    inputs: changeInputs(study.inputs),
    runs: study.runs.map(({ files, result: { report, ...result }, ...run }) => ({
      ...run,
      files: changeFiles(files, report.inputs),
      result: { ...result, report: changeReport(report) },
      ...(run.dynamic && {
        dynamic: {
          ...run.dynamic,
          files: changeFiles(run.dynamic.files, run.dynamic.inputs),
          inputs: changeInputs(run.dynamic.inputs),
          frames: run.dynamic.frames.map((frame) => ({ ...frame, report: frame.report && changeReport(frame.report) })),
        },
      }),
    })),
  }
}
