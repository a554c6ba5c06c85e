import { voxelCount, type Grid, type Volume } from '../../solver/geometry/grid.js'
import { bytesOf, rescale } from '../io/number-type.js'
import { finiteValues, type WriteOptions } from '../io/write-file.js'
import type { ImageFile, Reading } from '../opened-file.js'
import { inAxes } from '../patient-position.js'
import { openData, patientPositionLines, readPatientPosition, writeInterfile } from './interfile-data.js'
import type { InterfileHeader } from './interfile-header.js'
import {
  AXIS_LABELS,
  imageDialect,
  readImageGrid,
  readRescaling,
  stirDefaultOffsetsMm,
  stirOffsetsMm,
} from './interfile-placement.js'

const FORMAT_NAMES = { STIR: 'Interfile image', CASToR: 'Interfile image from CASToR', '3.3': 'Interfile 3.3 image' }

/** An Interfile image is taken to have the axes of the counts that it goes with, whoever wrote it. */
export async function openInterfileImage(header: InterfileHeader, reading: Reading): Promise<ImageFile> {
  const dialect = imageDialect(header)
  const grid = readImageGrid(header, dialect)
  const { stream, ...data } = await openData(header, voxelCount(grid), reading)
  const { slopes, intercept } = readRescaling(header, dialect)
  if (slopes.length !== 1 && slopes.length !== grid.size[2]) {
    throw header.badValue('image scaling factor', `one number, or one for each of the ${grid.size[2]} planes`)
  }
  return {
    kind: 'image',
    path: header.path,
    format: FORMAT_NAMES[dialect],
    ...data,
    patientPosition: inAxes(readPatientPosition(header), dialect === 'CASToR' ? 'CASToR' : undefined),
    ignored: header.ignored(),
    warnings: header.warnings,
    grid: () => grid,
    read: () =>
      stream(async (read) => {
        const values = new Float32Array(voxelCount(grid))
        await read(values)
        const length = values.length / slopes.length
        slopes.forEach((slope, part) => rescale(values.subarray(part * length, (part + 1) * length), slope, intercept))
        return { grid, values }
      }),
  }
}

/** STIR's ray-tracing projector refuses an image whose origin is further off the axis, and its interpolating one ignores the shift. */
const STIR_ORIGIN_MM = 0.05

/** STIR reads the offsets that we write, but most of its projectors need voxel ⌊n/2⌋ on the axis, as a centred even grid has not. */
export function stirGridWarnings(paths: readonly string[], grid: Grid): string[] {
  const shiftsMm = [0, 1].map((axis) => Number((grid.originMm[axis] - stirDefaultOffsetsMm(grid)[axis]).toFixed(3)))
  if (shiftsMm.every((shiftMm) => Math.abs(shiftMm) <= STIR_ORIGIN_MM)) return []
  return paths
    .filter((path) => /\.hv$/i.test(path))
    .map(
      (path) =>
        `${path} has its middle voxel at (${shiftsMm.join(', ')}) mm. Of STIR's projectors only parallelproj places such an image rightly: for the others, use an odd --size, or --grid-like with an image from STIR.`,
    )
}

/** Writes NAME.hv and, beside it, the float32 values as NAME.v. */
export async function writeInterfileImage(path: string, volume: Volume, options: WriteOptions = {}): Promise<void> {
  const { grid } = volume
  const lines = [
    '!imaging modality := PT',
    '!type of data := PET',
    '!PET data type := Image',
    'process status := Reconstructed',
    ...patientPositionLines(options.patientPosition),
    'number of dimensions := 3',
    ...AXIS_LABELS.flatMap((label, axis) => [
      `matrix axis label [${axis + 1}] := ${label}`,
      `!matrix size [${axis + 1}] := ${grid.size[axis]}`,
      `scaling factor (mm/pixel) [${axis + 1}] := ${grid.voxelMm[axis]}`,
      `first pixel offset (mm) [${axis + 1}] := ${stirOffsetsMm(grid)[axis]}`,
    ]),
    'number of time frames := 1',
  ]
  await writeInterfile(path, lines, [bytesOf(finiteValues(path, volume))], options.inputs)
}
