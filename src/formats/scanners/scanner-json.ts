// SimplexPET's own description of a ring or block scanner.
import {
  buildScanner,
  parseScannerDescription,
  type ScannerDescription,
} from '../../solver/geometry/scanner-description.js'
import { InputError } from '../../solver/input-error.js'
import { mergeEnergy } from '../energy.js'
import { LIMITS } from '../io/limits.js'
import { decodeText, plainText, readLines } from '../io/text.js'
import { writeFiles } from '../io/write-file.js'
import type { GeometryFile, Reading } from '../opened-file.js'
import { geometryFile } from './geometry-file.js'

export function isScannerJson(start: Buffer): boolean {
  const text = decodeText(start)
  // A run's report holds some of these keys too, but only inside other objects.
  return /^[^{]{0,200}\{[^{]*["'“](rings|crystalsPerRing|ringPitchMm)["'”]\s*:/i.test(text)
}

function parseJson(path: string, text: string): unknown {
  try {
    return JSON.parse(text)
  } catch (error) {
    const { message } = error as SyntaxError
    const position = /at position (\d+)/.exec(message)?.[1]
    const place = position ? ` on line ${text.slice(0, Number(position)).split('\n').length}` : ''
    throw new InputError(`${path} is not valid JSON${place} (${plainText(message, 120)}).`)
  }
}

export async function readScannerDescription(path: string, reading: Reading): Promise<ScannerDescription> {
  const input = parseJson(path, (await readLines(path, reading, LIMITS.headerBytes)).join('\n'))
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
