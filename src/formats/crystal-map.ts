// STIR's crystal map: a line for each crystal, with its ring, its detector number, perhaps its layer, and x, y and z.
import { basename, extname } from 'node:path'
import type { RingStructure } from '../solver/geometry/detector.js'
import { MAX_CRYSTALS } from '../solver/geometry/event-list.js'
import { InputError } from '../solver/input-error.js'
import { geometryFile } from './geometry-file.js'
import { checkLimit, formatCount } from './limits.js'
import type { GeometryFile, Reading } from './opened-file.js'
import { decodeText, plainText, readLines, splitLines } from './text.js'

const MAX_BYTES = 2 ** 27
const MAX_POSITION_MM = 1e5
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i
const COLUMN_NAMES = [/^ring/i, /^(det|crystal)/i, /^layer/i, /^x/i, /^y/i, /^z/i]

/** A comma is a decimal mark where something else parts the fields. */
function fieldsOf(line: string): string[] {
  const text = line.replaceAll('"', '').replaceAll('−', '-').trim()
  const separator = [/[\t;]/, /,/, / /].find((mark) => text.split(mark).length >= 5) ?? /[\t;,]/
  return text
    .split(separator)
    .map((field) => field.trim().replace(',', '.'))
    .filter((field) => field !== '')
}

/** Which field holds each of ring, detector, layer, x, y and z, if this line names them. A missing layer is at −1. */
function namedColumns(line: string): number[] | null {
  const names = fieldsOf(line.replace(/^[\s"]*#/, ''))
  const columns = COLUMN_NAMES.map((pattern) => names.findIndex((name) => pattern.test(name)))
  const found = columns.filter((column) => column >= 0).length
  return found === names.length && found === (columns[2] < 0 ? 5 : 6) ? columns : null
}

const isComment = (line: string): boolean => /^[\s"]*#/.test(line)
const isRow = (fields: string[]): boolean => fields.length >= 5 && fields.every((field) => NUMBER.test(field))

/** The first line of numbers, and the order of the columns if a line above it gives one. */
function findStart(lines: readonly string[]): { firstRow: number; named: number[] | null } {
  const firstRow = lines.findIndex((line) => !isComment(line) && isRow(fieldsOf(line)))
  const above = lines.slice(0, Math.max(0, firstRow)).map(namedColumns)
  return { firstRow, named: above.findLast((columns) => columns !== null) ?? null }
}

/** Without names, a map differs from other tables in counting from 0, without repeats, beside signed positions. */
export function isCrystalMap(start: Buffer): boolean {
  const lines = splitLines(decodeText(start)).slice(0, 200)
  const { firstRow, named } = findStart(lines)
  if (firstRow < 0 || named) return named !== null
  const rows = lines.slice(firstRow, -1).map(fieldsOf).filter(isRow)
  const indices = rows.map((fields) => fields.slice(0, -3).map(Number))
  return (
    rows.length >= 3 &&
    rows.every((fields) => fields.length === rows[0].length && fields.length <= 6) &&
    indices[0].every((index) => index === 0) &&
    indices.flat().every((index) => Number.isInteger(index) && index >= 0) &&
    new Set(indices.map(String)).size === rows.length &&
    rows.some((fields) => fields.slice(-3).some((field) => Number(field) < 0))
  )
}

/** Ring, detector, layer, x, y, z and the line's number, for each crystal. */
const ROW_WIDTH = 7

function parseRows(path: string, lines: readonly string[]): Float32Array {
  const { firstRow, named } = findStart(lines)
  if (firstRow < 0) throw new InputError(`${path} has no line of ring, detector, x, y and z.`)
  const columns = named ?? (fieldsOf(lines[firstRow]).length === 5 ? [0, 1, -1, 2, 3, 4] : [0, 1, 2, 3, 4, 5])
  const width = Math.max(...columns) + 1
  checkLimit(path, lines.length, 'lines', MAX_CRYSTALS)
  const rows = new Float32Array(ROW_WIDTH * lines.length)
  let length = 0
  for (let row = firstRow; row < lines.length; row++) {
    const fields = isComment(lines[row]) ? [] : fieldsOf(lines[row])
    if (fields.length === 0) continue
    const fault = (expected: string): InputError =>
      new InputError(`${path} has "${plainText(lines[row])}" on line ${row + 1}, but it must have ${expected}.`)
    if (fields.length !== width || !isRow(fields)) throw fault(`${width} numbers`)
    const values = columns.map((column) => (column < 0 ? 0 : Number(fields[column])))
    if (!values.slice(0, 3).every((index) => Number.isInteger(index) && index >= 0 && index < MAX_CRYSTALS)) {
      throw fault('whole numbers from 0 for its ring, detector and layer')
    }
    if (values.slice(3).some((valueMm) => Math.abs(valueMm) > MAX_POSITION_MM)) throw fault('a position in mm')
    rows.set([...values, row + 1], length)
    length += ROW_WIDTH
  }
  return rows.subarray(0, length)
}

export async function readCrystalMap(
  path: string,
  reading: Reading,
): Promise<{ positionsMm: Float32Array; structure: RingStructure }> {
  const rows = parseRows(path, await readLines(path, reading, MAX_BYTES))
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
    if (lineOf[crystal])
      throw new InputError(`${path} has one crystal on lines ${lineOf[crystal]} and ${rows[at + 6]}.`)
    lineOf[crystal] = rows[at + 6]
    positionsMm.set(rows.subarray(at + 3, at + 6), 3 * crystal)
  }
  return { positionsMm, structure: { rings, perRing, layers } }
}

export async function openCrystalMap(path: string, reading: Reading): Promise<GeometryFile> {
  const name = plainText(basename(path, extname(path)))
  const crystals = await readCrystalMap(path, reading)
  const detector = { name, ...crystals, efficiencies: null, pairs: {}, grid: null, cylinder: null }
  return geometryFile(path, 'STIR crystal map', { detector, layout: null })
}
