import type { Grid } from '../solver/geometry/grid.js'
import { fieldOfViewRadiusMm } from '../solver/geometry/sinogram-layout.js'
import { InputError } from '../solver/input-error.js'
import type { DataTerm } from '../solver/pet/data-term.js'
import { chooseNoise, countStatistics, type NoiseModel } from '../solver/pet/noise.js'
import { sinogramTerm } from '../solver/pet/sinogram-term.js'
import type { Engine } from '../solver/projector/engine.js'
import { imageLayout } from '../solver/projector/image-layout.js'
import { PoolSpace } from '../solver/projector/pool-space.js'
import type { Scan } from './scan.js'
import type { Settings } from './settings.js'

export interface PreparedData {
  readonly data: DataTerm
  readonly noise: NoiseModel
  readonly warnings: string[]
}

const USUAL_SUBSETS = 24
/** A subset of fewer views than this is too unlike the whole. */
const LEAST_VIEWS = 4

/** About 24 subsets, all of one size where the number of views allows. */
function subsetsForViews(views: number): number {
  const most = Math.max(1, Math.min(USUAL_SUBSETS + 4, Math.floor(views / LEAST_VIEWS)))
  for (let subsets = most; subsets >= 0.72 * most; subsets--) if (views % subsets === 0) return subsets
  return Math.min(most, USUAL_SUBSETS)
}

function percent(part: number, whole: number): string {
  return `${((100 * part) / whole).toPrecision(2)}%`
}

/** Fits a scan's data to a grid, a noise model and a number of subsets. */
export async function prepareData(engine: Engine, scan: Scan, grid: Grid, settings: Settings): Promise<PreparedData> {
  const { measurement } = scan
  const { layout, views } = measurement.counts
  const statistics = countStatistics(views)
  const { noise, notice } = chooseNoise(settings.noise, statistics, settings.algorithm !== 'uigm')
  const warnings = notice ? [notice] : []
  if (noise === 'shifted-poisson' && measurement.background) {
    warnings.push(
      statistics.negativeBins > 0
        ? 'The shifted-poisson noise model takes the background as the randoms that were subtracted from the counts.'
        : 'The shifted-poisson noise model takes the background as randoms that were subtracted, but no bin is negative: if these are raw prompts, use poisson.',
    )
  }
  let subsets = settings.algorithm === 'mlem' ? 1 : (settings.subsets ?? subsetsForViews(layout.views))
  if (subsets > layout.views) {
    warnings.push(`The scan has only ${layout.views} views, so that many subsets are used, not ${subsets}.`)
    subsets = layout.views
  }

  const space = new PoolSpace(engine, imageLayout(grid, fieldOfViewRadiusMm(layout)))
  const data = await sinogramTerm(space, measurement, noise, statistics, subsets)
  const name = scan.files.counts
  if (statistics.meanSize === 0) throw new InputError(`${name} holds no counts.`)
  if (!data.sensitivity.some((value) => value > 0)) {
    throw new InputError(
      `No working line of ${name} crosses the image grid: check the grid's size and place, and that the factors are not all zero.`,
    )
  }
  if (!(data.radius > 0))
    throw new InputError(`No count of ${name} lies on a working line that crosses the image grid.`)
  const total = data.trueCounts + data.missedCounts + data.deadCounts
  if (data.missedCounts > 0.02 * total && total > 0) {
    warnings.push(
      `${percent(data.missedCounts, total)} of the counts lie on lines that miss the image grid. Activity outside the grid distorts the image.`,
    )
  }
  if (data.deadCounts > 0)
    warnings.push(
      `${Math.round(data.deadCounts).toLocaleString('en')} counts lie in bins of zero efficiency and are left out.`,
    )
  return { data, noise, warnings }
}
