import { encode } from 'fast-png'
import { mapAxes, type Grid, type Triple, type Volume } from '../../solver/geometry/grid.js'
import { finiteValues, writeFiles, type WriteOptions } from '../io/write-file.js'
import { RAS_SIGNS } from '../patient-position.js'

const LONGEST_SIDE_PX = 512
const GAP_PX = 8

/** The axes that run across and down the transaxial, coronal and sagittal slices. */
const SLICES = [
  [0, 1],
  [0, 2],
  [1, 2],
]

/** The voxel at the centre of mass, so that the slices meet a small source wherever it lies. */
function centreOfMass({ size }: Grid, values: Float32Array): Triple {
  const moments = [0, 0, 0]
  let mass = 0
  for (let z = 0, index = 0; z < size[2]; z++) {
    for (let y = 0; y < size[1]; y++) {
      for (let x = 0; x < size[0]; x++) {
        const value = Math.max(0, values[index++])
        mass += value
        moments[0] += x * value
        moments[1] += y * value
        moments[2] += z * value
      }
    }
  }
  return mapAxes((axis) => Math.round(mass > 0 ? moments[axis] / mass : (size[axis] - 1) / 2))
}

/** Writes three slices side by side in grey, with square pixels, as radiologists view them. White is their maximum. */
export async function writeSlicesPng(path: string, volume: Volume, options: WriteOptions = {}): Promise<void> {
  const values = finiteValues(path, volume)
  const { size, voxelMm } = volume.grid
  const signs = RAS_SIGNS[options.patientPosition ?? 'HFS']
  const strides = [1, size[0], size[0] * size[1]]
  const centre = centreOfMass(volume.grid, values)
  const extentsMm = mapAxes((axis) => size[axis] * voxelMm[axis])
  // For each axis, each pixel's offset in `values`. Pixels run toward the patient's left, back and feet.
  const offsets = extentsMm.map((extentMm, axis) => {
    const length = Math.max(1, Math.round((LONGEST_SIDE_PX * extentMm) / Math.max(...extentsMm)))
    const along = Array.from(
      { length },
      (_, pixel) => Math.floor(((pixel + 0.5) * size[axis]) / length) * strides[axis],
    )
    return signs[axis] > 0 ? along.reverse() : along
  })

  const width = SLICES.reduce((sum, [across]) => sum + offsets[across].length + GAP_PX, -GAP_PX)
  const height = Math.max(offsets[1].length, offsets[2].length)
  const canvas = new Float32Array(width * height)
  let left = 0
  for (const [across, down] of SLICES) {
    const fixed = 3 - across - down
    const top = (height - offsets[down].length) >> 1
    for (const [row, rowOffset] of offsets[down].entries()) {
      const start = centre[fixed] * strides[fixed] + rowOffset
      canvas.set(
        offsets[across].map((offset) => values[start + offset]),
        (top + row) * width + left,
      )
    }
    left += offsets[across].length + GAP_PX
  }
  const white = canvas.reduce((most, value) => Math.max(most, value), 0) || 1
  const data = Uint8ClampedArray.from(canvas, (value) => (255 * value) / white)
  await writeFiles([{ path, pieces: [encode({ width, height, data, channels: 1, depth: 8 })] }], options.inputs)
}
