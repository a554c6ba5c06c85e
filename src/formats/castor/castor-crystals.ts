// Where a CASToR scanner's crystals are: computed from a .geom file, or read from the table beside an .hscan file.
import { basename, extname } from 'node:path'
import { formatCount } from '../io/limits.js'
import { bytesOf } from '../io/number-type.js'
import { findCompanion, streamFile } from '../io/read-file.js'
import type { Reading } from '../opened-file.js'
import type { CastorHeader } from './castor-header.js'

/** Six numbers a crystal, as in a .lut file: its centre in mm, then the direction in which its depth grows. */
export const TABLE_WIDTH = 6

export interface CrystalTable {
  readonly values: Float32Array
  readonly perLayer: readonly number[]
  /** The file that holds the table. */
  readonly path: string
}

const MAX_LENGTH_MM = 1e5
const COUNT_KEYS = ['number of rsectors', 'number of crystals transaxial', 'number of crystals axial']

/** The keys that have a value for each layer of crystals. One value stands for all layers. */
export class LayerKeys {
  constructor(
    private readonly header: CastorHeader,
    private readonly layers: number,
    private readonly layer: number,
  ) {}

  number(key: string, fallback?: number): number {
    const values = this.header.numbers(key) ?? [fallback ?? this.header.missing(key)]
    if (values.length === 1 || values.length === this.layers) return values[this.layer % values.length]
    // Scripts that write a scanner of two layers often leave the repeats in when they write one.
    if (values.every((value) => value === values[0])) {
      const hasRepeatedCounts = COUNT_KEYS.some((countKey) => this.header.numbers(countKey)?.length === values.length)
      if (!hasRepeatedCounts && values.length === 2 && Number.isInteger(values[0]) && values[0] !== 0)
        this.header.warn(`gives "${key}" twice, which is taken as ${values[0]} and not as ${values.join('.')}`)
      return values[0]
    }
    const each = `one number, as the scanner has ${this.layers} layer${this.layers === 1 ? '' : 's, or one for each'}`
    throw this.header.badValue(key, `${each} (with a point before any decimals)`)
  }

  count(key: string, fallback?: number): number {
    const value = this.number(key, fallback)
    if (Number.isInteger(value) && value >= 1) return value
    throw this.header.badValue(key, 'a whole number above 0')
  }

  lengthMm(key: string): number {
    const value = this.number(key)
    if (value > 0 && value <= MAX_LENGTH_MM) return value
    throw this.header.badValue(key, `a length above 0 and up to ${MAX_LENGTH_MM} mm`)
  }

  /** Exports from GATE can have gaps that are slightly negative. */
  gapMm(key: string): number {
    const value = this.number(key, 0)
    if (Math.abs(value) <= MAX_LENGTH_MM) return value
    throw this.header.badValue(key, `a length up to ${MAX_LENGTH_MM} mm`)
  }
}

/** Things side by side, each of which holds the level before it. */
interface Level {
  readonly count: number
  readonly gapMm: number
}

function readLevels(keys: LayerKeys, direction: 'transaxial' | 'axial'): Level[] {
  const names = ['crystal', 'submodule', 'module', ...(direction === 'axial' ? ['rsector'] : [])]
  return names.map((name) => ({
    count: keys.count(`number of ${name}s ${direction}`, name === 'crystal' ? undefined : 1),
    gapMm: keys.gapMm(`${name} gap ${direction}`),
  }))
}

const crystalsIn = (levels: readonly Level[]): number => levels.reduce((product, { count }) => product * count, 1)

/** Each crystal's distance from the middle of the outermost level. */
function nestedOffsetsMm(crystalMm: number, levels: readonly Level[]): number[] {
  let offsetsMm = [0]
  let sizeMm = crystalMm
  for (const { count, gapMm } of levels) {
    const centresMm = Array.from({ length: count }, (_, index) => (index - (count - 1) / 2) * (sizeMm + gapMm))
    offsetsMm = centresMm.flatMap((centreMm) => offsetsMm.map((offsetMm) => centreMm + offsetMm))
    sizeMm = count * sizeMm + (count - 1) * gapMm
  }
  return offsetsMm
}

