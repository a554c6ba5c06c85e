import { checkFitsInMemory } from '../../formats/io/limits.js'
import type { SinogramFile } from '../../formats/opened-file.js'
import type { ComputeOptions } from '../../solver/compute/threads.js'
import { totalBinCount } from '../../solver/geometry/sinogram-layout.js'
import type { CountSinogram } from '../../solver/geometry/sinogram.js'
import { gatherSinogram } from '../../solver/projectors/gather-sinogram.js'

/** A smaller sinogram is read in less time than the pool takes to start. */
const LEAST_POOLED_BINS = 2 ** 23
/** A view, or a plane of all views, must fit into the kernels' memory several times over. */
const MOST_POOLED_SLICE = 2 ** 26

function read(file: SinogramFile, leastWidth: 1 | 4, options: ComputeOptions): Promise<CountSinogram> {
  const { layout, path } = file
  const bins = totalBinCount(layout)
  const isPooled =
    bins >= LEAST_POOLED_BINS && Math.max(bins / layout.views, layout.views * layout.bins) <= MOST_POOLED_SLICE
  if (!isPooled || !file.streamBlocks) return file.read()
  return file.streamBlocks((blocks, fill) => {
    checkFitsInMemory(path, 4 * bins)
    return gatherSinogram(layout, blocks, fill, leastWidth, options)
  })
}

/** A large file's counts take one or two bytes each, if they are whole numbers that fit. */
export function readCounts(file: SinogramFile, options: ComputeOptions): Promise<CountSinogram> {
  return read(file, 1, options)
}

export function readFloats(file: SinogramFile, options: ComputeOptions): Promise<CountSinogram<Float32Array>> {
  return read(file, 4, options) as Promise<CountSinogram<Float32Array>>
}
