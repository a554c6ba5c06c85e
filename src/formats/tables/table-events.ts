// A table of coincidences: two crystals or two end points a row.
import { crystalCount, type Detector } from '../../solver/geometry/detector.js'
import { MM_PER_PS } from '../../solver/geometry/sinogram-layout.js'
import { InputError } from '../../solver/input-error.js'
import type { EventBatch, ListFile } from '../opened-file.js'
import type { Rows } from './rows.js'
import {
  coordinate,
  COUNTS,
  CRYSTAL,
  LAYER,
  MM_PER_UNIT,
  PS_PER_UNIT,
  RING,
  type Column,
  type Columns,
} from './table-columns.js'
import type { Row } from './table-dialect.js'
import { readNumber } from './table-number.js'

const BATCH_EVENTS = 2 ** 14
const TIME = /^(time|t|timestamp|eventtime|arrivaltime)$/
const TOF = /^(tof(diff(erence)?|time|offset)?|timeofflight|dt|deltat(ime)?|t(ime)?diff(erence)?|t2t1|t1t2)$/
const NO_CRYSTAL = 2 ** 32 - 1
const TOF_MM_PER_UNIT = {
  ...MM_PER_UNIT,
  ...Object.fromEntries(Object.entries(PS_PER_UNIT).map(([unit, ps]) => [unit, ps! * MM_PER_PS])),
}

type Field = (row: Row) => number

export function namesEvents(columns: Columns): boolean {
  return (columns.findPair(coordinate('x')) ?? columns.findPair(CRYSTAL)) !== undefined
}

function scaled(table: Rows, column: Column, scale: number): Field {
  return (row) => scale * table.finite(row, column.index)
}

/** x, y and z of the start, then of the end. A table without z lies in the plane z = 0. */
function endFields(table: Rows, columns: Columns): Field[] | null {
  const pairs = ['x', 'y', 'z'].map((axis) => columns.findPair(coordinate(axis)))
  if (!pairs[0]) return null
  if (!pairs[1]) throw columns.fault('names x for both ends of a line, but not y')
  if (!pairs[2] && columns.has(/^z[012ab]$/)) throw columns.fault('names z for only one end of a line')
  const usual = pairs.flat().find((column) => column?.unit)?.unit ?? 'mm'
  return [0, 1].flatMap((side) =>
    pairs.map((pair) => (pair ? scaled(table, pair[side], columns.scale(pair[side], MM_PER_UNIT, usual)) : () => 0)),
  )
}

function timeFields(table: Rows, columns: Columns, warnings: string[]): { timeMs?: Field; tofMm?: Field } {
  const arrivals = columns.findPair(TIME)
  const [time = arrivals?.[0], tof] = [columns.find(TIME), columns.find(TOF)]
  const timeMs = time && scaled(table, time, columns.scale(time, PS_PER_UNIT, 's') / 1e9)
  if (time && !time.unit) warnings.push(`${table.path} gives "${time.name}" no unit, so it is taken as seconds.`)
  if (tof) {
    const sign = tof.key === 't1t2' ? -1 : 1
    if (!/^t\dt\d$/.test(tof.key) || !tof.unit) {
      warnings.push(
        `In ${table.path}, "${tof.name}" is taken in ${tof.unit ?? 'ps'}, and as positive toward the line's ${sign > 0 ? 'first' : 'second'} end. Name it t2-t1_ps or t1-t2_ps to say which is meant.`,
      )
    }
    return { timeMs, tofMm: scaled(table, tof, sign * columns.scale(tof, TOF_MM_PER_UNIT, 'ps')) }
  }
  if (!arrivals) return { timeMs }
  const [first, second] = arrivals.map((column) => scaled(table, column, columns.scale(column, PS_PER_UNIT, 's')))
  return { timeMs, tofMm: (row) => MM_PER_PS * (second(row) - first(row)) }
}

function delayedField(table: Rows, column: Column): Field {
  return (row) => {
    const plain = column.index < (row.width ?? 0) ? row.numbers![column.index] : NaN
    if (plain === 0 || plain === 1) return plain
    const cell = table.text(row, column.index)
    if (/^(1|true|yes|d|delay(ed)?)$/i.test(cell)) return 1
    if (/^(0|false|no|p|prompt|)$/i.test(cell)) return 0
    const value = readNumber(cell, '.') ?? readNumber(cell, ',')
    if (value === 0 || value === 1) return value
    throw table.fault(row.line, `has neither 0 nor 1 in the column "${column.name}"`)
  }
}

interface Range {
  least: number
  most: number
  count: number
}

/** Where a column's name says that it starts, as `crystal1 (from 1)` does. */
function statedFirst(pair: readonly Column[] = []): number | undefined {
  const stated = pair.map(({ unit }) => /^(?:from\s*([01])|([01])[ -]?based)$/.exec(unit ?? '')).find(Boolean)
  return stated ? Number(stated[1] ?? stated[2]) : undefined
}

/** With this many events for each number, one that works is seldom missing. */
const TELLING_EVENTS = 3

