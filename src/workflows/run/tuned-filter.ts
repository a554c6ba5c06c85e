// OSEM has no prior, so its post-filter decides how good its image is. A fair comparison gives it its best one.
import { relativeError } from '../../solver/analysis/quality.js'
import { gaussianFilter } from '../../solver/geometry/gaussian-filter.js'
import type { Volume } from '../../solver/geometry/grid.js'
import { resample } from '../../solver/geometry/resample.js'
import { sum } from '../../solver/value-summary.js'
import type { Reconstruction } from './run.js'

/** The FWHMs that are tried, in voxels. A filter narrower than the first changes next to nothing. */
const WIDTHS_VOXELS = Array.from({ length: 22 }, (_, step) => 0.75 * 1.12 ** step)

/**
 * An unfiltered run under the Gaussian filter that brings it nearest to `target`, which may be in any unit and on any
 * grid. The filter is widened for as long as that helps.
 */
export function withTunedFilter(run: Reconstruction, target: Volume): Reconstruction {
  const { grid, values } = resample(target, run.image.grid)
  const scale = sum(run.image.values) / sum(values)
  const aim = { grid, values: values.map((value) => scale * value) }
  let best = { image: run.image, postFilter: 0, error: relativeError(run.image, aim) ?? 0 }
  for (const voxels of WIDTHS_VOXELS) {
    const postFilter = Number((voxels * grid.voxelMm[0]).toPrecision(2))
    const image = gaussianFilter(run.image, postFilter)
    const error = relativeError(image, aim) ?? 0
    if (!(error < best.error)) break
    best = { image, postFilter, error }
  }
  const { image, postFilter } = best
  return { ...run, image, report: { ...run.report, settings: { ...run.report.settings, postFilter } } }
}
