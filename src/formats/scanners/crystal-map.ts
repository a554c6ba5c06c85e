// STIR's crystal map: a line for each crystal, with its ring, its detector number, perhaps its layer, and x, y and z.
import { basename, extname } from 'node:path'
import type { RingStructure } from '../../solver/geometry/detector.js'
import { MAX_CRYSTALS } from '../../solver/geometry/event-list.js'
import { InputError } from '../../solver/input-error.js'
import { checkLimit, formatCount } from '../io/limits.js'
import { plainText } from '../io/text.js'
import type { GeometryFile, Reading } from '../opened-file.js'
import type { Dialect } from '../tables/table-dialect.js'
import { readNumber } from '../tables/table-number.js'
import { dialectOf, Table } from '../tables/table.js'
import { geometryFile } from './geometry-file.js'

const MAX_POSITION_MM = 1e5
const COLUMN_NAMES = ['ring', 'det|detector|crystal', 'layer', 'x', 'y', 'z'].map(
  (name) => new RegExp(`^[#\\s]*(${name})[\\s_]*(id|no|nr|number|index|[[(]?mm[\\])]?)?$`, 'i'),
)

/** The columns of ring, detector, layer, x, y and z, if a line above the data names them. No layer is −1. */
function namedColumns({ preamble }: Dialect): number[] | undefined {
  for (const { cells } of [...preamble].reverse()) {
    const names = cells.length === 1 ? cells[0].split(/[\s,;]+/) : cells
    const columns = COLUMN_NAMES.map((pattern) => names.findIndex((name) => pattern.test(name)))
    if (columns.every((column, part) => column >= 0 || part === 2)) return columns
  }
}

/** Without names, a map differs from other tables in counting from 0, without repeats, beside signed positions. */
export function isCrystalMap(start: Buffer): boolean {
  const dialect = dialectOf(start, false)
  if (!dialect) return false
  if (namedColumns(dialect)) return true
  const rows = dialect.sample.map(({ cells }) => cells.map((cell) => readNumber(cell, dialect.mark ?? '.') ?? NaN))
  const indices = rows.map((values) => values.slice(0, -3))
  return (
    rows.length >= 4 &&
    [5, 6].includes(rows[0].length) &&
    indices[0].every((index) => index === 0) &&
    indices.flat().every((index) => Number.isInteger(index) && index >= 0) &&
    new Set(indices.map(String)).size === rows.length &&
    rows.some((values) => values.slice(-3).some((value) => value < 0))
  )
}

/** Ring, detector, layer, x, y, z and the line's number, for each crystal. */
const ROW_WIDTH = 7

async function readRows(table: Table): Promise<Float64Array> {
  const firstWidth = table.dialect.sample[0].cells.length
  const named = namedColumns(table.dialect)
  const columns = named ?? (firstWidth > 5 ? [0, 1, 2, 3, 4, 5] : [0, 1, -1, 2, 3, 4])
  const width = Math.max(...columns) + 1
  const widest = named ? Infinity : width
  let rows = new Float64Array(ROW_WIDTH * 1024)
  let length = 0
  await table.forEachRow((row) => {
    if (row.cells.length < width || row.cells.length > widest)
      throw table.fault(row.line, `has ${row.cells.length} values, but a crystal needs ${width}`)
    const place = columns.slice(0, 3).map((column) => (column < 0 ? 0 : table.index(row, column)))
    const positionMm = columns.slice(3).map((column) => table.finite(row, column))
    if (Math.hypot(...positionMm) > MAX_POSITION_MM)
      throw table.fault(row.line, 'has a position too far out to be in mm')
    checkLimit(table.path, length / ROW_WIDTH + 1, 'crystals or more', MAX_CRYSTALS)
    if (length === rows.length) {
      const full = rows
      rows = new Float64Array(2 * length)
      rows.set(full)
    }
    rows.set([...place, ...positionMm, row.line], length)
    length += ROW_WIDTH
  })
  return rows.subarray(0, length)
}

export async function readCrystalMap(
  path: string,
  reading: Reading,
): Promise<{ positionsMm: Float32Array; structure: RingStructure }> {
  const table = await Table.open(path, reading)
  const rows = await readRows(table)
  const count = rows.length / ROW_WIDTH
  const [rings, perRing, layers] = [0, 1, 2].map((column) =>
    rows.reduce((size, index, at) => (at % ROW_WIDTH === column ? Math.max(size, index + 1) : size), 1),
  )
  if (count < rings * perRing * layers) {
    const box = `${rings} rings of ${perRing} detectors${layers > 1 ? ` in ${layers} layers` : ''}`
    throw new InputError(`${path} has ${formatCount(count)} crystals, too few for ${box}, each numbered from 0.`)
  }
  const positionsMm = new Float32Array(3 * count)
  const lineOf = new Uint32Array(count)
  for (let at = 0; at < rows.length; at += ROW_WIDTH) {
    const crystal = (rows[at + 2] * rings + rows[at]) * perRing + rows[at + 1]
    if (lineOf[crystal] > 0) throw table.fault(rows[at + 6], `repeats the crystal of line ${lineOf[crystal]}`)
    lineOf[crystal] = rows[at + 6]
    positionsMm.set(rows.subarray(at + 3, at + 6), 3 * crystal)
  }
  return { positionsMm, structure: { rings, perRing, layers } }
}

export async function openCrystalMap(path: string, reading: Reading): Promise<GeometryFile> {
  const name = plainText(basename(path, extname(path)))
  const crystals = await readCrystalMap(path, reading)
  const detector = { name, ...crystals, efficiencies: null, pairs: {}, grid: null, cylinder: null }
  return geometryFile(path, 'STIR crystal map', { detector, layout: null, axes: 'STIR' })
}
