// The paper's own input: a system matrix and a vector of counts, kept in float64.
import { indexedArray, isSparse, valueCount, type Entries } from '../../formats/arrays.js'
import { formatCount } from '../../formats/io/limits.js'
import { fileIdentity } from '../../formats/io/read-file.js'
import type { ArrayFile, Reading } from '../../formats/opened-file.js'
import { openAs, openFile } from '../../formats/registry.js'
import { centredGrid, voxelCount, type Grid } from '../../solver/geometry/grid.js'
import type { SystemMatrix } from '../../solver/geometry/system-matrix.js'
import { InputError } from '../../solver/input-error.js'
import { brief, counted } from '../facts.js'
import type { OpenedCounts } from './opening.js'
import type { ScanFiles } from './scan.js'

const VECTOR_ROLES = ['efficiency', 'norm', 'background', 'additive'] as const
const MAX_COLUMNS = 2 ** 27

/** Three columns of which the first two hold indices are a sparse matrix, unless there is a row for each count. */
async function asTriplets(file: ArrayFile, rows: number): Promise<ArrayFile> {
  if (isSparse(file) || file.shape.length !== 2 || file.shape[1] !== 3 || file.shape[0] === rows) return file
  const all = await file.read()
  const [row, column, values] = [0, 1, 2].map((at) =>
    Float64Array.from({ length: file.shape[0] }, (_, entry) => all[3 * entry + at]),
  )
  const areIndices = [row, column].every((list) => list.every((index) => Number.isInteger(index) && index >= 0))
  return areIndices ? indexedArray(file, { indices: [row, column], values }) : file
}

/** Compresses the entries that `forEach` passes, which it does twice. Zeros are dropped. */
function compress(
  path: string,
  [rows, columnCount]: readonly number[],
  forEach: (visit: (row: number, column: number, value: number) => void) => void,
): SystemMatrix {
  const rowStarts = new Int32Array(rows + 1)
  forEach((row, column, value) => {
    if (value > 0 && value < Infinity) rowStarts[row + 1]++
    else if (value !== 0) {
      throw new InputError(
        `${path} has ${value} in row ${row + 1} and column ${column + 1}, but a system matrix must be finite and not negative.`,
      )
    }
  })
  for (let row = 0; row < rows; row++) rowStarts[row + 1] += rowStarts[row]
  if (rowStarts[rows] === 0) throw new InputError(`${path} holds only zeros.`)
  const [columns, values, next] = [
    new Int32Array(rowStarts[rows]),
    new Float64Array(rowStarts[rows]),
    rowStarts.slice(),
  ]
  forEach((row, column, value) => {
    if (value === 0) return
    columns[next[row]] = column
    values[next[row]++] = value
  })
  return { columnCount, rowStarts, columns, values }
}

function mismatch(matrix: ArrayFile, counts: ArrayFile): InputError {
  const rows = matrix.shape[0]
  const hint =
    counts.shape.length === 2 && counts.shape[0] === rows && counts.shape[1] === 2
      ? ': if its commas are decimal commas, put the name "counts" on a line above them, and if it has two columns, name them'
      : ''
  return new InputError(
    `${counts.path} has ${counted(valueCount(counts.shape), 'value')}, but the system matrix ${matrix.path} is ${matrix.shape.join(' × ')} and needs one for each row${hint}.`,
  )
}

async function readMatrix(opened: ArrayFile, counts: ArrayFile, warnings: string[]): Promise<SystemMatrix> {
  const rows = valueCount(counts.shape)
  const file = await asTriplets(opened, rows)
  const title = counts.ignored.findLast((part) => part.startsWith('line '))
  if (title && !isSparse(file) && opened.shape[0] === rows + 1)
    throw new InputError(
      `${counts.path} has one value too few for the ${rows + 1} rows of ${opened.path}: its ${title} is not a number.`,
    )
  warnings.push(...file.warnings)
  const shape = [file.shape[0], valueCount(file.shape.slice(1))]
  // Entries alone do not show the empty rows at the end.
  const mayBeLonger = isSparse(file) && !file.statesShape && shape[0] < rows
  const isTransposed = !mayBeLonger && shape[0] !== rows && shape[1] === rows
  if (shape[0] !== rows && !mayBeLonger && !isTransposed) throw mismatch(file, counts)
  if (mayBeLonger)
    warnings.push(`${file.path} has no entries for the last ${counted(rows - shape[0], 'value')} of ${counts.path}.`)
  if (isTransposed) warnings.push(`${file.path} has a column for each count, not a row, so it is transposed.`)
  const columns = shape[isTransposed ? 0 : 1]
  if (columns > MAX_COLUMNS)
    throw new InputError(
      `${file.path} has ${formatCount(columns)} columns, above the limit of ${formatCount(MAX_COLUMNS)}.`,
    )
  const { indices, values }: Partial<Entries> | { indices?: undefined; values: Float32Array | Float64Array } =
    isSparse(file) && file.shape.length === 2 ? file.entries : { values: await file.read() }
  return compress(file.path, [rows, columns], (visit) =>
    values!.forEach((value, at) => {
      const first = indices ? indices[0][at] : Math.floor(at / shape[1])
      const second = indices ? indices[1][at] : at % shape[1]
      if (isTransposed) visit(second, first, value)
      else visit(first, second, value)
    }),
  )
}

