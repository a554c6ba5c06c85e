// SimplexPET's own description of a ring or block scanner.
import {
  buildScanner,
  parseScannerDescription,
  scannerSchema,
  type ScannerDescription,
} from '../../solver/geometry/scanner-description.js'
import { InputError } from '../../solver/input-error.js'
import { mergeEnergy } from '../energy.js'
import { fold } from '../interfile/interfile-header.js'
import { readJson } from '../io/json.js'
import { decodeText, plainText } from '../io/text.js'
import { writeFiles } from '../io/write-file.js'
import type { GeometryFile, Reading } from '../opened-file.js'
import { provenMark, readNumber } from '../tables/table-number.js'
import { geometryFile } from './geometry-file.js'

export function isScannerJson(start: Buffer): boolean {
  const text = decodeText(start)
  // A run's report holds some of these keys too, but only inside other objects.
  return /^[^{]{0,2000}\{[^{]*(?<!\w)(rings|crystals_?Per_?Ring|ring_?Pitch_?Mm)["'”]?\s*[:=]/i.test(text)
}

/** A number in quotes, perhaps with a decimal comma, or with the unit that its key ends in. */
function typedNumber(key: string, value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => typedNumber(key, item))
  if (typeof value !== 'string' || key === 'name') return value
  const unit = /(Mm|Ps|Deg|KeV)$/.exec(key)?.[1] ?? ''
  const text = value.replace(new RegExp(`\\s*${unit}\\s*$`, 'i'), '')
  const isDoubtful = text.includes(',') && !provenMark(text)
  return (isDoubtful ? null : readNumber(text, provenMark(text) ?? '.')) ?? value
}

/** Keys in any case, with or without underscores. A null stands for a key that is left out. */
function asTyped(input: unknown): unknown {
  if (typeof input !== 'object' || input === null || Array.isArray(input)) return input
  const entries = Object.entries(input).map(([typed, value]) => {
    const known = Object.keys(scannerSchema.shape).find((key) => fold(key) === fold(typed))
    const key = known && !Object.hasOwn(input, known) ? known : typed
    return [key, typedNumber(key, value)]
  })
  return Object.fromEntries(entries.filter(([, value]) => value !== null))
}

export async function readScannerDescription(path: string, reading: Reading): Promise<ScannerDescription> {
  const input = asTyped(await readJson(path, reading))
  const version = (input as { formatVersion?: unknown } | null)?.formatVersion
  if (typeof version === 'number' && version > 1) {
    throw new InputError(`${path} has format version ${version}, which needs a newer SimplexPET.`)
  }
  const description = parseScannerDescription(input, path)
  return { ...description, name: plainText(description.name) }
}

export async function openScannerJson(path: string, reading: Reading): Promise<GeometryFile> {
  const description = await readScannerDescription(path, reading)
  const { tofFwhmPs, energyWindowKeV: [lowKeV, highKeV] = [], energyResolution: resolution } = description
  const energy = mergeEnergy({ lowKeV, highKeV, resolution })
  return geometryFile(path, 'SimplexPET scanner', { ...buildScanner(description), tofFwhmPs, energy, axes: 'STIR' })
}

/** Checks a description and writes it. An older file stays whole until the new one is. */
export async function writeScannerDescription(path: string, input: unknown): Promise<void> {
  await writeFiles([{ path, pieces: [`${JSON.stringify(parseScannerDescription(input), null, 2)}\n`] }])
}
