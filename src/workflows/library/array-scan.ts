// A scan from arrays in memory. Each array stands in for a file, so it passes the same checks and corrections.
import type { z } from 'zod'
import { valueCount } from '../../formats/arrays.js'
import type { ArrayFile, FileHeader, ImageFile, ListFile, OpenedFile } from '../../formats/opened-file.js'
import { geometryFile } from '../../formats/scanners/geometry-file.js'
import type { Grid, Volume } from '../../solver/geometry/grid.js'
import { buildScanner, parseScannerDescription, type scannerSchema } from '../../solver/geometry/scanner-description.js'
import { InputError } from '../../solver/input-error.js'
import { readScan } from '../open/open-scan.js'
import type { OpenOptions, Scan, ScanFiles } from '../open/scan.js'
import { checkedGrid, checkedImage, checkFinite, checkIsArray, checkLength, type Values } from './checks.js'
import type { ImageInput } from './images.js'

/** Numbers with several axes, of which the last varies fastest. */
export interface ShapedArray {
  readonly values: Values
  readonly shape: readonly number[]
}

/** List-mode events. Either `crystals` or `endsMm` says where they lie. */
export interface EventArrays {
  /** Two for each event: the numbers of the crystals where its LOR starts and ends. */
  readonly crystals?: Values
  /** Six for each event: x, y and z of its LOR's start, then of its end. */
  readonly endsMm?: Values
  /** How far each event lies from its LOR's midpoint toward the start. */
  readonly tofMm?: Values | null
  /** 1 for a delayed coincidence, 0 for a prompt. */
  readonly delayed?: Values
  /** Each event's number of counts, if it is not 1. */
  readonly counts?: Values
}

/** The keys of a scanner's JSON file. */
export type ScannerInput = z.input<typeof scannerSchema>
type Bins = Values | ShapedArray | string

/** The roles of `ScanFiles`. Any but the counts may still be the path of a file. */
export interface ScanArrays {
  /** A sinogram in the order of a projector's data, the counts of a system matrix, or events. */
  readonly counts: Values | ShapedArray | EventArrays
  /** A scanner, a scanner's name or file, or a dense system matrix of the shape [rows, voxels]. */
  readonly geometry?: ScannerInput | ShapedArray | string
  readonly attenuation?: ImageInput | string
  readonly efficiency?: Bins
  readonly norm?: Bins
  readonly background?: Bins
  readonly additive?: Bins
  /** The grid of the image, in place of the scanner's usual one. */
  readonly grid?: Grid
}

function headerOf(path: string): FileHeader {
  return {
    path,
    format: 'Array',
    dataPath: path,
    storage: 'in memory',
    durationSeconds: null,
    ignored: [],
    warnings: [],
  }
}

const has = (value: unknown, key: string): boolean => typeof value === 'object' && value !== null && key in value

/** A flat array that is as long as the counts has their shape. The values are copied, as opening may change them. */
function arrayFile(name: string, given: Values | ShapedArray, countsShape?: readonly number[]): ArrayFile {
  const isShaped = has(given, 'shape')
  const values = isShaped ? (given as ShapedArray).values : (given as Values)
  checkIsArray(name, values)
  const flat = countsShape && valueCount(countsShape) === values.length ? countsShape : [values.length]
  const shape = isShaped ? (given as ShapedArray).shape : flat
  if (!Array.isArray(shape) || !shape.every((length) => Number.isInteger(length) && length > 0))
    throw new InputError(`${name} has the shape [${shape}], but each axis needs a whole length of 1 or more.`)
  checkLength(name, values, valueCount(shape), `place in its shape ${shape.join(' × ')}`)
  const Floats = values instanceof Float32Array ? Float32Array : Float64Array
  return { ...headerOf(name), kind: 'array', shape, read: async () => new Floats(values) }
}

function imageFile(name: string, given: ImageInput): ImageFile {
  const { grid, values } = checkedImage(name, given)
  return { ...headerOf(name), kind: 'image', grid: () => grid, read: async () => ({ grid, values: values.slice() }) }
}

/** A grid is taken from an image file, whose values are never read. */
function gridFile(name: string, given: Grid): ImageFile {
  const grid = checkedGrid(name, given)
  const read = async (): Promise<Volume> => ({ grid, values: new Float32Array(valueCount(grid.size)) })
  return { ...headerOf(name), dataPath: null, kind: 'image', grid: () => grid, read }
}

