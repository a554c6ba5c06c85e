// What a table is, by the names of its columns: events, an array's entries, or crystals.
import { InputError } from '../../solver/input-error.js'
import { plainText } from '../io/text.js'
import type { ArrayFile, FileHeader, ListFile, OpenedFile } from '../opened-file.js'
import { ArrayRows, type Rows } from './rows.js'
import { namesEntries, openEntryTable } from './table-array.js'
import { Columns } from './table-columns.js'
import { namesCrystals, openCrystalTable } from './table-crystals.js'
import { namesEvents, openEventTable } from './table-events.js'

export type Opener = (rows: Rows, columns: Columns) => OpenedFile | Promise<OpenedFile>

const NAMED_KINDS: readonly [(columns: Columns) => boolean, Opener][] = [
  [namesEvents, openEventTable],
  [namesEntries, openEntryTable],
  [namesCrystals, openCrystalTable],
]

/** The reader that some names call for. Asking marks columns as used, so the reader needs `Columns` of its own. */
export function openerFor(columns: Columns): Opener | undefined {
  return NAMED_KINDS.find(([matches]) => matches(columns))?.[1]
}

/** Opens rows whose columns are named in another way than by a line of text, as a structured array's are. */
export async function openNamedRows(rows: Rows, names: readonly string[]): Promise<OpenedFile> {
  const open = openerFor(Columns.named(rows.path, names))
  if (open) return open(rows, Columns.named(rows.path, names))
  throw new InputError(
    `${rows.path} has the fields ${plainText(names.join(', '), 200)}, which name neither events nor crystals. Events need x1, y1, z1, x2, y2 and z2, or crystal1 and crystal2.`,
  )
}

/** Vectors of one length as the columns of a table. Null if their names are not those of events, entries or crystals. */
export async function openNamedVectors(
  header: FileHeader,
  vectors: ReadonlyMap<string, ArrayLike<number>>,
): Promise<OpenedFile | null> {
  const [names, columns] = [[...vectors.keys()], [...vectors.values()]]
  if (!openerFor(Columns.named(header.path, names))) return null
  if (columns.some(({ length }) => length !== columns[0].length)) {
    const lengths = names.map((name, column) => `${plainText(name, 30)} ${columns[column].length}`).join(', ')
    throw new InputError(`${header.path} has columns of different lengths: ${lengths}.`)
  }
  const valueAt = (row: number, column: number): number => columns[column][row]
  return openNamedRows(new ArrayRows(header, [columns[0].length, columns.length], async () => valueAt), names)
}

const USUAL_NAMES: Partial<Record<number, string[]>> = {
  2: ['crystal1', 'crystal2'],
  6: ['x1', 'y1', 'z1', 'x2', 'y2', 'z2'],
}

/** An array with no names as events: two crystals or two end points a row, or a column. Null if it has another shape. */
export function unnamedEvents(file: ArrayFile): ListFile | null {
  const shape = file.shape.filter((length) => length > 1)
  // Two end points may also be two rows of three.
  const [first, second] = shape.slice(1).join() === '2,3' ? [shape[0], 6] : shape.length === 2 ? shape : []
  const isByRow = second in USUAL_NAMES
  const [count, width] = isByRow ? [first, second] : [second, first]
  const names = USUAL_NAMES[width]
  if (!names) return null
  const meaning = `${names.join(', ')}${width === 6 ? ' in mm' : ', the numbers of two crystals'}`
  const notice = `${file.path} does not name its ${isByRow ? 'columns' : 'rows'}, so they are taken as events: ${meaning}.`
  const rows = new ArrayRows({ ...file, warnings: [...file.warnings, notice] }, [count, width], async () => {
    const values = await file.read()
    return (row, column) => values[isByRow ? row * width + column : column * count + row]
  })
  return openEventTable(rows, Columns.named(file.path, names))
}
