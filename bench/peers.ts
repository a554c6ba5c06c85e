// The projectors that ours is timed against.
import { voxelCount, type Grid, type Triple, type Volume } from '../src/solver/geometry/grid.js'
import { FWHM_PER_SIGMA } from '../src/solver/geometry/gaussian-filter.js'
import type { ListTof } from '../src/solver/projectors/list-operator.js'
import { backProjectLine, projectLine, type TofWindow } from '../src/solver/projectors/reference-projector.js'

export interface Lines {
  readonly startsMm: Float32Array
  readonly endsMm: Float32Array
  /** Each line's TOF bin, counted from the middle toward its end. */
  readonly tof: (ListTof & { readonly bins: Int16Array }) | null
}

/** A projector with an image and an accumulator in its own storage order, so that no conversion is timed. */
export interface Projector {
  forward(lines: Lines, out: Float32Array): void
  back(lines: Lines, values: Float32Array): void
  accumulated(): Volume
}

export interface Peer {
  readonly name: string
  readonly threads: number
  /** The plain reference is too slow for the full sizes. */
  readonly isFast: boolean
  load(volume: Volume): Promise<Projector>
}

/** Swaps x fastest for z fastest, or back if the size is given reversed. */
function transposed(values: ArrayLike<number>, [sizeX, sizeY, sizeZ]: Triple): Float32Array {
  const out = new Float32Array(values.length)
  for (let z = 0, j = 0; z < sizeZ; z++) {
    for (let y = 0; y < sizeY; y++) for (let x = 0; x < sizeX; x++) out[(x * sizeY + y) * sizeZ + z] = values[j++]
  }
  return out
}

async function loadParallelproj(path: string, threads: number, { grid, values }: Volume): Promise<Projector> {
  process.env.OMP_NUM_THREADS = String(threads)
  const library = (await import('koffi')).default.load(path)
  const plain = ['float*', 'float*', 'float*', 'float*', 'float*', 'float*', 'int64', 'int*']
  const withTof = [...plain, 'float', 'float*', 'float*', 'float', 'short*', 'uint8', 'uint8']
  const [forward, back] = ['fwd', 'back'].map((way) => {
    const [untimed, timed] = [
      library.func(`joseph3d_${way}`, 'void', plain),
      library.func(`joseph3d_${way}_tof_lm`, 'void', withTof),
    ]
    return ({ startsMm, endsMm, tof }: Lines, image: Float32Array, grid: Grid, values: Float32Array): void => {
      const common = [
        startsMm,
        endsMm,
        image,
        Float32Array.from(grid.originMm),
        Float32Array.from(grid.voxelMm),
        values,
        values.length,
        Int32Array.from(grid.size),
      ]
      if (tof)
        timed(
          ...common,
          tof.widthMm,
          Float32Array.of(tof.fwhmMm / FWHM_PER_SIGMA),
          Float32Array.of(0),
          3,
          tof.bins,
          0,
          0,
        )
      else untimed(...common)
    }
  })
  const [image, sums] = [transposed(values, grid.size), new Float32Array(values.length)]
  return {
    forward: (lines, out) => forward(lines, image, grid, out),
    back: (lines, weights) => back(lines, sums, grid, weights),
    accumulated: () => ({ grid, values: transposed(sums, [grid.size[2], grid.size[1], grid.size[0]]) }),
  }
}

function lineAt({ startsMm, endsMm }: Lines, line: number): [Triple, Triple] {
  const point = (points: Float32Array): Triple => [points[3 * line], points[3 * line + 1], points[3 * line + 2]]
  return [point(startsMm), point(endsMm)]
}

function windowAt({ tof }: Lines, line: number): TofWindow | undefined {
  return tof ? { fwhmMm: tof.fwhmMm, widthMm: tof.widthMm, centreMm: -tof.bins[line] * tof.widthMm } : undefined
}

const reference: Peer = {
  name: 'the plain reference projector',
  threads: 1,
  isFast: false,
  async load(volume) {
    const sums = { grid: volume.grid, values: new Float64Array(voxelCount(volume.grid)) }
    return {
      forward: (lines, out) =>
        out.forEach((_, line) => (out[line] = projectLine(...lineAt(lines, line), volume, windowAt(lines, line)))),
      back: (lines, values) =>
        values.forEach((value, line) => backProjectLine(...lineAt(lines, line), value, sums, windowAt(lines, line))),
      accumulated: () => sums,
    }
  },
}

const BUILDS = { PARALLELPROJ_C_LIB: 'parallelproj as released', PARALLELPROJ_TUNED_C_LIB: 'parallelproj tuned' }

/** A library is loaded only when its turn comes, since one built with -ffast-math changes how the process rounds. */
export function findPeers(threads: number): Peer[] {
  const peers = Object.entries(BUILDS).flatMap(([variable, name]): Peer[] => {
    const path = process.env[variable]
    return path ? [{ name, threads, isFast: true, load: (volume) => loadParallelproj(path, threads, volume) }] : []
  })
  return peers.length > 0 ? peers : [reference]
}
