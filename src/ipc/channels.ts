// Everything that passes between the window and the main process.
import { z } from 'zod'
import type { PhantomRegions } from '../solver/analysis/quality.js'
import type { Triple, Volume } from '../solver/geometry/grid.js'
import { scannerSchema } from '../solver/geometry/scanner-description.js'
import type { Calibrated } from '../workflows/calibrate/calibrate.js'
import type { EfficiencyMap } from '../workflows/calibrate/export-calibration.js'
import type { Experiment } from '../workflows/experiment/experiment-result.js'
import type { ScanPreview } from '../workflows/open/scan-preview.js'
import type { Scan, ScanFiles, ScanSummary } from '../workflows/open/scan.js'
import type { DataFit } from '../workflows/run/data-fit.js'
import type { DynamicImage } from '../workflows/run/reconstruct-frames.js'
import type { HistoryRow } from '../workflows/run/report.js'
import type { Reconstruction } from '../workflows/run/run.js'
import { settingsSchema, type Settings, type SettingsInput } from '../workflows/settings.js'
import { frameTextSchema } from '../workflows/study/frame-text.js'
import type { Protocol } from '../workflows/study/protocol.js'
import type { LostInput } from '../workflows/study/study-inputs.js'
import { descriptionSchema, type Study, type StudyImage, type StudyRun } from '../workflows/study/study.js'
import { COMMAND_NAMES, type Command, type MenuEntry } from './commands.js'
import { EXTRA_ROLES } from './file-roles.js'
import type { QueuedScan } from './queue.js'
import type { Plane, Slices } from './slices.js'

const nothing = z.strictObject({})
const extraRole = z.enum(EXTRA_ROLES)
const role = z.union([z.literal('counts'), extraRole])
const runId = z.int()
const cursorMm = z.tuple([z.number(), z.number(), z.number()]).readonly().nullable()
const filteredRun = z.strictObject({ runId, postFilterMm: z.number().min(0) })
const protocolName = z.strictObject({ name: z.string() })
const place = z.strictObject({ index: z.int().min(0) })
const { settings, measurements, view } = descriptionSchema.shape
const protocol = z.strictObject({ settings, frames: frameTextSchema.optional() })

