import type { SinogramModel } from '../corrections/model/model.js'
import type { Grid, Volume } from '../geometry/grid.js'
import { binOffsetMm, planeCount, tofBinCount, type SinogramLayout } from '../geometry/sinogram-layout.js'
import { createSinogram, type Sinogram } from '../geometry/sinogram.js'
import { InputError } from '../input-error.js'
import { seededRandom } from '../random.js'
import { detectorEfficiency } from './detector-efficiency.js'
import { lineIntegrals } from './line-integrals.js'
import type { Phantom } from './phantom.js'
import { samplePoisson } from './poisson.js'
import { voxelise } from './voxelise.js'

export interface ScanRecipe {
  readonly layout: SinogramLayout
  /** The grid of the true image and the μ map. The counts do not depend on it. */
  readonly grid: Grid
  readonly phantom: Phantom
  /** The expected total of the prompts, background included. */
  readonly counts: number
  readonly seed: number
}

export interface SimulatedScan {
  /** Its efficiency holds the attenuation and the scale of the counts, so that the right image is `truth`. */
  readonly measurement: SinogramModel & { readonly efficiency: Sinogram; readonly background: Sinogram }
  /** The measurement's efficiency without the attenuation. */
  readonly detectorEfficiency: Sinogram
  readonly truth: Volume
  /** In 1/cm. */
  readonly muMap: Volume
}

/** The share of the prompts that are randoms or scatter. */
const BACKGROUND_FRACTION = 0.25
/** Scatter is a Gaussian of this width about the scanner's axis, on a flat floor of randoms. */
const SCATTER_SIGMA_MM = 90
const RANDOMS_PER_PEAK_SCATTER = 0.5
/** Far beyond any scan. It keeps every bin's mean within float32. */
const MAX_COUNTS = 1e15

export function checkRecipe({ counts, seed }: ScanRecipe): void {
  if (!(counts > 0 && counts <= MAX_COUNTS)) {
    throw new InputError(
      `The number of counts must be above 0 and at most ${MAX_COUNTS.toExponential()}, not ${counts}.`,
    )
  }
  if (!Number.isSafeInteger(seed) || seed < 0)
    throw new InputError(`The seed must be a whole number from 0, not ${seed}.`)
}

/** Poisson counts of mean efficiency · attenuation · line integral + background. A recipe always gives the same scan. */
export function simulateScan(recipe: ScanRecipe): SimulatedScan {
  checkRecipe(recipe)
  const { layout, grid, phantom, counts, seed } = recipe
  const random = seededRandom(seed)
  const detectors = detectorEfficiency(layout, random)
  // To save memory, the emission becomes the prompts and the transmission the whole efficiency, both in place.
  const { emission: prompts, transmission: efficiency } = lineIntegrals(layout, phantom)

  multiply(efficiency, detectors)
  const trues = multiply(prompts, efficiency)
  if (trues === 0) throw new InputError('No line of the scanner passes through the activity of the phantom.')
  const scale = ((1 - BACKGROUND_FRACTION) * counts) / trues
  for (const values of [...detectors.views, ...efficiency.views]) {
    for (let i = 0; i < values.length; i++) values[i] *= scale
  }

  const background = smoothBackground(layout, BACKGROUND_FRACTION * counts)
  prompts.views.forEach((values, view) => {
    const means = background.views[view]
    for (let i = 0; i < values.length; i++) values[i] = samplePoisson(scale * values[i] + means[i], random)
  })
  return {
    measurement: { kind: 'sinogram', counts: prompts, efficiency, background },
    detectorEfficiency: detectors,
    ...voxelise(phantom, grid),
  }
}

/** Multiplies a sinogram by factors that have no TOF axis, and returns its new sum. */
function multiply({ layout, views }: Sinogram, factors: Sinogram): number {
  const planes = planeCount(layout)
  const tofBins = tofBinCount(layout)
  let sum = 0
  for (let view = 0; view < views.length; view++) {
    const [values, viewFactors] = [views[view], factors.views[view]]
    for (let row = 0; row < layout.bins * tofBins; row++) {
      const factorRow = Math.floor(row / tofBins)
      for (let plane = 0; plane < planes; plane++) {
        sum += values[row * planes + plane] *= viewFactors[factorRow * planes + plane]
      }
    }
  }
  return sum
}

function smoothBackground(layout: SinogramLayout, total: number): Sinogram {
  const planes = planeCount(layout)
  const tofBins = tofBinCount(layout)
  const profile = Array.from({ length: layout.bins * tofBins }, (_, row) => {
    const acrossMm = binOffsetMm(layout, Math.floor(row / tofBins))
    const alongMm = ((row % tofBins) - (tofBins - 1) / 2) * (layout.tof?.widthMm ?? 0)
    return RANDOMS_PER_PEAK_SCATTER + Math.exp(-(acrossMm ** 2 + alongMm ** 2) / (2 * SCATTER_SIGMA_MM ** 2))
  })
  const scale = total / (layout.views * planes * profile.reduce((sum, height) => sum + height))
  const background = createSinogram(layout)
  for (const values of background.views) {
    profile.forEach((height, row) => values.fill(scale * height, row * planes, (row + 1) * planes))
  }
  return background
}
