// The sinograms that show where a model and its counts part ways. They are coarse, so that each cell holds enough counts
// to be judged by eye, and so that all of them can be sent to the window at once.
import { viewReader, type Factors } from '../../solver/compute/sinogram/packed-factors.js'
import { sketchedTrues, sketchOf } from '../../solver/checks/sketch.js'
import { scatterTerms } from '../../solver/corrections/model/assemble.js'
import type { Background, BinValuesByView } from '../../solver/corrections/model/parts.js'
import { centreOf } from '../../solver/corrections/scatter/lor-cells.js'
import type { Volume } from '../../solver/geometry/grid.js'
import { resample } from '../../solver/geometry/resample.js'
import { planeCount, tofBinCount, type SinogramLayout } from '../../solver/geometry/sinogram-layout.js'
import type { Projectors } from '../../solver/projectors/projectors.js'
import type { CorrectedScan } from '../correct/correct.js'

export interface FitSinograms {
  /** The z of each slab. A LOR counts toward the slab that its middle lies in, with all its TOF bins. */
  readonly heightsMm: readonly number[]
  /** The rows cover 180° from `firstAngleRad`, and the columns `offsetRangeMm`. */
  readonly angles: number
  readonly offsets: number
  readonly firstAngleRad: number
  readonly offsetRangeMm: readonly [number, number]
  /** Counts, by slab, then angle, then offset. `given` is the part of the model that is not estimated scatter or trues. */
  readonly counts: Record<'measured' | 'modelled' | 'given' | 'scatter', Float32Array>
  /** Whether `given` is randoms alone, and not a file's randoms and scatter. */
  readonly isRandoms: boolean
}

export function emptyCounts(length: number): FitSinograms['counts'] {
  const zeros = (): Float32Array => new Float32Array(length)
  return { measured: zeros(), modelled: zeros(), given: zeros(), scatter: zeros() }
}

/** The randoms, and what files supply, in counts for one view at a time. */
export async function givenByView(
  backgrounds: readonly Background[],
  layout: SinogramLayout,
  efficiency: Factors | null,
): Promise<(view: number) => Float32Array> {
  const [planes, tofBins] = [planeCount(layout), tofBinCount(layout)]
  const terms: [Background, BinValuesByView][] = []
  for (const background of backgrounds) terms.push([background, await background.inBins(layout)])
  const sums = new Float32Array(layout.bins * tofBins * planes)
  const valueAt = (values: Float32Array, at: number): number =>
    values[values.length === sums.length ? at : Math.floor(at / planes / tofBins) * planes + (at % planes)]
  const factorsOf = viewReader(efficiency)
  return (view) => {
    sums.fill(0)
    for (const [{ times, weight }, term] of terms) {
      const [values, factors] = [term.view(view), times === 'one' ? undefined : factorsOf(view)]
      const share = weight / (term.hasTof ? 1 : tofBins)
      for (let at = 0; at < sums.length; at++)
        sums[at] += share * valueAt(values, at) * (factors ? valueAt(factors, at) : 1)
    }
    return sums
  }
}

/** A list's nearly level LORs, in the cells of its sketch. Undefined where its corrections are known only for its events. */
export async function listSinograms(
  { measurement, parts, scatter }: CorrectedScan,
  image: Volume,
  projectors: Projectors,
): Promise<FitSinograms | undefined> {
  if (measurement.kind !== 'list' || (measurement.own.factorPlace >= 0 && !measurement.lors)) return undefined
  if (parts.backgrounds.some(({ name, times }) => name === 'own' || times === 'efficiency')) return undefined
  const terms = scatterTerms(scatter, parts)
  const given = await sketchOf(measurement, parts, projectors)
  const all =
    terms.length > 0
      ? await sketchOf(measurement, { ...parts, backgrounds: [...parts.backgrounds, ...terms] }, projectors)
      : given
  if (!given || !all) return undefined
  const trues = await sketchedTrues({ ...all, image: resample(image, all.image.grid) }, null, projectors)
  const { angles, offset, height, rise, surface } = all.scan.cells
  const counts = emptyCounts(height.count * angles * offset.count)
  all.lors.forEach((place, lor) => {
    const column = Math.floor(all.scan.live[lor] / rise.count / height.count) % offset.count
    const cell = (place.height * angles + place.angle) * offset.count + column
    counts.measured[cell] = all.counts[lor]
    counts.modelled[cell] = trues[lor] + all.scan.randoms[lor]
    counts.given[cell] = given.scan.randoms[lor]
    counts.scatter[cell] = all.scan.randoms[lor] - given.scan.randoms[lor]
  })
  return {
    heightsMm: Array.from({ length: height.count }, (_, slab) => surface.centreMm[2] + centreOf(height, slab)),
    angles,
    offsets: offset.count,
    firstAngleRad: 0,
    offsetRangeMm: [centreOf(offset, 0), centreOf(offset, offset.count - 1)],
    counts,
    isRandoms: parts.backgrounds.every(({ name }) => name === 'randoms'),
  }
}
