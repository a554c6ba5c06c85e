import type { Volume } from './grid.js'

export const FWHM_PER_SIGMA = Math.sqrt(8 * Math.LN2)

/** A sampled Gaussian out to four deviations or `longest` voxels, centre first. With its mirror image it sums to 1. */
export function gaussianTaps(fwhmVoxels: number, longest: number): Float64Array {
  const sigma = fwhmVoxels / FWHM_PER_SIGMA
  const taps = Float64Array.from({ length: 1 + Math.min(longest, Math.floor(4 * sigma + 0.5)) }, (_, tap) =>
    tap === 0 ? 1 : Math.exp(-0.5 * (tap / sigma) ** 2),
  )
  const total = 2 * taps.reduce((sum, tap) => sum + tap) - 1
  return taps.map((tap) => tap / total)
}

/** A smoothed copy. Near a face of the grid the kernel is scaled to what lies inside, so that a flat image stays flat. */
export function gaussianFilter({ grid, values }: Volume, fwhmMm: number): Volume {
  let source = values
  let stride = 1
  for (const axis of [0, 1, 2]) {
    const size = grid.size[axis]
    const taps = gaussianTaps(fwhmMm / grid.voxelMm[axis], size - 1)
    const target = source.slice()
    for (let block = 0; block < values.length; block += size * stride) {
      for (let place = 0; place < size; place++) {
        const [first, last] = [Math.max(0, place - taps.length + 1), Math.min(size - 1, place + taps.length - 1)]
        let inside = 0
        for (let other = first; other <= last; other++) inside += taps[Math.abs(other - place)]
        for (let at = block; at < block + stride; at++) {
          let sum = 0
          for (let other = first; other <= last; other++)
            sum += taps[Math.abs(other - place)] * source[at + other * stride]
          target[at + place * stride] = sum / inside
        }
      }
    }
    source = target
    stride *= size
  }
  return { grid, values: source }
}