/** Each request's argument. Only a drop carries paths, and the preload script alone can send one. */
export const REQUESTS = {
  'page:start': nothing,
  /** What a study keeps of the page. It is sent at each change, so a closing window need not ask for it. */
  'page:desk': z.strictObject({
    settings,
    measurements,
    view,
    selectedId: runId.nullable(),
    names: z.array(z.strictObject({ runId, name: z.string(), isAutoNamed: z.boolean() })),
  }),
  'recent:list': nothing,
  'recent:open': place,
  'study:choose': nothing,
  'study:save': z.strictObject({ asNew: z.boolean() }),
  'study:locate': nothing,
  'interrupted:find': nothing,
  'interrupted:open': nothing,
  'interrupted:discard': nothing,
  'scan:choose': z.strictObject({ role }),
  'scan:drop': z.strictObject({ role: role.nullable(), paths: z.array(z.string().min(1)).min(1) }),
  'scan:remove': z.strictObject({ role: extraRole }),
  /** Leaves files out of the scan, or takes them back in. */
  'scan:switch': z.strictObject({ roles: z.array(extraRole), isOn: z.boolean() }),
  'scan:plan': z.strictObject({ settings: settingsSchema }),
  'image:choose': nothing,
  'image:close': z.strictObject({ imageId: z.int() }),
  'scan:demo': nothing,
  'scan:preview': nothing,
  'scan:anatomy': nothing,
  'scan:truth': nothing,
  'scan:alignment': nothing,
  'geometry:name': z.strictObject({ name: z.string().max(80) }),
  'geometry:describe': z.strictObject({ description: scannerSchema }),
  'geometry:cancel': nothing,
  'run:start': z.strictObject({
    runs: z
      .array(z.strictObject({ runId, name: z.string(), settings: settingsSchema, tunesFilter: z.boolean().optional() }))
      .min(1),
    cursorMm,
    /** These two hold for a run that is started alone. */
    resume: z.boolean().optional(),
    frames: frameTextSchema.optional(),
    /** Whether the runs go one after another, each from the image of the one before. */
    isChained: z.boolean().optional(),
  }),
  /** A removed run is set aside, and is discarded only once its removal can no longer be undone. */
  'run:set-aside': z.strictObject({ runId, isAside: z.boolean() }),
  'run:fit': z.strictObject({ runId }),
  'run:command': filteredRun.extend({ copy: z.boolean() }),
  'run:look': z.strictObject({ cursorMm }),
  'run:discard': z.strictObject({ runId }),
  'calibration:start': z.strictObject({
    cylinder: z.strictObject({ diameterMm: z.number(), lengthMm: z.number(), bqPerMl: z.number() }),
    settings: settingsSchema,
  }),
  'calibration:save': nothing,
  /** Gives the open scan the calibration that was saved last. */
  'calibration:use': nothing,
  'protocol:list': nothing,
  'protocol:load': protocolName,
  'protocol:save': protocol.extend(protocolName.shape),
  'protocol:delete': protocolName,
  'queue:list': nothing,
  'queue:add-open': protocol,
  'queue:add-folders': protocol,
  'queue:remove': place,
  'queue:open': place,
  'queue:start': nothing,
  'experiment:start': nothing,
  'work:stop': nothing,
  'export:image': filteredRun.extend({
    metadata: z.record(z.string(), z.union([z.string(), z.number()])).optional(),
    fuseWithCt: z.boolean().optional(),
  }),
  'export:report': filteredRun,
  'export:regions': filteredRun.extend({ suvPerUnit: z.number().nullable() }),
  'export:picture': z.strictObject({ name: z.string().regex(/^[a-z0-9-]{1,60}$/), png: z.instanceof(Uint8Array) }),
  'export:experiment': nothing,
  'menu:list': nothing,
  'menu:click': z.strictObject({ id: z.string() }),
  'menu:enable': z.strictObject({ commands: z.array(z.enum(COMMAND_NAMES)) }),
}

export interface OpenedScan extends Pick<Scan, 'files' | 'inputs' | 'summary'> {
  readonly kind: Scan['measurement']['kind']
  /** About how many counts it holds, which sets the scale of its objective. */
  readonly counts: number
  /** Which of several files given together were left out. */
  readonly notes: readonly string[]
  /** Set if a study's files could not be read. The rest is then what the study says of them. */
  readonly isAbsent?: true
  /** The point about which its μ map is flipped. */
  readonly centreMm?: Triple
  /** The files of the corrections that are switched off. */
  readonly switchedOff?: Partial<ScanFiles>
}

/** The corrections that a scan gets under some settings. */
export type ScanPlan = Pick<ScanSummary, 'corrections' | 'correctionStates' | 'warnings' | 'unit'>

export interface OpenedImage extends StudyImage {
  readonly imageId: number
}

/** Counts that cannot be opened until the user says what measured them. The next geometry given is for them. */
export interface GeometryWanted {
  readonly wanting: ScanFiles
  readonly reason: string
}

export type Opening = OpenedScan | GeometryWanted

/** A run with frames has them in `dynamic`, and the first one with counts as its `result`. */
export interface RunResult {
  readonly runId: number
  readonly result: Reconstruction
  readonly dynamic?: DynamicImage
  /** What a run is called, and what it counts as having asked for, once its filter has been tuned. */
  readonly tuned?: { readonly name: string; readonly asked: SettingsInput }
}

export interface OpenedStudy {
  readonly scan: OpenedScan
  readonly lost: readonly LostInput[]
  readonly runs: readonly (StudyRun & RunResult)[]
  readonly images: readonly OpenedImage[]
  readonly desk: Pick<Study, 'settings' | 'measurements' | 'view' | 'selectedRun'>
}

/** A run that an earlier start of the app left unfinished. */
export interface InterruptedRun {
  readonly files: ScanFiles
  readonly settings: Settings
  readonly history: readonly HistoryRow[]
}

/** A quick image with no attenuation correction, and the μ map where its file puts it. */
export interface Alignment {
  readonly uncorrected: Volume
  readonly muPerCm: Volume
}

