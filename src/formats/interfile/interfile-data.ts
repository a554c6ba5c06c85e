// What Interfile sinograms and images share: the data file, its numbers, and the patient's position.
import { stat } from 'node:fs/promises'
import { basename, extname } from 'node:path'
import { InputError } from '../../solver/input-error.js'
import { formatCount } from '../io/limits.js'
import {
  bytesPerValue,
  describeNumberFormat,
  isNumberType,
  numberReader,
  type NumberFormat,
} from '../io/number-type.js'
import { fileIdentity, findCompanion, streamFile } from '../io/read-file.js'
import { otherReadings, plainText } from '../io/text.js'
import { writeWithHeader, type Output } from '../io/write-file.js'
import type { Reading } from '../opened-file.js'
import { axesOf, inAxes, postureOf, type PatientPosition } from '../patient-position.js'
import { withoutComment, type InterfileHeader } from './interfile-header.js'

export type ReadNumbers = (target: Float32Array) => Promise<void>

export interface InterfileData {
  readonly dataPath: string | null
  readonly storage: string
  readonly durationSeconds: number | null
  /** Checks that all the values are there, and only then lets `consume` allocate and read them, unscaled. */
  stream<T>(consume: (read: ReadNumbers) => Promise<T>): Promise<T>
}

const NUMBER_KINDS = new Map([
  ['float', 'float'],
  ['shortfloat', 'float'],
  ['longfloat', 'float'],
  ['signedinteger', 'int'],
  ['unsignedinteger', 'uint'],
])

/** Interfile 3.3 may give the data's offset in blocks of this size. */
const BLOCK_BYTES = 2048

const IMPLIED_BYTES = new Map([
  ['shortfloat', 4],
  ['longfloat', 8],
])

function readNumberFormat(header: InterfileHeader): NumberFormat {
  const name = header.word('number format') || 'unsignedinteger'
  const kind = NUMBER_KINDS.get(name)
  if (!kind) throw header.badValue('number format', 'float, signed integer or unsigned integer')
  const type = `${kind}${8 * header.count('number of bytes per pixel', IMPLIED_BYTES.get(name))}`
  if (!isNumberType(type))
    throw header.badValue('number of bytes per pixel', kind === 'float' ? '4 or 8' : '1, 2, 4 or 8')
  const order = header.word('imagedata byte order').replace('-', '')
  if (!['littleendian', 'bigendian', ''].includes(order)) {
    throw header.badValue('imagedata byte order', 'LITTLEENDIAN or BIGENDIAN')
  }
  if (order === '' && !type.endsWith('int8')) header.warn("states no byte order, so Interfile's big-endian is taken")
  return { type, littleEndian: order === 'littleendian' }
}

/** The data file, or why there is none. */
export async function findData(header: InterfileHeader): Promise<{ path: string; size: number } | string> {
  const stated = header.entry('name of data file')?.value
  if (!stated || !withoutComment(stated)) return 'names no data file'
  const name = withoutComment(stated).replace(/^"(.*)"$/, '$1')
  let path: string | null = null
  // A semicolon may be part of the name, and of the code pages the right one is the one that names a file.
  for (const candidate of [stated, name, ...otherReadings(name)]) path ??= await findCompanion(header.path, candidate)
  const status = path ? await stat(path).catch(() => null) : null
  const subject = `names the data file ${plainText(name, 300)}`
  if (!path || !status) return `${subject}, which is missing`
  if (!status.isFile()) throw header.fault(`${subject}, which is not a regular file`)
  // STIR's templates name an empty file, or the header itself.
  if (status.size === 0) return `${subject}, which is empty`
  if ((await fileIdentity(path)) === (await fileIdentity(header.path))) return 'names itself as its data file'
  return { path, size: status.size }
}