function readShiftsMm(header: CastorHeader): number[] {
  const count = header.numbers('rsectors nbZShift')?.[0] ?? 0
  const shiftsMm = header.numbers('rsectors ZShift') ?? []
  if (count === 0) return [0]
  if (shiftsMm.length === count && shiftsMm.every((shiftMm) => Math.abs(shiftMm) <= MAX_LENGTH_MM)) return shiftsMm
  throw header.badValue('rsectors ZShift', `a list of ${count} lengths`)
}

export function computeTable(header: CastorHeader, layers: readonly LayerKeys[], elements: number): CrystalTable {
  const direction = header.text('rotation direction')?.toUpperCase() ?? 'CW'
  if (direction !== 'CW' && direction !== 'CCW') throw header.badValue('rotation direction', 'CW or CCW')
  const mirror = direction === 'CW' ? 1 : -1
  const shiftsMm = readShiftsMm(header)
  const shapes = layers.map((keys) => ({
    keys,
    sectors: keys.count('number of rsectors'),
    across: readLevels(keys, 'transaxial'),
    along: readLevels(keys, 'axial'),
  }))
  const perLayer = shapes.map(({ sectors, across, along }) => sectors * crystalsIn(across) * crystalsIn(along))
  const total = perLayer.reduce((sum, count) => sum + count)
  if (total !== elements) {
    throw header.badValue('number of elements', `${formatCount(total)}, which its sectors, modules and crystals make`)
  }

  const values = new Float32Array(TABLE_WIDTH * elements)
  let crystal = 0
  for (const { keys, sectors, across, along } of shapes) {
    const radiusMm = keys.lengthMm('scanner radius') + keys.lengthMm('crystals size depth') / 2
    const [firstDeg, spanDeg] = [keys.number('rsectors first angle', 0), keys.number('rsectors angular span', 360)]
    if (spanDeg === 0 || Math.abs(spanDeg) > 720) throw header.badValue('rsectors angular span', 'an angle such as 360')
    const acrossMm = nestedOffsetsMm(keys.lengthMm('crystals size trans'), across)
    for (const zMm of nestedOffsetsMm(keys.lengthMm('crystals size axial'), along)) {
      for (let sector = 0; sector < sectors; sector++) {
        const angle = (((firstDeg % 360) + (sector * spanDeg) / sectors) * Math.PI) / 180
        const [cos, sin] = [Math.cos(angle), Math.sin(angle)]
        const shiftedMm = zMm + shiftsMm[sector % shiftsMm.length]
        for (const offsetMm of acrossMm) {
          const [xMm, yMm] = [mirror * (offsetMm * cos + radiusMm * sin), radiusMm * cos - offsetMm * sin]
          values.set([xMm, yMm, shiftedMm, mirror * sin, cos, 0], TABLE_WIDTH * crystal++)
        }
      }
    }
  }
  return { values, perLayer, path: header.path }
}

export async function readTable(
  header: CastorHeader,
  layers: readonly LayerKeys[],
  elements: number,
  reading: Reading,
): Promise<CrystalTable> {
  const layerKey = 'number of crystals in layer'
  const perLayer = layers.map((keys) => keys.count(layerKey, layers.length === 1 ? elements : undefined))
  if (perLayer.reduce((sum, count) => sum + count) !== elements) {
    throw header.badValue(layerKey, `numbers that add up to its ${formatCount(elements)} elements`)
  }
  // CASToR marks the pair that it generates from a .geom file with a g.
  const ending = extname(header.path)
  const name = basename(header.path, ending) + (ending.toLowerCase() === '.ghscan' ? '.glut' : '.lut')
  const path = await findCompanion(header.path, name)
  if (!path) throw header.fault(`needs the crystal table ${name} beside it, which is missing`)

  const values = await streamFile(path, reading, async (source) => {
    const needed = 4 * TABLE_WIDTH * elements
    if (source.size !== needed) {
      const sizes = `${formatCount(needed)} bytes, but ${path} has ${formatCount(source.size)}`
      throw header.fault(`has ${formatCount(elements)} crystals, which take ${sizes}`)
    }
    const table = new Float32Array(TABLE_WIDTH * elements)
    await source.fill(bytesOf(table))
    return table
  })
  const bad = values.findIndex((value) => !(Math.abs(value) <= MAX_LENGTH_MM))
  if (bad < 0) return { values, perLayer, path }
  throw header.fault(`has the table ${path}, which gives ${values[bad]} for crystal ${Math.floor(bad / TABLE_WIDTH)}`)
}
