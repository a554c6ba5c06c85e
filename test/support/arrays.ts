import { voxelCount } from '../../src/solver/geometry/grid.js'
import { seededRandom } from '../../src/solver/random.js'

export const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0)

export function relativeError(actual, expected) {
  const difference = Float64Array.from(expected, (value, i) => actual[i] - value)
  return Math.sqrt(dot(difference, difference) / dot(expected, expected))
}

export const flatten = ({ views }) => Float64Array.from(views.flatMap((view) => [...view]))

export const randomVolume = (grid, seed) => ({
  grid,
  values: Float32Array.from({ length: voxelCount(grid) }, seededRandom(seed)),
})

/** The image of a function of x, y and z in mm. */
export function sampleVolume(grid, valueAt) {
  const [sizeX, sizeY] = grid.size
  const values = Float32Array.from({ length: voxelCount(grid) }, (_, j) => {
    const voxel = [j % sizeX, Math.floor(j / sizeX) % sizeY, Math.floor(j / (sizeX * sizeY))]
    return valueAt(...voxel.map((index, axis) => grid.originMm[axis] + index * grid.voxelMm[axis]))
  })
  return { grid, values }
}