export interface CalibrationView extends Pick<Calibrated, 'facts' | 'warnings'> {
  readonly map: EfficiencyMap
}

/** What a simulated scan should give. */
export interface Truth {
  readonly path: string
  readonly image: Volume
  /** Null unless the image is that of one of the simulator's phantoms. */
  readonly phantom: PhantomRegions | null
}

/** Each request's answer. Null means that the user cancelled or stopped it, or that the scan has no such thing. */
export interface Answers {
  'page:start': void
  'page:desk': void
  /** The paths of studies and of counts, newest first. */
  'recent:list': string[]
  'recent:open': Opening | OpenedStudy | null
  'study:choose': OpenedStudy | null
  'study:save': string | null
  'study:locate': OpenedStudy | null
  'interrupted:find': InterruptedRun | null
  'interrupted:open': Opening | null
  'interrupted:discard': void
  'scan:choose': Opening | OpenedStudy | null
  'scan:drop': Opening | OpenedStudy | null
  'scan:remove': Opening | null
  'scan:switch': Opening | null
  'scan:plan': ScanPlan
  'image:choose': OpenedImage | null
  'image:close': void
  'scan:demo': Opening | null
  'scan:preview': ScanPreview | null
  'scan:anatomy': Volume | null
  'scan:truth': Truth | null
  'scan:alignment': Alignment | null
  'geometry:name': Opening | null
  'geometry:describe': Opening | null
  'geometry:cancel': void
  /** The runs that gave an image. This answer can overtake the events that bring them. */
  'run:start': number[]
  'run:set-aside': void
  'run:fit': DataFit
  'run:command': string
  'run:look': void
  'run:discard': void
  'calibration:start': CalibrationView | null
  'calibration:save': string | null
  'calibration:use': Opening | null
  'protocol:list': string[]
  'protocol:load': Protocol
  /** The path of its file. */
  'protocol:save': string
  'protocol:delete': void
  'queue:list': QueuedScan[]
  'queue:add-open': QueuedScan[]
  'queue:add-folders': QueuedScan[]
  'queue:remove': QueuedScan[]
  'queue:open': OpenedStudy | null
  'queue:start': void
  'experiment:start': Experiment | null
  'work:stop': void
  'export:image': { path: string; warnings: string[] } | null
  'export:report': string | null
  'export:regions': string | null
  'export:picture': string | null
  'export:experiment': string | null
  /** Empty where the system draws the menus. */
  'menu:list': MenuEntry[]
  'menu:click': void
  'menu:enable': void
}

export type Channel = keyof typeof REQUESTS
export type Request<C extends Channel> = z.input<(typeof REQUESTS)[C]>
export type PageChannel = Exclude<Channel, 'scan:drop'>

/** A failure crosses as data, because Electron rewrites the message of a thrown error. */
export type Outcome<T> = { readonly ok: true; readonly value: T } | { readonly ok: false; readonly message: string }

export interface RunUpdate {
  readonly stage: string
  readonly fraction: number
  /** The history's rows since the last update. */
  readonly rows: readonly HistoryRow[]
  readonly slices: Slices | null
  /** The maximum-intensity projection, of images small enough to project at every update. */
  readonly projection: Plane | null
}

/** What a job tells while it works. */
export interface JobEvents {
  'run:update': RunUpdate & { readonly runId: number }
  'run:result': RunResult
  /** Of all the runs that were started together, or of the experiment. */
  'work:progress': { readonly fraction: number }
}

/** What the main process sends unasked. */
export interface Events extends JobEvents {
  'menu:command': Command
  'queue:update': QueuedScan[]
}

/** What the preload script gives the page, as `window.simplexpet`. */
export interface Bridge {
  request<C extends PageChannel>(channel: C, argument: Request<C>): Promise<Outcome<Answers[C]>>
  /** Takes the `File` objects of a drop. With no role, each file's role is found from its kind and name. */
  drop(files: readonly object[], role: Request<'scan:drop'>['role']): Promise<Outcome<Answers['scan:drop']>>
  listen<E extends keyof Events>(event: E, listener: (payload: Events[E]) => void): void
}
