import { mapAxes, voxelCount, type Grid, type Volume } from '../../solver/geometry/grid.js'
import { checkImageSize } from '../io/limits.js'
import { bytesOf, rescale } from '../io/number-type.js'
import { finiteValues, type WriteOptions } from '../io/write-file.js'
import type { ImageFile, Reading } from '../opened-file.js'
import { headerNumber, openData, patientPositionLines, readScaleFactors, writeInterfile } from './interfile-data.js'
import type { InterfileHeader } from './interfile-header.js'

const AXES = ['x', 'y', 'z']

/** STIR's projectors put an image's middle plane at the scanner's centre, and then shift it by its z offset. */
function offsetShiftMm({ size, voxelMm }: Omit<Grid, 'originMm'>, axis: number): number {
  return axis === 2 ? ((size[2] - 1) / 2) * voxelMm[2] : 0
}

function readGrid(header: InterfileHeader): Grid {
  const dimensions = header.count('number of dimensions', 3)
  if (dimensions !== 2 && dimensions !== 3) throw header.badValue('number of dimensions', '2 or 3 for an image')
  const size = mapAxes((axis) => {
    const labelKey = `matrix axis label [${axis + 1}]`
    if (!['', AXES[axis]].includes(header.word(labelKey))) throw header.badValue(labelKey, AXES[axis])
    return header.count(`matrix size [${axis + 1}]`, axis < dimensions ? undefined : 1)
  })
  checkImageSize(header.path, size)
  const voxelMm = mapAxes((axis) => {
    const siemensKey = `scale factor (mm/pixel) [${axis + 1}]`
    const key = header.entry(siemensKey) ? siemensKey : siemensKey.replace('scale', 'scaling')
    const lengthMm = header.number(key)
    if (lengthMm === undefined) header.warn(`gives no voxel size along ${AXES[axis]}, so 1 mm is taken`)
    else if (lengthMm < 1e-4 || lengthMm > 1e5) throw header.badValue(key, 'a length from 0.0001 to 100000 mm')
    return lengthMm ?? 1
  })
  const hasOffsets = header.number('first pixel offset (mm) [3]') !== undefined
  const originMm = mapAxes((axis) => {
    const key = `first pixel offset (mm) [${axis + 1}]`
    const defaultMm = axis === 2 ? 0 : -Math.floor(size[axis] / 2) * voxelMm[axis]
    const offsetMm = hasOffsets ? (header.number(key) ?? header.missing(key)) : defaultMm
    return headerNumber(offsetMm - offsetShiftMm({ size, voxelMm }, axis))
  })
  return { size, voxelMm, originMm }
}

export async function openInterfileImage(header: InterfileHeader, reading: Reading): Promise<ImageFile> {
  const grid = readGrid(header)
  const { stream, ...data } = await openData(header, voxelCount(grid), reading)
  const scales = readScaleFactors(header)
  if (scales.length !== 1 && scales.length !== grid.size[2]) {
    throw header.badValue('image scaling factor', `one number, or one for each of the ${grid.size[2]} planes`)
  }
  return {
    kind: 'image',
    path: header.path,
    format: 'Interfile image',
    ...data,
    ignored: header.ignored(),
    warnings: header.warnings,
    grid: () => grid,
    read: () =>
      stream(async (read) => {
        const values = new Float32Array(voxelCount(grid))
        await read(values)
        const length = values.length / scales.length
        scales.forEach((scale, part) => rescale(values.subarray(part * length, (part + 1) * length), scale))
        return { grid, values }
      }),
  }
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
    ...AXES.flatMap((label, axis) => [
      `matrix axis label [${axis + 1}] := ${label}`,
      `!matrix size [${axis + 1}] := ${grid.size[axis]}`,
      `scaling factor (mm/pixel) [${axis + 1}] := ${grid.voxelMm[axis]}`,
      `first pixel offset (mm) [${axis + 1}] := ${headerNumber(grid.originMm[axis] + offsetShiftMm(grid, axis))}`,
    ]),
    'number of time frames := 1',
  ]
  await writeInterfile(path, lines, [bytesOf(finiteValues(path, volume))], options.inputs)
}