/** Whether crystals, rings and layers count from 0 or from 1. `sizes` are how many of each the detector has. */
function firstNumbers(
  path: string,
  parts: readonly (readonly Column[] | undefined)[],
  ranges: readonly Range[],
  sizes: readonly number[],
  { efficiencies }: Detector,
  warnings: string[],
): number[] {
  const stated = sizes.map((_, part) => statedFirst(parts[part]))
  const lacksZero = sizes.map((_, part) => parts[part] && stated[part] === undefined && ranges[part].least > 0)
  const passesLast = sizes.some((size, part) => lacksZero[part] && ranges[part].most === size)
  if (passesLast)
    warnings.push(`${path} has no crystal or ring 0 and one past the last, so it is taken to count from 1.`)
  const isFromOne = passesLast || stated.includes(1)
  const { least, count } = ranges[0]
  const isTelling = count >= TELLING_EVENTS * sizes[0] && least <= 1 + 0.02 * sizes[0] && efficiencies?.[0] !== 0
  if (!isFromOne && lacksZero[0] && isTelling && !(parts[1] && ranges[1].least === 0))
    warnings.push(
      `No event of ${path} has crystal 0, so its numbers may count from 1, which would turn the image. They are taken to count from 0: to say otherwise, name the column "${parts[0]![0].name} (from 1)".`,
    )
  return sizes.map((_, part) => stated[part] ?? Number(isFromOne && Boolean(lacksZero[part])))
}

/** For a detector, a function that gives a row's crystal at one end. Numbers that it lacks give `NO_CRYSTAL`. */
function crystalFields(
  table: Rows,
  columns: Columns,
): (detector: Detector | null, warnings: string[]) => Promise<(row: Row, side: number) => number> {
  const parts = [CRYSTAL, RING, LAYER].map((stem) => columns.findPair(stem))
  let ranges: Range[] | undefined

  async function findRanges(): Promise<Range[]> {
    const found = parts.map(() => ({ least: Infinity, most: -Infinity, count: 0 }))
    const numbered = parts.flatMap((pair, part) => (pair ?? []).map(({ index }) => ({ index, range: found[part] })))
    await table.streamRows((row) => {
      for (const { index, range } of numbered) {
        const number = table.index(row, index)
        range.least = Math.min(range.least, number)
        range.most = Math.max(range.most, number)
        range.count++
      }
    })
    return found
  }

  return async (detector, warnings) => {
    if (!detector) return () => 0
    const { structure } = detector
    if (parts[1] && !structure)
      throw new InputError(`${table.path} names rings, but the scanner ${detector.name} is not laid out in rings.`)
    const sizes = parts[1] ? [structure!.perRing, structure!.rings, structure!.layers] : [crystalCount(detector)]
    ranges ??= await findRanges()
    const firsts = firstNumbers(table.path, parts, ranges, sizes, detector, warnings)
    return (row, side) => {
      let crystal = 0
      for (let part = sizes.length - 1; part >= 0; part--) {
        const pair = parts[part]
        const number = pair ? table.index(row, pair[side].index) - firsts[part] : 0
        if (number < 0 || number >= sizes[part]) return NO_CRYSTAL
        crystal = crystal * sizes[part] + number
      }
      return crystal
    }
  }
}

export function openEventTable(table: Rows, columns: Columns): ListFile {
  const warnings: string[] = []
  const ends = endFields(table, columns)
  const crystalsFor = ends ? null : crystalFields(table, columns)
  const { timeMs, tofMm } = timeFields(table, columns, warnings)
  const counts = columns.find(COUNTS)
  const delayedColumn = columns.find(/^(is)?delay(ed)?$/)
  const delayed = delayedColumn && delayedField(table, delayedColumn)

  return {
    ...table.header('Table of events', columns.unused, warnings),
    kind: 'list',
    content: 'events',
    lines: ends ? 'ends' : 'crystals',
    geometry: null,
    timing: tofMm ? { fwhmPs: null, binPs: 0, rangePs: null } : null,
    patientPosition: 'HFS',
    async stream(detector, visit) {
      const report = { warnings: [] }
      const crystalOf = await crystalsFor?.(detector, report.warnings)
      const batch = {
        count: 0,
        crystals: crystalOf && new Uint32Array(2 * BATCH_EVENTS),
        endsMm: ends ? new Float32Array(6 * BATCH_EVENTS) : undefined,
        delayed: delayed && new Uint8Array(BATCH_EVENTS),
        timeMs: timeMs && new Float64Array(BATCH_EVENTS),
        tofMm: tofMm && new Float32Array(BATCH_EVENTS),
        counts: counts && new Float32Array(BATCH_EVENTS),
      } satisfies EventBatch
      const width = Math.max(columns.all.length, table.width)
      await table.streamRows((row) => {
        const values = row.width ?? row.cells.length
        if (values > width) throw table.fault(row.line, `has ${values} values for ${width} columns`)
        const at = batch.count++
        if (ends) for (let field = 0; field < 6; field++) batch.endsMm![6 * at + field] = ends[field](row)
        if (crystalOf) for (let side = 0; side < 2; side++) batch.crystals![2 * at + side] = crystalOf(row, side)
        if (delayed) batch.delayed![at] = delayed(row)
        if (timeMs) batch.timeMs![at] = timeMs(row)
        if (tofMm) batch.tofMm![at] = tofMm(row)
        if (counts && (batch.counts![at] = table.finite(row, counts.index)) < 0)
          throw table.fault(row.line, 'has a negative count')
        if (batch.count < BATCH_EVENTS) return
        visit({ ...batch })
        batch.count = 0
      })
      if (batch.count > 0) visit(batch)
      return report
    },
  }
}
