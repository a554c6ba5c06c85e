// The scanner of a PETSIRD header. Its crystals are numbered by type of module, then by module, then by element.
import type { Detector } from '../../solver/geometry/detector.js'
import { MAX_CRYSTALS } from '../../solver/geometry/event-list.js'
import { mapAxes, type Triple } from '../../solver/geometry/grid.js'
import { checkLimit } from '../io/limits.js'
import { plainText } from '../io/text.js'
import { edgesOf, field, listOf, numbersOf, ofType, ofTypes, rowsOf } from './petsird-values.js'
import { Malformed } from './yardl-cursor.js'
import type { Numbers } from './yardl-types.js'

const MAX_TYPES = 64

export interface ModuleType {
  readonly firstCrystal: number
  readonly modules: number
  /** The crystals in a module. */
  readonly elements: number
  readonly energyEdgesKeV: Numbers
  readonly windows: number
}

/** Applies a 3 × 4 matrix. */
function transformed(transform: unknown, [x, y, z]: Triple): Triple {
  const matrix = numbersOf(field(transform, 'matrix'))
  return mapAxes((row) => matrix[4 * row] * x + matrix[4 * row + 1] * y + matrix[4 * row + 2] * z + matrix[4 * row + 3])
}

/** The centres of a module's crystals, in its own frame. A box need not be centred on its own origin. */
function elementCentres(module: unknown): Triple[] {
  return listOf(field(module, 'detectingElements')).flatMap((boxes) => {
    const corners = listOf(field(boxes, 'object.shape.corners')).map((corner) => numbersOf(field(corner, 'c')))
    const centre = mapAxes((axis) => corners.reduce((sum, corner) => sum + corner[axis], 0) / corners.length)
    return listOf(field(boxes, 'transforms')).map((transform) => transformed(transform, centre))
  })
}

function readCrystals(path: string, scanner: unknown): { types: ModuleType[]; positionsMm: Float32Array } {
  const replicated = listOf(field(scanner, 'scannerGeometry.replicatedModules'))
  checkLimit(path, replicated.length, 'types of module', MAX_TYPES)
  const positions: number[] = []
  const types = replicated.map((modules, type) => {
    const [centres, transforms] = [elementCentres(field(modules, 'object')), listOf(field(modules, 'transforms'))]
    const firstCrystal = positions.length / 3
    checkLimit(path, firstCrystal + centres.length * transforms.length, 'crystals or more', MAX_CRYSTALS)
    for (const transform of transforms) for (const centre of centres) positions.push(...transformed(transform, centre))
    const energyEdgesKeV = edgesOf(ofType(field(scanner, 'eventEnergyBinEdges|energyBinEdges'), type), 'energy edges')
    const windows = Math.max(1, energyEdgesKeV.length - 1)
    return { firstCrystal, modules: transforms.length, elements: centres.length, energyEdgesKeV, windows }
  })
  if (positions.length < 6) throw new Malformed('its scanner has no crystals')
  if (!positions.every((mm) => Math.abs(mm) < 1e6)) throw new Malformed('some of its crystals have no position')
  return { types, positionsMm: Float32Array.from(positions) }
}

function checkFactors(values: Numbers, length: number, what: string): void {
  if (values.length !== length) throw new Malformed(`its ${what} do not fit its scanner`)
  if (!values.every((value) => value >= 0 && value < Infinity))
    throw new Malformed(`its ${what} are negative or not finite`)
}

/** For a pair of types: which table each pair of modules has (negative for none), and those tables. */
interface ModulePairs {
  readonly groups: Numbers[]
  readonly tables: Numbers[][]
}

