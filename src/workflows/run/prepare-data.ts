import { imageLayout, type ImageArray } from '../../solver/compute/image-layout.js'
import { PlainSpace } from '../../solver/compute/plain-space.js'
import { copyImage } from '../../solver/compute/voxel-task.js'
import type { Grid } from '../../solver/geometry/grid.js'
import { fieldOfViewRadiusMm } from '../../solver/geometry/sinogram-layout.js'
import { InputError } from '../../solver/input-error.js'
import { withProjectors, type Projectors } from '../../solver/projectors/projectors.js'
import type { DataTerm } from '../../solver/recon/data-terms/data-term.js'
import { listTerm } from '../../solver/recon/data-terms/list-term.js'
import { matrixTerm } from '../../solver/recon/data-terms/matrix-term.js'
import { withPsf } from '../../solver/recon/data-terms/psf-term.js'
import { sinogramTerm } from '../../solver/recon/data-terms/sinogram-term.js'
import {
  chooseNoise,
  countStatistics,
  sinogramStatistics,
  type CountStatistics,
  type NoiseModel,
} from '../../solver/recon/noise.js'
import type { Preview } from '../../solver/recon/state.js'
import { warmStart, type Start, type WarmStart } from '../../solver/recon/warm-start.js'
import type { Model } from '../../solver/corrections/model/model.js'
import { scatterFractionOf, type CorrectedScan } from '../correct/correct.js'
import type { GuideImages, Scan } from '../open/scan.js'
import type { Settings } from '../settings.js'
import { mayPackShares, mayRoundGradients } from './packing.js'
import { mostSubsets, usualSubsets } from './subset-count.js'

/** The scan is sound, but its counts all miss the image, as those of a nearly empty time frame may. */
export class NoCountsError extends InputError {}

export interface PreparedData {
  readonly data: DataTerm
  readonly kind: Model['kind']
  readonly noise: NoiseModel
  readonly scatterFraction: number | null
  readonly guides: GuideImages
  readonly usualSubsets: number
  readonly warnings: string[]
  /** Always from the usual number of subsets, so that the objective which it scales does not depend on `--subsets`. */
  warmStart(preview?: Preview, budgetPasses?: number): Promise<WarmStart>
}

function noiseFor(model: Model, statistics: CountStatistics, settings: Settings, warnings: string[]): NoiseModel {
  if (model.kind === 'list') {
    if (settings.noise && settings.noise !== 'poisson') {
      warnings.push(`A list holds raw Poisson counts, so the poisson noise model is used, not ${settings.noise}.`)
    }
    return 'poisson'
  }
  const { noise, notice } = chooseNoise(settings.noise, statistics, settings.algorithm !== 'uigm')
  if (notice) warnings.push(notice)
  if (noise === 'shifted-poisson' && model.background && !(model.kind === 'sinogram' && model.holdsScatter)) {
    const doubt = statistics.negativeBins > 0 ? '' : ' No bin is negative: if these are raw prompts, use poisson.'
    warnings.push(`The shifted-poisson noise model takes the background as the randoms that were subtracted.${doubt}`)
  }
  return noise
}

function statisticsOf(model: Model, signal?: AbortSignal): Promise<CountStatistics> {
  if (model.kind === 'sinogram') return sinogramStatistics(model.counts, signal)
  return countStatistics(model.kind === 'matrix' ? [model.counts] : [], signal)
}

/** The noise model that `prepareData` will take. */
export async function runNoise(
  { model }: CorrectedScan,
  settings: Settings,
  signal?: AbortSignal,
): Promise<NoiseModel> {
  return noiseFor(model, await statisticsOf(model, signal), settings, [])
}

