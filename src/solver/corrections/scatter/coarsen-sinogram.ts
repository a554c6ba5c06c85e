import { viewReader } from '../../compute/sinogram/packed-factors.js'
import { defineTask, type TaskContext } from '../../compute/task.js'
import { allPlaneEndsMm, nominalRay, tofBinCount } from '../../geometry/sinogram-layout.js'
import type { CountArray } from '../../geometry/sinogram.js'
import type { Projectors } from '../../projectors/projectors.js'
import type { SinogramModel } from '../model/model.js'
import { addTo, CellSums } from './coarse-scan.js'
import { cellOn } from './lor-cells.js'

interface CoarsenInput
  extends Pick<CellSums, 'cells' | 'timing'>, Pick<SinogramModel, 'counts' | 'efficiency' | 'background'> {
  readonly isLevelOnly: boolean
}

const SUMS = ['efficiency', 'randoms', 'endsMm', 'counts'] as const

/** The planes of a ray that are in use, as runs of neighbours in one cell: the first, the end and the place of each. */
class PlaneRuns {
  private readonly runs: Int32Array
  private length = 0

  /** `places` are −1 for the planes that are not wanted. */
  constructor(private readonly places: Int32Array) {
    this.runs = new Int32Array(3 * places.length)
  }

  /** Takes the planes whose factor is above 0. */
  find(factors: Float32Array, at: number): void {
    const { places, runs } = this
    let length = 0
    for (let plane = 0; plane < places.length;) {
      const first = plane
      const place = places[plane]
      while (place >= 0 && plane < places.length && places[plane] === place && factors[at + plane] > 0) plane++
      if (plane === first) plane++
      else {
        runs[length++] = first
        runs[length++] = plane
        runs[length++] = place
      }
    }
    this.length = length
  }

  addCounts(values: CountArray, at: number, sums: Float64Array): void {
    const { runs, length } = this
    for (let run = 0; run < length; run += 3) {
      let sum = 0
      for (let plane = at + runs[run], end = at + runs[run + 1]; plane < end; plane++) sum += values[plane]
      sums[runs[run + 2]] += sum
    }
  }

  /** As `addCounts`, with each value times its plane's weight. Being apart keeps each loop to one kind of array. */
  addWeighted(values: Float32Array, at: number, weights: Float64Array, sums: Float64Array): void {
    const { runs, length } = this
    for (let run = 0; run < length; run += 3) {
      let sum = 0
      for (let plane = runs[run], end = runs[run + 1]; plane < end; plane++) sum += weights[plane] * values[at + plane]
      sums[runs[run + 2]] += sum
    }
  }
}

function coarsenViews(input: CoarsenInput, { slice, stopped }: TaskContext): Pick<CellSums, (typeof SUMS)[number]> {
  const { cells, counts, efficiency, background, isLevelOnly } = input
  const { layout } = counts
  const sums = new CellSums(cells, input.timing)
  const { locator } = sums
  const planeEnds = allPlaneEndsMm(layout)
  const [planes, tofBins] = [planeEnds.length, tofBinCount(layout)]
  const [startsMm, endsMm] = [0, 1].map((side) => Float64Array.from(planeEnds, (ends) => ends[side]))
  /** Each plane's place among a ray's cells, for a ray that runs as the locator's LORs do. */
  const places = Int32Array.from(planeEnds, ([startMm, endMm]) => {
    const rise = cellOn(cells.rise, endMm - startMm)
    if (isLevelOnly && rise !== cells.rise.count >> 1) return -1
    return cellOn(cells.height, (startMm + endMm) / 2) * cells.rise.count + rise
  })
  const placeCount = cells.height.count * cells.rise.count
  const turnedPlace = (place: number): number => place + cells.rise.count - 1 - 2 * (place % cells.rise.count)
  const usedPlaces = Int32Array.from(new Set(places)).filter((place) => place >= 0)
  const [factors, starts, ends, randoms, prompts] = Array.from({ length: 5 }, () => new Float64Array(placeCount))
  const [ones, wholes] = [new Float32Array(planes).fill(1), new Float64Array(planes).fill(1)]
  const factorBins = efficiency?.layout.tof ? tofBins : 1
  // A background without TOF is spread over the TOF bins, which count together unless each has factors of its own.
  const backgroundBins = background?.layout.tof ? tofBins : factorBins
  const shares = wholes.map(() => (background?.layout.tof ? 1 : 1 / factorBins))
  const live = new PlaneRuns(places)
  const ray = new Float64Array(6)
  const factorsOf = viewReader(efficiency)

  function addRay(view: number, bin: number): void {
    ;[ray[0], ray[1], ray[3], ray[4]] = nominalRay(layout, view, bin)
    if (!locator.locate(ray, 0, ray, 3) || !locator.isInField) return
    const { firstCell, sign } = locator
    const [y, e, r] = [counts.views[view], factorsOf(view) ?? ones, background?.views[view]]
    for (const sum of [factors, starts, ends, randoms]) sum.fill(0)
    for (let tofBin = 0; tofBin < tofBins; tofBin++) {
      const at = (bin * tofBins + tofBin) * planes
      if (tofBin < factorBins) {
        const factorAt = e === ones ? 0 : factorBins > 1 ? at : bin * planes
        live.find(e, factorAt)
        live.addWeighted(e, factorAt, wholes, factors)
        live.addWeighted(e, factorAt, startsMm, starts)
        live.addWeighted(e, factorAt, endsMm, ends)
      }
      if (r && tofBin < backgroundBins) live.addWeighted(r, r.length === y.length ? at : bin * planes, shares, randoms)
      live.addCounts(y, at, prompts)
      const tofMm = sign * (tofBin - (tofBins - 1) / 2) * (layout.tof?.widthMm ?? 0)
      for (let index = 0; index < usedPlaces.length; index++) {
        const place = usedPlaces[index]
        if (prompts[place] !== 0)
          sums.addCounts(firstCell + (sign > 0 ? place : turnedPlace(place)), tofMm, prompts[place])
        prompts[place] = 0
      }
    }
    for (const place of usedPlaces) {
      if (factors[place] === 0) continue
      locator.endsMm[sign > 0 ? 2 : 5] = starts[place] / factors[place]
      locator.endsMm[sign > 0 ? 5 : 2] = ends[place] / factors[place]
      sums.addLor(factors[place] / factorBins, randoms[place], firstCell + (sign > 0 ? place : turnedPlace(place)))
    }
  }

  for (let view = slice.index; view < layout.views && !stopped(); view += slice.count)
    for (let bin = 0; bin < layout.bins; bin++) addRay(view, bin)
  return { efficiency: sums.efficiency, randoms: sums.randoms, endsMm: sums.endsMm, counts: sums.counts }
}

export const coarsenViewsTask = defineTask('coarsenViews', coarsenViews)

/** Sums a sinogram's counts, its background and its efficiencies, which hold the attenuation. `isLevelOnly` keeps to the cells of the middle rise. */
export async function coarsenSinogram(
  sums: CellSums,
  { counts, efficiency, background }: SinogramModel,
  projectors: Projectors,
  isLevelOnly = false,
): Promise<void> {
  const { cells, timing } = sums
  const parts = await projectors.inParallel(coarsenViewsTask, {
    cells,
    timing,
    counts,
    efficiency,
    background,
    isLevelOnly,
  })
  for (const part of parts) for (const name of SUMS) addTo(sums[name], part[name])
}
