// Everything that passes between the window and the main process.
import { z } from 'zod'
import type { HistoryRow } from '../study/report.js'
import type { Reconstruction } from '../study/run.js'
import type { ScanFiles, ScanSummary } from '../study/scan.js'
import { settingsSchema } from '../study/settings.js'
import { EXTRA_ROLES } from './file-roles.js'
import type { Slices } from './slices.js'

const extraRole = z.enum(EXTRA_ROLES)
const role = z.union([z.literal('counts'), extraRole])
const runId = z.int()
const cursor = z.tuple([z.int(), z.int(), z.int()]).readonly().nullable()

/** Each request's argument. Only a drop carries paths, and the preload script alone can send one. */
export const REQUESTS = {
  'scan:choose': z.strictObject({ role }),
  'scan:drop': z.strictObject({ role: role.nullable(), paths: z.array(z.string().min(1)).min(1) }),
  'scan:remove': z.strictObject({ role: extraRole }),
  'scan:demo': z.strictObject({}),
  'run:start': z.strictObject({ runId, settings: settingsSchema, cursor }),
  'run:look': z.strictObject({ runId, cursor }),
  'run:stop': z.strictObject({ runId }),
  'run:discard': z.strictObject({ runId }),
  'export:image': z.strictObject({ runId }),
  'export:report': z.strictObject({ runId }),
}

export interface OpenedScan {
  readonly files: ScanFiles
  readonly summary: ScanSummary
  /** Which of several files given together were left out. */
  readonly notes: readonly string[]
}

/** Each request's answer. Null means that the user cancelled, or stopped a run before its first image. */
export interface Answers {
  'scan:choose': OpenedScan | null
  'scan:drop': OpenedScan
  'scan:remove': OpenedScan
  'scan:demo': OpenedScan
  'run:start': Reconstruction | null
  'run:look': void
  'run:stop': void
  'run:discard': void
  'export:image': string | null
  'export:report': string | null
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
}

/** What the main process sends unasked. */
export interface Events {
  'run:update': RunUpdate & { readonly runId: number }
}

/** What the preload script gives the page, as `window.simplexpet`. */
export interface Bridge {
  request<C extends PageChannel>(channel: C, argument: Request<C>): Promise<Outcome<Answers[C]>>
  /** Takes the `File` objects of a drop. With no role, each file's role is found from its kind and name. */
  drop(files: readonly object[], role: Request<'scan:drop'>['role']): Promise<Outcome<OpenedScan>>
  listen<E extends keyof Events>(event: E, listener: (payload: Events[E]) => void): void
}