/** Says why nothing can be reconstructed, or what is left out. */
function checkCoverage(data: DataTerm, name: string, warnings: string[]): void {
  if (data.usedVoxels === 0) {
    throw new InputError(
      `No working LOR of ${name} crosses the image grid: check the grid's size and place, and that the factors are not all zero.`,
    )
  }
  if (!(data.radius > 0))
    throw new NoCountsError(`No count of ${name} lies on a working LOR that crosses the image grid.`)
  const missedShare = data.missedCounts / (Math.max(0, data.trueCounts) + data.missedCounts)
  if (data.missedCounts > 0 && missedShare > 0.02) {
    warnings.push(
      `${Math.round(100 * missedShare)}% of the counts lie on LORs that miss the image grid. Activity outside the grid distorts the image.`,
    )
  }
  if (data.deadCounts >= 1) {
    warnings.push(
      `${Math.round(data.deadCounts).toLocaleString('en')} counts lie in bins of zero efficiency and are left out.`,
    )
  }
}

/** Fits a scan's data to a grid, a noise model and a number of subsets. */
export async function prepareData(
  projectors: Projectors,
  scan: CorrectedScan & Pick<Scan, 'guides'>,
  grid: Grid,
  settings: Settings,
): Promise<PreparedData> {
  const { model } = scan
  const warnings: string[] = []
  const statistics = await statisticsOf(model, projectors.signal)
  const isEmpty = model.kind === 'list' ? model.events.count === 0 : statistics.meanSize === 0
  if (isEmpty) throw new InputError(`${scan.files.counts} holds no counts.`)
  const noise = noiseFor(model, statistics, settings, warnings)

  const wanted =
    settings.algorithm === 'mlem' ? 1 : (settings.subsets ?? usualSubsets(model, statistics, grid, settings))
  const subsets = Math.min(wanted, mostSubsets(model))
  if (subsets < wanted)
    warnings.push(`The data split into no more than ${subsets} subsets, so that many are used, not ${wanted}.`)

  if (settings.algorithm === 'mlem' && (settings.subsets ?? 1) > 1)
    warnings.push('--subsets has no effect, since MLEM uses all the data at once. OSEM takes subsets.')

  let data: DataTerm
  if (model.kind === 'matrix') {
    if (settings.psf > 0) warnings.push('A system matrix is the whole model, so the point spread is ignored.')
    data = await matrixTerm(new PlainSpace(imageLayout(grid), projectors.signal), model, noise, statistics, subsets)
  } else {
    const isList = model.kind === 'list'
    const radiusMm = isList ? model.fieldOfViewRadiusMm : fieldOfViewRadiusMm(model.counts.layout)
    const space = projectors.space(grid, radiusMm)
    data = await (isList
      ? listTerm(space, model, subsets)
      : sinogramTerm(space, model, noise, statistics, subsets, mayPackShares(settings)))
    const { roomForGradients } = data
    if (!mayRoundGradients(settings, noise)) data = { ...data, roomForGradients: () => roomForGradients!(false) }
    if (settings.psf > 0) data = await withPsf(data, space, settings.psf)
  }
  checkCoverage(data, scan.files.counts, warnings)

  const usual = Math.min(usualSubsets(model, statistics, grid, { algorithm: 'uigm' }), mostSubsets(model))
  async function warmStartApart(preview?: Preview, budgetPasses?: number): Promise<WarmStart> {
    const copyOf = (image: ImageArray): ImageArray => {
      const copy = data.space.create()
      copyImage(data.space.layout, image, copy)
      return copy
    }
    const moved = <Kind extends Start>(start: Kind): Kind => ({ ...start, image: copyOf(start.image) })
    return withProjectors(projectors, async (own) => {
      const { data: split } = await prepareData(own, scan, grid, {
        ...settings,
        algorithm: 'uigm',
        noise,
        subsets: usual,
      })
      const warm = await warmStart(split, preview, budgetPasses)
      return { ...moved(warm), rough: copyOf(warm.rough), early: warm.early && moved(warm.early) }
    })
  }
  return {
    data,
    kind: model.kind,
    noise,
    scatterFraction: scatterFractionOf(scan),
    guides: scan.guides ?? {},
    usualSubsets: usual,
    warnings,
    warmStart: subsets === usual ? (preview, budgetPasses) => warmStart(data, preview, budgetPasses) : warmStartApart,
  }
}