function scannerFile(name: string, given: ScannerInput): OpenedFile {
  const description = parseScannerDescription(given, name)
  return geometryFile(name, 'SimplexPET scanner', { ...buildScanner(description), tofFwhmPs: description.tofFwhmPs })
}

function checkKeys(name: string, given: object, known: readonly string[]): void {
  const stray = Object.keys(given).find((key) => !known.includes(key))
  if (stray) throw new InputError(`${name} has the key ${stray}, which is none of ${known.join(', ')}.`)
}

const VALUES_PER_EVENT = { crystals: 2, endsMm: 6, tofMm: 1, delayed: 1, counts: 1 } as const

function listFile(name: string, events: EventArrays): ListFile {
  checkKeys(name, events, Object.keys(VALUES_PER_EVENT))
  const { crystals, endsMm, tofMm, delayed, counts } = events
  if (crystals && endsMm) throw new InputError(`${name} has both crystals and endsMm, but may have only one of them.`)
  const count = Math.floor(crystals ? crystals.length / 2 : endsMm!.length / 6)
  for (const [key, values] of Object.entries(events) as [keyof EventArrays, Values | null | undefined][]) {
    if (values === undefined || values === null) continue
    const each = VALUES_PER_EVENT[key]
    checkLength(`${name}.${key}`, values, each * count, each > 1 ? `of an event's ${each} numbers` : 'event')
    checkFinite(`${name}.${key}`, values)
  }
  const batch = {
    count,
    crystals: crystals && Uint32Array.from(crystals),
    endsMm: endsMm && Float32Array.from(endsMm),
    tofMm: tofMm ? Float32Array.from(tofMm) : undefined,
    delayed: delayed && Uint8Array.from(delayed, (flag) => Number(flag !== 0)),
    counts: counts && Float32Array.from(counts),
  }
  const stray = batch.crystals?.findIndex((crystal, at) => crystal !== crystals![at]) ?? -1
  if (stray >= 0)
    throw new InputError(
      `${name}.crystals is ${crystals![stray]} at index ${stray}, but crystals are numbered 0, 1, 2, …`,
    )
  return {
    ...headerOf(name),
    kind: 'list',
    content: 'events',
    lines: crystals ? 'crystals' : 'ends',
    geometry: null,
    timing: tofMm ? { fwhmPs: null, binPs: 0, rangePs: null } : null,
    patientPosition: 'HFS',
    async stream(_, visit) {
      if (count > 0) visit(batch)
      return { warnings: [] }
    },
  }
}

const BIN_ROLES = ['efficiency', 'norm', 'background', 'additive'] as const

/** Makes a scan of arrays. It keeps copies, so the arrays may be changed once it is made. */
export async function createScan(arrays: ScanArrays, options: OpenOptions = {}): Promise<Scan> {
  checkKeys('The scan', arrays ?? {}, ['counts', 'geometry', 'attenuation', ...BIN_ROLES, 'grid'])
  const held = new Map<string, OpenedFile>()
  const hold = (file: OpenedFile): string => (held.set(file.path, file), file.path)
  const named = <Given>(
    role: keyof ScanArrays,
    given: Given | string | undefined,
    fileOf: (name: string, given: Given) => OpenedFile,
  ): string | undefined =>
    given === undefined || typeof given === 'string' ? (given as string) : hold(fileOf(`arrays.${role}`, given))

  const { counts: given, geometry, attenuation, grid } = arrays ?? {}
  const isList = (given as EventArrays)?.crystals ?? (given as EventArrays)?.endsMm
  const counts = isList ? listFile('arrays.counts', given as EventArrays) : arrayFile('arrays.counts', given as Values)
  const files: ScanFiles = {
    counts: hold(counts),
    geometry: named('geometry', geometry, (name, value) =>
      has(value, 'shape') ? arrayFile(name, value as ShapedArray) : scannerFile(name, value as ScannerInput),
    ),
    attenuation: named('attenuation', attenuation, imageFile),
    gridLike: named('grid', grid, gridFile),
  }
  for (const role of BIN_ROLES)
    files[role] = named(role, arrays[role], (name, values) =>
      arrayFile(name, values, counts.kind === 'array' ? counts.shape : undefined),
    )
  return readScan(files, { inputs: [], signal: options.signal, held }, options)
}
