// A protocol: settings under a name, in a small JSON file that the app and the command line both read.
import { existsSync, readFileSync, statSync } from 'node:fs'
import { homedir } from 'node:os'
import { join, resolve } from 'node:path'
import { z } from 'zod'
import { parseJson } from '../../formats/io/json.js'
import { decodeText, splitLines } from '../../formats/io/text.js'
import { writeFiles } from '../../formats/io/write-file.js'
import { InputError } from '../../solver/input-error.js'
import { settingsSchema, type SettingsInput } from '../settings.js'
import { frameTextSchema } from './frame-text.js'
import { checked, refuseNewer } from '../../formats/simplexpet/stored-json.js'
import { askedSchema } from './study.js'

export interface Protocol {
  readonly settings: SettingsInput
  readonly frames?: string
}

const MOST_BYTES = 2 ** 20
const protocolSchema = z.object({
  formatVersion: z.literal(1),
  settings: askedSchema,
  frames: frameTextSchema.optional(),
})

/** Where the app keeps its protocols, which is under Electron's folder of user data. */
export function usualProtocolFolder(): string {
  const { APPDATA, XDG_CONFIG_HOME } = process.env
  const places: Partial<Record<NodeJS.Platform, string>> = {
    win32: APPDATA,
    darwin: join(homedir(), 'Library/Application Support'),
  }
  return join(places[process.platform] ?? (XDG_CONFIG_HOME || join(homedir(), '.config')), 'SimplexPET', 'protocols')
}

/** A name must make a file's name on any system. */
export function protocolPath(folder: string, name: string): string {
  if (!/^[\p{L}\p{N}][\p{L}\p{N} _.,+()=-]{0,59}$/u.test(name))
    throw new InputError(
      'A protocol’s name starts with a letter or a digit, and has up to 60 letters, digits, spaces or signs from _ . , + ( ) = -.',
    )
  return join(folder, `${name}.json`)
}

/** People edit protocols by hand, and may have saved them from any editor. */
const textOf = (path: string): string => splitLines(decodeText(readFileSync(path))).join('\n')

/** Other keys, such as a note, are let be. One that was plainly meant to act must not be dropped in silence. */
function refuseMisplaced(path: string, keys: readonly string[]): void {
  const setting = keys.find((key) => Object.hasOwn(settingsSchema.shape, key))
  if (setting) throw new InputError(`${path} has “${setting}” outside its “settings”, where it belongs.`)
  const frames = keys.find((key) => key !== 'frames' && /^frames?$/i.test(key))
  if (frames) throw new InputError(`${path} has “${frames}”, which must be spelt “frames”.`)
}

export function readProtocol(path: string): Protocol {
  const status = statSync(path, { throwIfNoEntry: false })
  if (!status?.isFile() || status.size > MOST_BYTES) throw new InputError(`${path} is no protocol.`)
  const json = parseJson(path, textOf(path))
  refuseNewer(path, 'protocol', (json as { formatVersion?: unknown } | null)?.formatVersion)
  const { settings, frames } = checked(protocolSchema, json, `${path} is damaged or no protocol`)
  refuseMisplaced(path, Object.keys(json as object))
  return { settings, frames }
}

/** A protocol's file, or else the one that the app has saved under that name. */
export function findProtocol(name: string, locate: (name: string) => string = resolve): Protocol {
  const saved = join(usualProtocolFolder(), `${name}.json`)
  const path = [locate(name), saved].find((path) => existsSync(path) && statSync(path).isFile())
  if (!path) throw new InputError(`There is no protocol ${name}, neither as a file nor in ${usualProtocolFolder()}.`)
  return readProtocol(path)
}

/** A protocol of a newer format is never replaced. */
export async function saveProtocol(path: string, protocol: Protocol): Promise<void> {
  const older = /"formatVersion"\s*:\s*(\d+)/.exec(existsSync(path) ? textOf(path) : '')
  refuseNewer(path, 'protocol', Number(older?.[1] ?? 1))
  await writeFiles([{ path, pieces: [`${JSON.stringify({ formatVersion: 1, ...protocol }, null, 2)}\n`] }])
}
