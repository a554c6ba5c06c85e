import { basename, extname } from 'node:path'
import type { PairRule, RingStructure } from '../../solver/geometry/detector.js'
import { MAX_CRYSTALS } from '../../solver/geometry/event-list.js'
import { centredGrid, type Grid } from '../../solver/geometry/grid.js'
import { LIMITS } from '../io/limits.js'
import { plainText } from '../io/text.js'
import type { GeometryFile, Reading } from '../opened-file.js'
import { geometryFile } from '../scanners/geometry-file.js'
import { computeTable, LayerKeys, readTable, TABLE_WIDTH, type CrystalTable } from './castor-crystals.js'
import { CastorHeader, hasCastorKeys } from './castor-header.js'

const MAX_LAYERS = 256
/** CASToR admits a pair that misses the least angle by this much. */
const ANGLE_TOLERANCE_RAD = 1e-4

export function isCastorScanner(start: Buffer): boolean {
  const others = ['number of layers', 'scanner radius', 'crystals size depth', 'voxels number transaxial']
  return hasCastorKeys(start, ['number of elements', 'number of rsectors'], others)
}

/** A line ends at centre + (mean depth − depth/2) · orientation. */
function lineEndsMm(header: CastorHeader, { values, perLayer }: CrystalTable, layers: LayerKeys[]): Float32Array {
  const positionsMm = new Float32Array((3 * values.length) / TABLE_WIDTH)
  const key = 'mean depth of interaction'
  let crystal = 0
  let isTurnedInward = false
  for (const [layer, keys] of layers.entries()) {
    const meanMm = keys.number(key, -1)
    const depthMm = meanMm < 0 ? 0 : keys.lengthMm('crystals size depth')
    if (meanMm > depthMm) throw header.badValue(key, `no more than the crystals' depth of ${depthMm} mm`)
    const shiftMm = meanMm < 0 ? 0 : meanMm - depthMm / 2
    for (const end = crystal + perLayer[layer]; crystal < end; crystal++) {
      const at = TABLE_WIDTH * crystal
      for (let axis = 0; axis < 3; axis++) {
        positionsMm[3 * crystal + axis] = values[at + axis] + shiftMm * values[at + 3 + axis]
      }
      isTurnedInward ||= shiftMm !== 0 && values[at] * values[at + 3] + values[at + 1] * values[at + 4] < 0
    }
  }
  if (isTurnedInward) header.warn('has crystals that point inward, so their depth of interaction counts from the back')
  return positionsMm
}

function readPairs(header: CastorHeader, { values }: CrystalTable): PairRule {
  const key = 'min angle difference'
  const degrees = header.positive(key)
  if (degrees === undefined) return {}
  if (degrees > 180) throw header.badValue(key, 'an angle up to 180 degrees')
  const anglesRad = new Float32Array(values.length / TABLE_WIDTH).map((_, crystal) =>
    Math.atan2(values[TABLE_WIDTH * crystal + 4], values[TABLE_WIDTH * crystal + 3]),
  )
  return { minAngleRad: (degrees * Math.PI) / 180 - ANGLE_TOLERANCE_RAD, anglesRad }
}

/** A table may list its crystals in any order, so it has rings only if each repeats the first and goes round once. */
function findRings({ values, perLayer }: CrystalTable): RingStructure | null {
  const [count] = perLayer
  const coordinate = (crystal: number, axis: number): number => values[TABLE_WIDTH * crystal + axis]
  const isInLine = (one: number, other: number): boolean =>
    Math.hypot(coordinate(one, 0) - coordinate(other, 0), coordinate(one, 1) - coordinate(other, 1)) < 0.01
  let perRing = 1
  while (perRing < count && !isInLine(perRing, 0)) perRing++
  if (perRing < 4 || count % perRing !== 0 || perLayer.some((other) => other !== count)) return null
  for (let crystal = 0; crystal < count * perLayer.length; crystal++) {
    if (crystal % count >= perRing && !isInLine(crystal, crystal - perRing)) return null
  }
  const angle = (crystal: number): number => Math.atan2(coordinate(crystal, 1), coordinate(crystal, 0))
  let travelRad = 0
  for (let position = 0; position < perRing; position++) {
    travelRad += Math.acos(Math.cos(angle((position + 1) % perRing) - angle(position)))
  }
  return Math.abs(travelRad - 2 * Math.PI) < 0.01 ? { rings: count / perRing, perRing, layers: perLayer.length } : null
}

function readGrid(header: CastorHeader): Grid | null {
  const [across, along] = ['transaxial', 'axial'].map((direction) => {
    const key = `voxels number ${direction}`
    const [count, extentMm] = [header.positive(key), header.positive(`field of view ${direction}`)]
    return count && extentMm ? { count: header.count(key, LIMITS.axisLength), voxelMm: extentMm / count } : null
  })
  if (!across || !along) return null
  return centredGrid([across.count, across.count, along.count], [across.voxelMm, across.voxelMm, along.voxelMm])
}

/** A .geom file, or an .hscan file with its .lut. */
export async function openCastorScanner(path: string, reading: Reading): Promise<GeometryFile> {
  const header = await CastorHeader.read(path, reading)
  if ((header.text('modality') ?? 'PET').toUpperCase() !== 'PET') throw header.badValue('modality', 'PET')
  const elements = header.count('number of elements', MAX_CRYSTALS)
  const layerCount = header.count('number of layers', MAX_LAYERS, 1)
  const layers = Array.from({ length: layerCount }, (_, layer) => new LayerKeys(header, layerCount, layer))
  const isComputed = header.text('number of rsectors') !== undefined || extname(path).toLowerCase() === '.geom'
  const table = isComputed ? computeTable(header, layers, elements) : await readTable(header, layers, elements, reading)
  const detector = {
    name: plainText(header.text('scanner name') ?? basename(path, extname(path))),
    positionsMm: lineEndsMm(header, table, layers),
    efficiencies: null,
    structure: findRings(table),
    pairs: readPairs(header, table),
    grid: readGrid(header),
    cylinder: null,
  }
  return geometryFile(
    path,
    isComputed ? 'CASToR scanner' : 'CASToR scanner with a crystal table',
    { detector, layout: null, axes: 'CASToR' },
    {
      dataPath: table.path,
      storage: isComputed ? 'text' : 'float32, little-endian',
      ignored: header.ignored(),
      warnings: [...new Set(header.warnings)],
    },
  )
}
