// Lists of the SAFIR, MUPET and NeuroLF scanners, which other groups write too, and STIR's parameter file for them.
import { InputError } from '../../solver/input-error.js'
import { findNamedFile } from '../interfile/interfile-detector.js'
import { InterfileHeader } from '../interfile/interfile-header.js'
import { peekFile, streamFile } from '../io/read-file.js'
import type { GeometryFile, ListFile, Reading } from '../opened-file.js'
import { scannerBeside } from '../scanners/geometry-file.js'
import { HEADER_BYTES, readDialect, streamSafirRecords } from './safir-records.js'
import { LIST_KEY, scannerBesideList, scannerOfParameters } from './safir-scanner.js'

/** A list with no time mark in this much of its start has no clock. */
const CLOCK_SEARCH_BYTES = 2 ** 22

export function isSafirList(start: Buffer): boolean {
  return /^(SAFIR|MUPET|NeuroLF) CListModeData/.test(start.toString('latin1', 0, HEADER_BYTES))
}

async function openList(
  path: string,
  reading: Reading,
  findScanner: () => Promise<GeometryFile | string>,
): Promise<ListFile> {
  const start = await peekFile(path, CLOCK_SEARCH_BYTES)
  if (!isSafirList(start)) throw new InputError(`${path} does not begin as a SAFIR, MUPET or NeuroLF list does.`)
  if (start.length < HEADER_BYTES) throw new InputError(`${path} is cut short within its header.`)
  const dialect = readDialect(start)
  return {
    kind: 'list',
    path,
    format: 'SAFIR list',
    dataPath: path,
    storage: 'records of 8 bytes, little-endian',
    durationSeconds: null,
    ignored: [],
    warnings: [],
    content: 'events',
    lines: 'crystals',
    ...(await scannerBeside(findScanner)),
    timing: null,
    patientPosition: 'HFS',
    async stream(detector, visit) {
      if (detector && !detector.structure) {
        throw new InputError(
          `${path} names crystals by ring and detector, but the scanner ${detector.name} has no rings.`,
        )
      }
      return streamFile(path, reading, (source) =>
        streamSafirRecords(path, source, dialect, detector?.structure ?? null, visit),
      )
    },
  }
}

export function openSafirList(path: string, reading: Reading): Promise<ListFile> {
  return openList(path, reading, () => scannerBesideList(path, reading))
}

export async function openSafirParameters(path: string, reading: Reading): Promise<ListFile> {
  const header = await InterfileHeader.read(path, reading)
  // It has the syntax of Interfile, but not that format's last line, whose absence is all that reading warns of.
  header.warnings.length = 0
  const listPath = (await findNamedFile(header, LIST_KEY)) ?? header.missing(LIST_KEY)
  const list = await openList(listPath, reading, () => scannerOfParameters(header, reading))
  return { ...list, path, ignored: header.ignored(), warnings: header.warnings }
}