/** A data file may hold several sets of values, counted from 1. Only the last is expected to end where the file does. */
export async function openData(
  header: InterfileHeader,
  valueCount: number,
  reading: Reading,
  { set, isLast } = { set: 1, isLast: true },
): Promise<InterfileData> {
  const format = readNumberFormat(header)
  const packing = ['data compression', 'data encode'].find((key) => !['', 'none'].includes(header.word(key)))
  if (packing) throw header.badValue(packing, 'none')
  const offsetKey = `data offset in bytes${set > 1 ? ` [${set}]` : ''}`
  const offset =
    header.number(offsetKey) ??
    (set > 1 ? header.missing(offsetKey) : BLOCK_BYTES * (header.number('data starting block') ?? 0))
  if (!Number.isSafeInteger(offset) || offset < 0) throw header.badValue(offsetKey, 'a whole number')
  const frames = header.number('number of time frames') ?? 1
  if (frames > 1) header.warn(`has ${frames} time frames, of which only the first is read`)

  const data = await findData(header)
  const needed = offset + valueCount * bytesPerValue(format)
  const mismatch = (path: string, size: number): string =>
    `describes ${formatCount(needed)} bytes, but its data file ${path} has ${formatCount(size)}`
  if (typeof data === 'string') header.warn(data)
  else if (data.size > needed && frames <= 1 && isLast)
    header.warn(`${mismatch(data.path, data.size)}; the rest is ignored`)

  return {
    dataPath: typeof data === 'string' ? null : data.path,
    storage: describeNumberFormat(format),
    durationSeconds: header.positive('image duration (sec)') ?? null,
    async stream(consume) {
      if (typeof data === 'string') throw header.fault(data)
      return streamFile(data.path, reading, async (source) => {
        if (source.size < needed) throw header.fault(`${mismatch(data.path, source.size)}, so it is cut short`)
        await source.skip(offset)
        return consume(numberReader(source, format))
      })
    },
  }
}

/** The factors that multiply the stored values: one, or one for each plane of an image. */
export function readScaleFactors(header: InterfileHeader): number[] {
  const units = Number(header.text('quantification units'))
  const factors = header.numbers('image scaling factor') ?? [1]
  // The units are often a word, and as a number they stand in for factors that were left at 1.
  return units > 0 && Number.isFinite(units) && factors.every((factor) => factor === 1) ? [units] : factors
}

/** Interfile has no key for axes that are not STIR's, so this one is our own. */
const AXES_KEY = 'SimplexPET axes'

export function readPatientPosition(header: InterfileHeader): PatientPosition {
  const stated = header.word('patient orientation').toUpperCase()
  if (/^[HF]F[SP]$/.test(stated)) return stated as PatientPosition
  const rotation = /^[HF]FD/.test(stated) ? 'left' : header.word('patient rotation')
  if (rotation === 'left' || rotation === 'right') {
    header.warn('has the patient lying on one side, but orientation in NIfTI and in labels is given as if supine')
  }
  const axes = (['CASToR', 'LPS'] as const).find((name) => name.toLowerCase() === header.word(AXES_KEY))
  return inAxes(`${/^F[EF]/.test(stated) ? 'FF' : 'HF'}${rotation === 'prone' ? 'P' : 'S'}`, axes)
}

export function patientPositionLines(position: PatientPosition = 'HFS'): string[] {
  return [
    `patient orientation := ${position.startsWith('H') ? 'head_in' : 'feet_in'}`,
    `patient rotation := ${postureOf(position).endsWith('S') ? 'supine' : 'prone'}`,
    ...(axesOf(position) === 'STIR' ? [] : [`${AXES_KEY} := ${axesOf(position)}`]),
  ]
}

/** A number for a header, without the last digits that unit conversions leave. */
export function headerNumber(value: number): number {
  return Number(value.toFixed(10))
}

/** The data file that is written beside a header: NAME.s for NAME.hs and NAME.v for NAME.hv. */
export function dataPathFor(headerPath: string): string {
  const ending = extname(headerPath)
  // A line break would start a key of its own, and outer spaces would be lost.
  if (/^\s|\p{Cc}/u.test(basename(headerPath))) {
    throw new InputError(`${plainText(headerPath, 300)} has a name that an Interfile header cannot hold.`)
  }
  return /^\.h[sv]$/i.test(ending) ? `${headerPath.slice(0, -2)}${ending[2]}` : `${headerPath}.raw`
}

/** Writes a header and its little-endian float32 data as a pair. `lines` say all but how the data are stored. */
export async function writeInterfile(
  path: string,
  lines: readonly string[],
  pieces: Output['pieces'],
  inputs?: readonly string[],
): Promise<void> {
  const headerFor = (dataName: string): string =>
    [
      '!INTERFILE :=',
      `name of data file := ${dataName}`,
      'imagedata byte order := LITTLEENDIAN',
      '!number format := float',
      '!number of bytes per pixel := 4',
      ...lines,
      '!END OF INTERFILE :=\n',
    ].join('\n')
  await writeWithHeader({ path: dataPathFor(path), pieces }, path, headerFor, inputs)
}
