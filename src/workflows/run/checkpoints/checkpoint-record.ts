// What a checkpoint says of its run, and whether another run is the same one.
import { existsSync } from 'node:fs'
import { isAbsolute, resolve } from 'node:path'
import { z } from 'zod'
import { damagedCheckpoint, readCheckpointFile } from '../../../formats/simplexpet/checkpoint-file.js'
import { InputError } from '../../../solver/input-error.js'
import { roleOf } from '../../open/file-lists.js'
import { scanOptionsOf, type InputFile, type Scan, type ScanFiles } from '../../open/scan.js'
import { flagOf, parseSettings, settingsSchema, type Settings, type SettingsInput } from '../../settings.js'
import type { Checkpoint } from '../run.js'

export interface RunIdentity {
  /** By absolute paths, so that the scan can be opened again from any folder. */
  readonly files: ScanFiles
  readonly inputs: readonly InputFile[]
  /** As they were asked for. */
  readonly settings: Settings
}

export interface StoredRun extends RunIdentity {
  readonly checkpoint: Checkpoint
}

const known = z.number().nullable()
const recordSchema = z.object({
  files: z.object({ counts: z.string() }).catchall(z.string()),
  inputs: z.array(z.object({ path: z.string(), sha256: z.string() })),
  settings: settingsSchema,
  chosenSettings: settingsSchema,
  history: z
    .array(
      z.object({
        iteration: z.int().min(0),
        passes: z.number().min(0),
        oracleCalls: z.number().min(0),
        seconds: z.number().min(0),
        objective: known,
        L: known,
        certifiedGap: known,
        estimatedError: known.optional(),
      }),
    )
    .min(1),
})

export function identifyRun({ files, inputs, options }: Scan, input: SettingsInput): RunIdentity {
  const settings = parseSettings(input)
  const paths = Object.entries(files)
    .filter(([, path]) => typeof path === 'string')
    // A geometry may be a scanner's name.
    .map(([role, path]) => [role, role !== 'geometry' || existsSync(path) ? resolve(path) : path])
  return { files: Object.fromEntries(paths), inputs, settings: { ...settings, ...scanOptionsOf(settings, options) } }
}

export function recordOf(identity: RunIdentity, { settings, history }: Checkpoint): object {
  return { ...identity, chosenSettings: settings, history }
}

/** The run that a checkpoint holds. Null if there is no such file. */
export async function readCheckpoint(path: string, signal?: AbortSignal): Promise<StoredRun | null> {
  if (!existsSync(path)) return null
  const { run, state } = await readCheckpointFile(path, signal)
  const record = recordSchema.safeParse(run)
  if (!record.success)
    throw damagedCheckpoint(path, `its ${record.error.issues[0].path.join('.') || 'run'} is not valid`)
  const { chosenSettings, history, ...identity } = record.data
  return { ...identity, checkpoint: { settings: chosenSettings, history, state } }
}

/** What stands in a role. Files go by their content, so a scan that has moved is still the same. */
function contentOf({ files, inputs }: RunIdentity, role: keyof ScanFiles): string | undefined {
  const path = files[role]
  if (path === undefined || !isAbsolute(path)) return path
  return inputs.find((input) => input.path === path)?.sha256 ?? 'a folder'
}

function* differences(then: RunIdentity, now: RunIdentity): Generator<string> {
  const keysOf = <Value extends object>(...values: Value[]): (keyof Value & string)[] =>
    Object.keys(Object.assign({}, ...values)) as never
  const unmatched = (run: RunIdentity, other: RunIdentity): InputFile[] => {
    const hashes = new Set(other.inputs.map(({ sha256 }) => sha256))
    return run.inputs.filter(({ sha256 }) => !hashes.has(sha256))
  }

  for (const key of keysOf(then.settings, now.settings)) {
    // Release 0.1.0 stored `power` for a policy that was left out. The run carries on with the stored one.
    if (key === 'policy' && then.settings.policy === 'power' && now.settings.policy === undefined) continue
    const [before, after] = [then, now].map(({ settings }) => String(settings[key] ?? 'left out'))
    if (before !== after) yield `${flagOf(key)} was ${before} and is now ${after}`
  }
  for (const role of keysOf(then.files, now.files)) {
    if (contentOf(then, role) === contentOf(now, role)) continue
    const [before, after] = [then, now].map(({ files }) => files[role] ?? 'left out')
    const name = role === 'counts' ? 'the file of counts' : flagOf(roleOf(role))
    yield before === after ? `${after} has changed` : `${name} was ${before} and is now ${after}`
  }
  for (const { path } of unmatched(now, then)) yield `${path} has changed`
  for (const { path } of unmatched(then, now)) yield `${path} is no longer read`
}

export function checkSameRun(path: string, then: RunIdentity, now: RunIdentity): void {
  for (const difference of differences(then, now)) {
    throw new InputError(`${path} is the checkpoint of another run: ${difference}.`)
  }
}