async function readVector(file: ArrayFile, counts: ArrayFile, warnings: string[]): Promise<Float64Array> {
  const [length, wanted] = [valueCount(file.shape), valueCount(counts.shape)]
  if (length !== wanted)
    throw new InputError(`${file.path} has ${counted(length, 'value')}, but ${counts.path} has ${formatCount(wanted)}.`)
  warnings.push(...file.warnings)
  return new Float64Array(await file.read())
}

/** A square if the columns make one, else a profile. An image that the user names must have a voxel for each. */
async function gridFor(files: ScanFiles, columns: number, reading: Reading): Promise<Grid> {
  const side = Math.sqrt(columns)
  if (files.gridLike === undefined)
    return centredGrid(Number.isInteger(side) ? [side, side, 1] : [columns, 1, 1], [1, 1, 1])
  const grid = (await openAs('image', 'the grid file', files.gridLike, reading)).grid('HFS')
  if (voxelCount(grid) === columns) return grid
  throw new InputError(
    `${files.gridLike} has ${counted(voxelCount(grid), 'voxel')}, but ${files.geometry} has ${counted(columns, 'column')}.`,
  )
}

/** Null unless the geometry is a system matrix. */
export async function openMatrixCounts(
  files: ScanFiles,
  countsFile: ArrayFile,
  reading: Reading,
  warnings: string[],
): Promise<OpenedCounts | null> {
  if (files.geometry === undefined || !(reading.held?.has(files.geometry) || (await fileIdentity(files.geometry))))
    return null
  const matrixFile = await openFile(files.geometry, reading)
  if (matrixFile.kind !== 'array') return null
  if (files.attenuation !== undefined) {
    throw new InputError(
      `${files.attenuation} cannot be projected through a system matrix: give the attenuation factors as --efficiency.`,
    )
  }
  const matrix = await readMatrix(matrixFile, countsFile, warnings)
  const counts = await readVector(countsFile, countsFile, warnings)
  let efficiency: Float64Array | null = null
  const terms: Partial<Record<'background' | 'additive', Float64Array>> = {}
  const ones = (): Float64Array => counts.map(() => 1)

  for (const role of VECTOR_ROLES) {
    const path = files[role]
    if (path === undefined) continue
    const file = await openAs('array', `the ${role} file of a system matrix`, path, reading)
    const values = await readVector(file, countsFile, warnings)
    const bad = values.findIndex((value) => !(value >= 0 && value < Infinity))
    if (bad >= 0)
      throw new InputError(`Value ${bad + 1} of ${path} is ${values[bad]}, but it must be finite and not negative.`)
    const factors: Float64Array | null = efficiency
    if (role === 'efficiency') efficiency = values
    else if (role === 'norm')
      efficiency = values.map((inverse, row) => (inverse > 0 ? (factors?.[row] ?? 1) / inverse : 0))
    else terms[role] = values
  }
  const masked = [...counts.keys()].filter((row) => !Number.isFinite(counts[row]))
  for (const row of masked) counts[row] = (efficiency ??= ones())[row] = 0
  if (masked.length > 0)
    warnings.push(`${countsFile.path} is NaN or infinite in ${counted(masked.length, 'row')}, left out.`)
  if (!counts.some((count) => count > 0)) throw new InputError(`${countsFile.path} holds no counts.`)

  const size = `${counted(counts.length, 'row')} × ${counted(matrix.columnCount, 'column')}`
  return {
    facts: [
      { label: 'System matrix', value: `${size}, ${formatCount(matrix.values.length)} entries above 0` },
      { label: 'Counts', value: brief(counts.reduce((sum, count) => sum + count, 0)) },
    ],
    grid: await gridFor(files, matrix.columnCount, reading),
    patientPosition: 'HFS',
    acquisition: { durationSeconds: null, calibration: {} },
    measurement: { kind: 'matrix', matrix, counts, efficiency, background: null, ...terms },
  }
}
