import type { Grid, Volume } from '../solver/geometry/grid.js'
import { finiteValues, writeFiles, type WriteOptions } from './write-file.js'

function* planesAsText({ size, voxelMm, originMm }: Grid, values: Float32Array): Generator<string> {
  const [xs, ys, zs] = size.map((length, axis) =>
    Array.from({ length }, (_, index) => Number((originMm[axis] + index * voxelMm[axis]).toFixed(6))),
  )
  yield 'x_mm,y_mm,z_mm,value\n'
  let index = 0
  for (const z of zs) {
    let text = ''
    // Nine digits tell any two float32 numbers apart.
    for (const y of ys) for (const x of xs) text += `${x},${y},${z},${Number(values[index++].toPrecision(9))}\n`
    yield text
  }
}

/** Writes one row a voxel, x fastest: its centre in the scanner's frame, and its value. */
export async function writeImageCsv(path: string, volume: Volume, options: WriteOptions = {}): Promise<void> {
  await writeFiles([{ path, pieces: planesAsText(volume.grid, finiteValues(path, volume)) }], options.inputs)
}
