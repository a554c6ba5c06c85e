// The sniffer's rows for arrays and tables.
import { InputError } from '../../solver/input-error.js'
import { isNpy, openNpy } from '../numpy/npy.js'
import { isNpz, openNpz } from '../numpy/npz.js'
import type { Format, OpenedFile, Reading } from '../opened-file.js'
import { isMatrixMarket, openMatrixMarket } from './matrix-market.js'
import { openerFor, type Opener } from './named-columns.js'
import { EMPTY_TABLE, NEAR_MISS } from './near-misses.js'
import { openGridTable } from './table-array.js'
import { Columns } from './table-columns.js'
import type { Dialect } from './table-dialect.js'
import { dialectOf, Table } from './table.js'

/** Wider than any table of events. A matrix whose columns are called x1, x2 and so on is usually wider. */
const MAX_NAMED_COLUMNS = 100

/** The line that names a table's columns, and the reader that those names call for. */
function findKind(path: string, dialect: Dialect): { line: number; open: Opener } | null {
  for (const columns of Columns.candidates(path, dialect)) {
    if (columns.all.length > MAX_NAMED_COLUMNS || columns.has(/^(x|c|d|det|detector)3$/)) continue
    const open = openerFor(columns)
    if (open) return { line: columns.line, open }
  }
  return null
}

async function openTable(path: string, reading: Reading): Promise<OpenedFile> {
  const table = await Table.open(path, reading)
  const kind = findKind(path, table.dialect)
  if (!kind) return openGridTable(table)
  return kind.open(
    table,
    Columns.candidates(path, table.dialect).find(({ line }) => line === kind.line)!,
  )
}

export const ARRAY_FORMATS: readonly Format[] = [
  { matches: isNpy, open: openNpy },
  { matches: isNpz, open: openNpz },
  { matches: isMatrixMarket, open: openMatrixMarket },
]

/** A table whose header names events, crystals or an array's entries. */
const NAMED_TABLE: Format = {
  matches(start) {
    const dialect = dialectOf(start, true)
    try {
      return dialect !== null && findKind('', dialect) !== null
    } catch (error) {
      // Names that clash are names still, and opening the file says what is wrong with them.
      if (error instanceof InputError) return true
      throw error
    }
  },
  open: openTable,
}

const BARE_TABLE: Format = { matches: (start) => dialectOf(start, true) !== null, open: openTable }

/** They come after all other formats, as several of those are texts of numbers too. */
export const TABLE_FORMATS: readonly Format[] = [NAMED_TABLE, NEAR_MISS, BARE_TABLE, EMPTY_TABLE]
