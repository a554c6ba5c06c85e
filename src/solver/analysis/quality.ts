// How near an image comes to a known truth, and how noisy it is.
import type { Volume } from '../geometry/grid.js'
import { resample } from '../geometry/resample.js'
import type { Phantom, Region } from '../simulation/phantom.js'
import { regionStatistics } from './region.js'

export type PhantomRegions = Pick<Phantom, 'regions' | 'backgroundRegions'>

export interface Recovery {
  readonly name: string
  /** (C / B − 1) / (a / b − 1), for measured means C and B and true ones a and b. In a cold region that is 1 − C / B. */
  readonly contrast: number
  /** The deviation of the means of background spheres, over B. They are as large as the region, where that fits. */
  readonly backgroundVariability: number
}

/** ‖image − truth‖ / ‖truth‖ on the image's grid. Null where the truth is 0 all over it. */
export function relativeError(image: Volume, truth: Volume): number | null {
  const { values } = resample(truth, image.grid)
  let [error, norm] = [0, 0]
  for (let index = 0; index < values.length; index++) {
    error += (image.values[index] - values[index]) ** 2
    norm += values[index] ** 2
  }
  return norm > 0 ? Math.sqrt(error / norm) : null
}

/** A source that fills fewer voxels than these looks like a spike of noise. */
const LEAST_FILLED_VOXELS = 100

/**
 * The RMS of the noise from voxel to voxel, as a share of the image's. Noise turns each step between neighbours against the
 * next one, by its variance on average, while an edge or a slope does not. Null for a point source or a single row.
 */
export function noiseShare({ values, grid: { size } }: Volume): number | null {
  let [total, squares, turns] = [0, 0, 0]
  for (const value of values) {
    total += value
    squares += value * value
  }
  const axes = [0, 1, 2].filter((axis) => size[axis] > 2)
  if (axes.length < 2 || !(total ** 2 / squares > LEAST_FILLED_VOXELS)) return null
  for (const axis of axes) {
    const stride = [1, size[0], size[0] * size[1]][axis]
    const block = stride * size[axis]
    for (let start = 0; start < values.length; start += block) {
      for (let at = start + stride; at < start + block - stride; at++)
        turns += (values[at] - values[at - stride]) * (values[at] - values[at + stride])
    }
  }
  return Math.sqrt(Math.max(0, turns) / axes.length / squares)
}

function meanIn(image: Volume, { centreMm }: Region, radiusMm: number): number | undefined {
  return regionStatistics(image, { kind: 'sphere', centreMm, diameterMm: 2 * radiusMm })?.mean
}

/** The figures of NEMA NU 2's image quality test, on spheres instead of its circles. Regions outside are left out. */
export function contrastRecovery(image: Volume, { regions, backgroundRegions }: PhantomRegions): Recovery[] {
  return regions.flatMap((region) => {
    const mean = meanIn(image, region, region.radiusMm)
    const means = backgroundRegions.flatMap(
      (place) => meanIn(image, place, Math.min(place.radiusMm, region.radiusMm)) ?? [],
    )
    const background = means.reduce((sum, value) => sum + value, 0) / means.length
    if (mean === undefined || means.length < 2 || !(background > 0)) return []
    const variance = means.reduce((sum, value) => sum + (value - background) ** 2, 0) / (means.length - 1)
    return {
      name: region.name,
      contrast: (mean / background - 1) / (region.activity / backgroundRegions[0].activity - 1),
      backgroundVariability: Math.sqrt(variance) / background,
    }
  })
}

/** Whether a true image has a phantom's activities in the middle of each of its regions, in any unit. */
export function showsPhantom(truth: Volume, { regions, backgroundRegions }: PhantomRegions): boolean {
  const middleOf = (region: Region): number => meanIn(truth, region, region.radiusMm / 4) ?? NaN
  const scale = middleOf(backgroundRegions[0]) / backgroundRegions[0].activity
  return [...regions, ...backgroundRegions].every(
    (region) => Math.abs(middleOf(region) / scale - region.activity) <= 0.1 * Math.max(1, region.activity),
  )
}
