// A table of crystals: one position a row.
import { basename, extname } from 'node:path'
import { MAX_CRYSTALS } from '../../solver/geometry/event-list.js'
import { checkLimit } from '../io/limits.js'
import { plainText } from '../io/text.js'
import type { GeometryFile } from '../opened-file.js'
import type { Rows } from './rows.js'
import { coordinate, COUNTS, CRYSTAL, LAYER, MM_PER_UNIT, RING, type Column, type Columns } from './table-columns.js'

const EFFICIENCY = /^(eff|efficiency|sensitivity)$/

interface Crystal {
  readonly line: number
  /** Its number, then its ring and its layer. */
  readonly place: number[]
  readonly positionMm: number[]
  readonly efficiency: number
}

export function namesCrystals(columns: Columns): boolean {
  return columns.has(coordinate('x')) && columns.has(coordinate('y'))
}

/** Beside rings, the number that counts is the one within the ring, and not a running one. */
function numberColumn(columns: Columns): Column | undefined {
  const named = new RegExp(`(?!^(id|index|idx)$)${CRYSTAL.source}`)
  return columns.find(named) ?? columns.find(/^(id|no|nr|number)$/) ?? columns.find(CRYSTAL)
}

export async function openCrystalTable(table: Rows, columns: Columns): Promise<GeometryFile> {
  if (columns.has(COUNTS))
    throw columns.fault(
      'names one point and a value a row, as an image does, but events need two ends and crystals no value',
    )
  const axes = ['x', 'y', 'z'].map((axis) => columns.find(coordinate(axis)))
  const usual = axes.find((column) => column?.unit)?.unit ?? 'mm'
  const scales = axes.map((column) => (column ? columns.scale(column, MM_PER_UNIT, usual) : 0))
  const parts = [numberColumn(columns), columns.find(RING), columns.find(LAYER)]
  const efficiency = columns.find(EFFICIENCY)

  const crystals: Crystal[] = []
  await table.forEachRow((row) => {
    checkLimit(table.path, crystals.length, 'crystals or more', MAX_CRYSTALS)
    if (efficiency && table.finite(row, efficiency.index) < 0) throw table.fault(row.line, 'has a negative efficiency')
    crystals.push({
      line: row.line,
      place: parts.map((column, part) => (column ? table.index(row, column.index) : part === 0 ? crystals.length : 0)),
      positionMm: axes.map((column, axis) => (column ? scales[axis] * table.finite(row, column.index) : 0)),
      efficiency: efficiency ? table.finite(row, efficiency.index) : 1,
    })
  })

  // Numbers that are all different run through the whole scanner, whatever its rings are.
  const isRunning = new Set(crystals.map(({ place }) => place[0])).size === crystals.length
  const sizes = parts.map((_, part) =>
    isRunning && part > 0 ? 1 : 1 + crystals.reduce((most, { place }) => Math.max(most, place[part]), 0),
  )
  const count = sizes[0] * sizes[1] * sizes[2]
  checkLimit(table.path, count, 'crystal numbers', MAX_CRYSTALS)
  const positionsMm = new Float32Array(3 * count)
  const efficiencies = new Float32Array(count)
  const lines = new Int32Array(count)
  // A number that the table skips is a dead crystal, put on a real one so that it widens nothing.
  for (let crystal = 0; crystal < count; crystal++) positionsMm.set(crystals[0].positionMm, 3 * crystal)
  for (const { line, place, positionMm, efficiency } of crystals) {
    const crystal = isRunning ? place[0] : (place[2] * sizes[1] + place[1]) * sizes[0] + place[0]
    if (lines[crystal] > 0) throw table.fault(line, `repeats the crystal of line ${lines[crystal]}`)
    lines[crystal] = line
    positionsMm.set(positionMm, 3 * crystal)
    efficiencies[crystal] = efficiency
  }
  const hasRings = parts[1] && (!isRunning || crystals.every(({ place }) => place[1] + place[2] === 0))
  return {
    ...table.header('Table of crystals', columns.unused),
    kind: 'geometry',
    layout: null,
    detector: {
      name: plainText(basename(table.path, extname(table.path))),
      positionsMm,
      efficiencies: efficiencies.every((factor) => factor === 1) ? null : efficiencies,
      structure: hasRings ? { perRing: sizes[0], rings: sizes[1], layers: sizes[2] } : null,
      pairs: {},
      grid: null,
      cylinder: null,
    },
  }
}
