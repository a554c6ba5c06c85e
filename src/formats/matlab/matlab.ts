// What the variables of a MATLAB file mean: an image, or one array that is a sinogram, a matrix or a table of events.
import { centredGrid, mapAxes } from '../../solver/geometry/grid.js'
import { InputError } from '../../solver/input-error.js'
import { permuted, sparseArray, valueCount } from '../arrays.js'
import { diagonalAffine, placedImage } from '../images/placed-image.js'
import { volumeSize } from '../images/stored-voxels.js'
import { LIMITS } from '../io/limits.js'
import { readWholeFile } from '../io/read-file.js'
import { plainText } from '../io/text.js'
import type { ArrayFile, FileHeader, Format, ImageFile, OpenedFile, Reading } from '../opened-file.js'
import { openNamedVectors } from '../tables/named-columns.js'
import { readHdf5Mat } from './mat-hdf5.js'
import { MAT_HEADER_BYTES, readLevel5 } from './mat-level-5.js'
import type { MatVariable } from './mat-variable.js'

const VOXEL = /(^|\.)(voxel(_?sizes?)?|spacing)(_?mm)?$/i
const ORIGIN = /(^|\.)origin(_?mm)?$/i

/** The opening text can mislead, so the version is told by the four bytes that end the header. */
function versionOf(start: Buffer): 'level 5' | '7.3' | null {
  const mark = start.toString('hex', MAT_HEADER_BYTES - 4, MAT_HEADER_BYTES)
  return /^(0001494d|01004d49)$/.test(mark) ? 'level 5' : /^(0002494d|02004d49)$/.test(mark) ? '7.3' : null
}

const isTable = ({ shape }: MatVariable): boolean => shape.filter((length) => length > 1).length > 1

/** Scalars and vectors that are saved beside an array, such as its angles, are passed over. */
function mainVariable(path: string, variables: readonly MatVariable[]): MatVariable {
  const tiers = [variables.filter(isTable), variables.filter(({ shape }) => valueCount(shape) > 1), variables]
  const candidates = tiers.find((tier) => tier.length > 0)
  if (!candidates) throw new InputError(`${path} is a MATLAB file with no array of real numbers.`)
  if (candidates.length === 1) return candidates[0]
  const names = plainText(candidates.map(({ name }) => name).join(', '), 200)
  throw new InputError(`${path} holds ${candidates.length} arrays (${names}), so save the one that is meant by itself.`)
}

function matImage(header: FileHeader, main: MatVariable, voxel: MatVariable, origin?: MatVariable): ImageFile {
  const { path } = header
  const warnings: string[] = []
  const size = volumeSize(path, main.shape, warnings)
  if (![1, 3].includes(voxel.values.length) || !voxel.values.every((mm) => mm > 0))
    throw new InputError(`The variable ${voxel.name} of ${path} must be a voxel's size in mm along x, y and z.`)
  if (origin && origin.values.length !== 3)
    throw new InputError(`The variable ${origin.name} of ${path} must be the first voxel's x, y and z in mm.`)
  if (!origin) warnings.push(`${path} has no variable "origin", so it is centred in the scanner's own axes.`)
  const voxelMm = mapAxes((axis) => voxel.values[axis] ?? voxel.values[0])
  const originMm = origin ? mapAxes((axis) => origin.values[axis]) : centredGrid(size, voxelMm).originMm
  return placedImage(
    { ...header, warnings },
    { size, affine: diagonalAffine(voxelMm, originMm), axes: 'scanner' },
    async () => Float32Array.from(main.values.subarray(0, valueCount(size))),
  )
}

function matArray(header: FileHeader, { name, shape, values, sparse }: MatVariable): ArrayFile {
  if (!sparse) {
    const read: ArrayFile['read'] = async () => permuted(values, [...shape].reverse(), [...shape.keys()].reverse())
    return { ...header, kind: 'array', shape, read }
  }
  const { rows, columnStarts } = sparse
  const count = columnStarts[shape[1]]
  if (shape.length !== 2 || !(count >= 0 && count <= Math.min(rows.length, values.length) && shape[0] > 0))
    throw new InputError(`The sparse matrix ${name} of ${header.path} is damaged.`)
  const columns = new Float64Array(count).fill(-1)
  for (let column = 0; column < shape[1]; column++) columns.fill(column, columnStarts[column], columnStarts[column + 1])
  const indices = [Float64Array.from(rows).subarray(0, count), columns]
  return sparseArray(header, shape, { indices, values: Float64Array.from(values.subarray(0, count)) })
}

async function openMatlab(path: string, reading: Reading, start: Buffer): Promise<OpenedFile> {
  const version = versionOf(start)
  const bytes = await readWholeFile(path, reading, LIMITS.unpackedBytes)
  const { variables, others } = await (version === '7.3' ? readHdf5Mat(path, bytes) : readLevel5(path, bytes, reading))
  const about = { path, dataPath: path, durationSeconds: null, ignored: others, warnings: [] }
  const vectors = variables.filter((variable) => !isTable(variable) && !variable.sparse && variable.values.length > 1)
  const columns = new Map(vectors.map(({ name, values }) => [name.slice(name.lastIndexOf('.') + 1), values]))
  const table = await openNamedVectors(
    { ...about, format: `MATLAB ${version} columns`, storage: 'a variable for each column' },
    columns,
  )
  if (table) return table
  const main = mainVariable(path, variables)
  const named = (pattern: RegExp): MatVariable | undefined =>
    isTable(main) && !main.sparse ? variables.find((other) => other !== main && pattern.test(other.name)) : undefined
  const voxel = named(VOXEL)
  const origin = voxel && named(ORIGIN)
  const unused = variables.filter((variable) => ![main, voxel, origin].includes(variable))
  const header: FileHeader = {
    ...about,
    format: `MATLAB ${version} ${voxel ? 'image' : 'array'}`,
    storage: `the variable ${main.name} (${main.className})`,
    ignored: [...unused.map(({ name }) => name), ...others],
  }
  if (voxel) return matImage(header, main, voxel, origin)
  const notice = `Of the variables in ${path}, only ${main.name} is used.`
  return matArray({ ...header, warnings: unused.some(({ values }) => values.length > 1) ? [notice] : [] }, main)
}

export const MATLAB: Format = { matches: (start) => versionOf(start) !== null, open: openMatlab }
