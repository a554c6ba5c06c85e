// GATE's ASCII coincidences: a line for each, with the same columns for either photon.
import { basename, extname } from 'node:path'
import { findCompanion } from '../io/read-file.js'
import type { ListFile, Reading } from '../opened-file.js'
import type { Row } from '../tables/table-dialect.js'
import { readNumber } from '../tables/table-number.js'
import { dialectOf, Table } from '../tables/table.js'
import { BATCH_EVENTS, createCoincidences, GateEvents, gateList, type Coincidences } from './gate-coincidences.js'

/** Where a photon's values begin among its columns. The volume numbers that follow depend on the system. */
const [SOURCE, TIME, ENERGY, HIT] = [3, 6, 7, 8]
const [FEWEST_COLUMNS, MOST_COLUMNS] = [18, 26]

/** The file has no mark, so it is told by its sense: two photons of one run, near in time, with energies in MeV. */
function isCoincidence(values: readonly number[]): boolean {
  const half = values.length / 2
  if (!Number.isInteger(half) || half < FEWEST_COLUMNS || half > MOST_COLUMNS) return false
  const [first, second] = [values.slice(0, half), values.slice(half)]
  return (
    first[0] === second[0] &&
    Math.abs(first[TIME] - second[TIME]) < 1e-4 &&
    [0, 1, 2].some((axis) => first[HIT + axis] !== second[HIT + axis]) &&
    [first, second].every(
      (photon) => photon.slice(0, SOURCE).every(Number.isInteger) && photon[ENERGY] > 0 && photon[ENERGY] < 20,
    )
  )
}

export function isGateAscii(start: Buffer): boolean {
  const dialect = dialectOf(start, true)
  const rows = dialect?.sample.slice(0, 10) ?? []
  const fitting = rows.filter(({ cells }) =>
    isCoincidence(cells.map((cell) => readNumber(cell, dialect?.mark ?? '.') ?? NaN)),
  )
  return 2 * fitting.length > rows.length
}

/** Calls `visit` whenever `into` is full, and at the end. Returns the number of a last line that is cut short. */
async function readCoincidences(table: Table, into: Coincidences, visit: () => void): Promise<number | undefined> {
  const width = table.dialect.sample[0].cells.length
  const half = width / 2
  const columns = [
    ...into.hitsMm.map((values, index) => ({ values, column: HIT + (index % 3) + (index < 3 ? 0 : half) })),
    ...into.seconds.map((values, photon) => ({ values, column: TIME + photon * half })),
    ...into.sourceMm.map((values, axis) => ({ values, column: SOURCE + axis })),
    ...into.energiesMeV.map((values, photon) => ({ values, column: ENERGY + photon * half })),
  ]
  let odd: Row | undefined
  await table.streamRows((row) => {
    if (!odd && (row.width ?? row.cells.length) === width) {
      for (const { values, column } of columns) values[into.count] = table.number(row, column)
      if (++into.count < BATCH_EVENTS) return
      visit()
      into.count = 0
    } else if (odd || row.cells.length > width) {
      const { line, cells } = odd ?? row
      throw table.fault(line, `has ${cells.length} columns, but the first coincidence has ${width}`)
    } else odd = { line: row.line, cells: row.cells }
  })
  visit()
  return odd?.line
}

async function readSample(path: string, { signal }: Reading): Promise<Coincidences> {
  const sample = createCoincidences(true, true, true)
  const enough = new Error('The sample is full.')
  await readCoincidences(await Table.open(path, { inputs: [], signal }), sample, () => {
    throw enough
  }).catch((error: unknown) => {
    if (error !== enough) throw error
  })
  return sample
}

export async function openGateAscii(path: string, reading: Reading): Promise<ListFile> {
  const table = await Table.open(path, reading)
  const nextPart = await findCompanion(path, `${basename(path, extname(path))}_1${extname(path)}`)
  const warnings = nextPart
    ? [`${path} may go on in ${nextPart}, which is not read: join the parts to use them all.`]
    : []
  return {
    ...gateList(path, await readSample(path, reading)),
    ...table.header('GATE ASCII coincidences', [], warnings),
    async stream(_, visit) {
      const [buffer, events] = [createCoincidences(true), new GateEvents()]
      const cutLine = await readCoincidences(table, buffer, () => visit(events.batch(buffer)))
      const cut = cutLine ? [`${path} is cut short within line ${cutLine}, which is left out.`] : []
      return { warnings: [...events.warnings(path), ...cut] }
    },
  }
}
