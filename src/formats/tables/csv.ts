import type { Grid, Volume } from '../../solver/geometry/grid.js'
import { checkedFinite, writeFiles, type WriteOptions } from '../io/write-file.js'

function* planesAsText({ size, voxelMm, originMm }: Grid, values: Volume['values']): Generator<string> {
  const [xs, ys, zs] = size.map((length, axis) =>
    Array.from({ length }, (_, index) => Number((originMm[axis] + index * voxelMm[axis]).toFixed(6))),
  )
  yield 'x_mm,y_mm,z_mm,value\n'
  // Nine digits tell any two float32 numbers apart.
  const shown = (value: number): number => (values instanceof Float32Array ? Number(value.toPrecision(9)) : value)
  let index = 0
  for (const z of zs) {
    let text = ''
    for (const y of ys) for (const x of xs) text += `${x},${y},${z},${shown(values[index++])}\n`
    yield text
  }
}

/** Writes one row a voxel, x fastest: its centre in the scanner's frame, and its value. */
export async function writeImageCsv(path: string, volume: Volume, options: WriteOptions = {}): Promise<void> {
  await writeFiles([{ path, pieces: planesAsText(volume.grid, checkedFinite(path, volume.values)) }], options.inputs)
}
