// A YRT-PET scanner: a JSON file of counts and limits, which may name a table of crystals and a mask.
import type { RingStructure } from '../../solver/geometry/detector.js'
import { MAX_CRYSTALS } from '../../solver/geometry/event-list.js'
import { InputError } from '../../solver/input-error.js'
import { readJson } from '../io/json.js'
import { checkLimit, formatCount } from '../io/limits.js'
import { findCompanion, readWholeFile } from '../io/read-file.js'
import { decodeText, plainText } from '../io/text.js'
import type { Format, GeometryFile, Reading } from '../opened-file.js'
import { geometryFile } from '../scanners/geometry-file.js'

const LUT_ROW_BYTES = 24

/** Version 3.0 spells detsPerRing as dets_per_ring, and so on. */
const folded = (key: string): string => key.toLowerCase().replaceAll('_', '')

class ScannerKeys {
  private readonly unused: Map<string, string>

  constructor(
    readonly path: string,
    private readonly values: Record<string, unknown>,
  ) {
    this.unused = new Map(Object.keys(values).map((key) => [folded(key), plainText(key)]))
  }

  get ignored(): string[] {
    return [...this.unused.values()]
  }

  get(key: string): unknown {
    this.unused.delete(folded(key))
    return Object.entries(this.values).find(([own]) => folded(own) === folded(key))?.[1]
  }

  private checked(key: string, isValid: (value: number) => boolean, expected: string, usual?: number): number {
    const stated = this.get(key) ?? usual
    if (stated === undefined) throw new InputError(`${this.path} is a YRT-PET scanner that lacks the key "${key}".`)
    const value = typeof stated === 'object' || stated === '' ? NaN : Number(stated)
    if (isValid(value)) return value
    throw new InputError(
      `${this.path} gives "${key}" as ${plainText(JSON.stringify(stated))}, but it must be ${expected}.`,
    )
  }

  whole(key: string, least: number, usual?: number): number {
    return this.checked(
      key,
      (value) => Number.isInteger(value) && value >= least,
      `a whole number from ${least}`,
      usual,
    )
  }

  lengthMm(key: string): number {
    return this.checked(key, (value) => value > 0 && value < 1e5, 'a length in mm')
  }

  /** The file that a key names, which holds so many bytes for each crystal. Null if the key is absent. */
  async table(key: string, crystals: number, bytesEach: number, reading: Reading): Promise<Buffer | null> {
    const name = this.get(key)
    if (typeof name !== 'string' || name === '') return null
    const path = await findCompanion(this.path, name)
    if (!path) throw new InputError(`${this.path} names ${plainText(name)} as its "${key}", which is missing.`)
    const bytes = await readWholeFile(path, reading, LUT_ROW_BYTES * MAX_CRYSTALS)
    if (bytes.length === crystals * bytesEach) return bytes
    const [present, needed] = [bytes.length, crystals * bytesEach].map(formatCount)
    throw new InputError(
      `${path} has ${present} bytes, but the ${formatCount(crystals)} crystals of ${this.path} need ${needed}.`,
    )
  }
}

/** Without a table, the crystals stand in flat blocks round the axis, the first of them on +x. */
function regularPositions(keys: ScannerKeys, { rings, perRing, layers }: RingStructure): Float32Array {
  const perBlock = keys.whole('detsPerBlock', 1, 1)
  if (perRing % perBlock !== 0)
    throw new InputError(`${keys.path} has a "detsPerBlock" that does not divide "detsPerRing".`)
  const [radiusMm, depthMm, widthMm, lengthMm] = ['scannerRadius', 'crystalDepth', 'crystalSize_trans', 'axialFOV'].map(
    (key) => keys.lengthMm(key),
  )
  const positionsMm = new Float32Array(3 * layers * rings * perRing)
  for (let crystal = 0; crystal < layers * rings * perRing; crystal++) {
    const [position, ring] = [crystal % perRing, Math.floor(crystal / perRing) % rings]
    const angle = (2 * Math.PI * (position - (position % perBlock))) / perRing
    const outMm = radiusMm + (Math.floor(crystal / (rings * perRing)) + 0.5) * depthMm
    const alongMm = ((position % perBlock) - (perBlock - 1) / 2) * widthMm
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)]
    const zMm = ((ring + 0.5) / rings - 0.5) * lengthMm
    positionsMm.set([outMm * cos - alongMm * sin, outMm * sin + alongMm * cos, zMm], 3 * crystal)
  }
  return positionsMm
}

async function openYrtScanner(path: string, reading: Reading): Promise<GeometryFile> {
  const json = await readJson(path, reading)
  const keys = new ScannerKeys(path, { ...(json as object) })
  const structure = {
    rings: keys.whole('numRings', 1),
    perRing: keys.whole('detsPerRing', 2),
    layers: keys.whole('numDOI', 1, 1),
  }
  const count = structure.rings * structure.perRing * structure.layers
  checkLimit(path, count, 'crystals', MAX_CRYSTALS)
  const table = await keys.table('detCoord', count, LUT_ROW_BYTES, reading)
  const positionsMm = table
    ? new Float32Array(3 * count).map((_, at) => table.readFloatLE(LUT_ROW_BYTES * Math.floor(at / 3) + 4 * (at % 3)))
    : regularPositions(keys, structure)
  if (!positionsMm.every((mm) => Math.abs(mm) < 1e6))
    throw new InputError(`The table of crystals that ${path} names holds numbers that are no positions in mm.`)
  const mask = await keys.table('detMask', count, 1, reading)
  const name = keys.get('scannerName')
  const detector = {
    name: typeof name === 'string' ? plainText(name) : 'YRT-PET scanner',
    positionsMm,
    efficiencies: mask && Float32Array.from(mask, (byte) => Number(byte !== 0)),
    structure,
    pairs: { maxRingDifference: keys.whole('maxRingDiff', 0), minPositionDifference: keys.whole('minAngDiff', 0) },
    grid: null,
    cylinder: null,
  }
  return geometryFile(path, 'YRT-PET scanner', { detector, layout: null, axes: 'LPS' }, { ignored: keys.ignored })
}

export const YRT_SCANNER = {
  matches: (start) => /^[^{]{0,200}\{[^{]*["'“](detsPerRing|dets_per_ring)["'”]\s*:/i.test(decodeText(start)),
  open: openYrtScanner,
} satisfies Format