function readModulePairs(stated: unknown, types: readonly ModuleType[], first: number, second: number): ModulePairs {
  const groups = rowsOf(ofTypes(field(stated, 'modulePairSGIDLUT'), first, second))
  const listed = ofTypes(field(stated, 'modulePairEfficienciesVectors|modulePairEfficienciesVector'), first, second)
  const tables = listOf(listed).map((table) => rowsOf(field(table, 'values')))
  const [height, width] = [types[first], types[second]].map(({ elements, windows }) => elements * windows)
  for (const rows of tables) {
    if (rows.length !== 0 && rows.length !== height)
      throw new Malformed('its tables of module pairs do not fit its scanner')
    for (const row of rows) checkFactors(row, width, 'tables of module pairs')
  }
  const fits = (row: Numbers): boolean => tables.length === 0 || row.every((group) => group < tables.length)
  if ((groups.length !== types[first].modules && groups.length + tables.length > 0) || !groups.every(fits))
    throw new Malformed('its list of module pairs does not fit its scanner')
  return { groups, tables }
}

/**
 * Events of all energy windows are kept, so a pair's efficiency is the sum over both windows of bin × bin × table. A
 * crystal gets the sum of its bins, and the pair's factor is what remains.
 */
function readEfficiencies(
  stated: unknown,
  types: readonly ModuleType[],
  crystals: number,
): Pick<Detector, 'efficiencies' | 'pairFactor'> {
  const statedBins = field(stated, 'detectionBinEfficiencies|detElEfficiencies')
  const pairs = types.map((_, first) => types.map((_, second) => readModulePairs(stated, types, first, second)))
  const efficiencies = new Float32Array(crystals)
  const typeOf = new Uint8Array(crystals)
  let isStated = pairs.flat().some(({ groups }) => groups.length > 0)
  const shares = types.map(({ firstCrystal, modules, elements, windows }, type) => {
    const own = numbersOf(ofType(statedBins, type))
    isStated ||= own.length > 0
    const bins = own.length > 0 ? own : new Float32Array(modules * elements * windows).fill(1)
    checkFactors(bins, modules * elements * windows, 'efficiencies of crystals')
    const crystalOf = (bin: number): number => firstCrystal + Math.floor(bin / windows)
    bins.forEach((value, bin) => (efficiencies[crystalOf(bin)] += value))
    typeOf.fill(type, firstCrystal)
    return Float32Array.from(bins, (value, bin) => value / efficiencies[crystalOf(bin)] || 0)
  })

  /** −1 if the file does not list the pair in this order. */
  function orderedFactor(start: number, end: number): number {
    const [one, other] = [types[typeOf[start]], types[typeOf[end]]]
    const { groups, tables } = pairs[typeOf[start]][typeOf[end]]
    if (groups.length === 0) return start > end ? 1 : -1
    const [first, second] = [start - one.firstCrystal, end - other.firstCrystal]
    const group = groups[Math.floor(first / one.elements)][Math.floor(second / other.elements)]
    if (!(group >= 0)) return -1
    const table = tables[group]
    if (!table?.length) return 1
    let sum = 0
    for (let window = 0; window < one.windows; window++) {
      const row = table[(first % one.elements) * one.windows + window]
      for (let partner = 0; partner < other.windows; partner++) {
        const share =
          shares[typeOf[start]][first * one.windows + window] * shares[typeOf[end]][second * other.windows + partner]
        sum += share * row[(second % other.elements) * other.windows + partner]
      }
    }
    return sum
  }

  // Newer files list each pair with the larger number first. Older ones may list both orders, or either.
  function pairFactor(start: number, end: number): number {
    const factor = orderedFactor(Math.max(start, end), Math.min(start, end))
    return factor >= 0 ? factor : Math.max(0, orderedFactor(Math.min(start, end), Math.max(start, end)))
  }
  return {
    efficiencies: efficiencies.every((value) => value === 1) ? null : efficiencies,
    ...(isStated && { pairFactor }),
  }
}

export function readScanner(path: string, scanner: unknown): { types: ModuleType[]; detector: Detector } {
  const { types, positionsMm } = readCrystals(path, scanner)
  const detector = {
    name: plainText(String(field(scanner, 'modelName') || 'PETSIRD scanner')),
    positionsMm,
    ...readEfficiencies(field(scanner, 'detectionEfficiencies'), types, positionsMm.length / 3),
    structure: null,
    pairs: {},
    grid: null,
    cylinder: null,
  }
  return { types, detector }
}
