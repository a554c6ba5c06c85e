// Several μ maps for one scan, such as the patient's, the bed's and a coil's. They add.
import type { ImageFile } from '../../formats/opened-file.js'
import { mapAxes, voxelCount, type Grid, type Volume } from '../../solver/geometry/grid.js'
import { resample } from '../../solver/geometry/resample.js'
import { readAsMu } from './mu-map.js'

const MOST_VOXELS = 2 ** 26

/** Along each axis, the voxels of the finest grid, continued until they hold all the grids. */
function gridAround(grids: readonly Grid[]): Grid {
  for (let factor = 1; ; factor++) {
    const axes = [0, 1, 2].map((axis) => {
      const startOf = ({ originMm, voxelMm }: Grid): number => originMm[axis] - voxelMm[axis] / 2
      const finest = grids.reduce((a, b) => (b.voxelMm[axis] < a.voxelMm[axis] ? b : a))
      const voxelMm = factor * finest.voxelMm[axis]
      const placeOf = (mm: number): number => (mm - startOf(finest)) / voxelMm
      const first = Math.floor(1e-3 + Math.min(...grids.map((grid) => placeOf(startOf(grid)))))
      const ends = grids.map((grid) => placeOf(startOf(grid) + grid.size[axis] * grid.voxelMm[axis]))
      const size = Math.max(1, Math.ceil(Math.max(...ends) - 1e-3) - first)
      return { size, voxelMm, originMm: startOf(finest) + (first + 0.5) * voxelMm }
    })
    const field = (key: keyof Grid): Grid['size'] => mapAxes((axis) => axes[axis][key])
    const grid = { size: field('size'), voxelMm: field('voxelMm'), originMm: field('originMm') }
    if (voxelCount(grid) <= MOST_VOXELS) return grid
  }
}

/** The maps as one image in 1/cm. What is learnt on reading each of them goes to `warnings`. */
export function sumOfMaps(maps: readonly ImageFile[], warnings: string[]): ImageFile {
  if (maps.length === 1) return maps[0]
  const { dataPath, storage } = maps[0]
  const grid: ImageFile['grid'] = (position) => gridAround(maps.map((map) => map.grid(position)))
  const read: ImageFile['read'] = async (position) => {
    const parts: Volume[] = []
    for (const map of maps) parts.push(await readAsMu(map, position, warnings))
    const around = gridAround(parts.map((part) => part.grid))
    const sums = new Float32Array(voxelCount(around))
    for (const [index, part] of parts.entries()) {
      // One map's padding must not take from another's matter.
      const values = part.values.map((mu) => (mu > 0 && mu < Infinity ? mu : 0))
      if (!values.some((mu) => mu > 0)) warnings.push(`${maps[index].path} holds only air, so it adds nothing.`)
      resample({ grid: part.grid, values }, around).values.forEach((mu, j) => (sums[j] += mu))
    }
    return { grid: around, values: sums }
  }
  return {
    kind: 'image',
    path: maps.map(({ path }) => path).join(' + '),
    format: 'Sum of μ maps',
    dataPath,
    storage,
    durationSeconds: null,
    ignored: [],
    warnings: maps.flatMap((map) => map.warnings),
    grid,
    read,
  }
}
