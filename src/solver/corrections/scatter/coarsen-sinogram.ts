import { allPlaneEndsMm, nominalRay, tofBinCount } from '../../geometry/sinogram-layout.js'
import { interruptible } from '../../interruptible.js'
import type { SinogramModel } from '../model/model.js'
import type { CellSums } from './coarse-scan.js'
import { cellOn } from './lor-cells.js'

/** Sums a sinogram's counts, its background and its efficiencies, which hold the attenuation. */
export async function coarsenSinogram(
  sums: CellSums,
  { counts, efficiency, background }: SinogramModel,
  signal: AbortSignal | undefined,
): Promise<void> {
  const { layout } = counts
  const { locator, cells } = sums
  const planeEnds = allPlaneEndsMm(layout)
  const [planes, tofBins] = [planeEnds.length, tofBinCount(layout)]
  const [startsMm, endsMm] = [0, 1].map((side) => Float64Array.from(planeEnds, (ends) => ends[side]))
  /** Each plane's place among a ray's cells, for a ray that runs as the locator's LORs do. */
  const places = Int32Array.from(
    planeEnds,
    ([startMm, endMm]) =>
      cellOn(cells.height, (startMm + endMm) / 2) * cells.rise.count + cellOn(cells.rise, endMm - startMm),
  )
  const placeCount = cells.height.count * cells.rise.count
  const turnedPlace = (place: number): number => place + cells.rise.count - 1 - 2 * (place % cells.rise.count)
  const usedPlaces = Int32Array.from(new Set(places))
  const [factors, starts, ends, randoms, prompts] = Array.from({ length: 5 }, () => new Float64Array(placeCount))
  const ones = new Float32Array(planes).fill(1)
  const ray = new Float64Array(6)

  function addRay(view: number, bin: number): void {
    ;[ray[0], ray[1], ray[3], ray[4]] = nominalRay(layout, view, bin)
    if (!locator.locate(ray, 0, ray, 3) || !locator.isInField) return
    const { firstCell, sign } = locator
    const [y, e, r] = [counts.views[view], efficiency?.views[view] ?? ones, background?.views[view]]
    const factorBins = e.length === y.length ? tofBins : 1
    for (const sum of [factors, starts, ends, randoms]) sum.fill(0)
    for (let tofBin = 0; tofBin < tofBins; tofBin++) {
      const at = (bin * tofBins + tofBin) * planes
      const factorAt = e === ones ? 0 : factorBins > 1 ? at : bin * planes
      prompts.fill(0)
      for (let plane = 0; plane < planes; plane++) {
        const factor = e[factorAt + plane]
        if (!(factor > 0)) continue
        const place = places[plane]
        prompts[place] += y[at + plane]
        if (r) randoms[place] += r[at + plane]
        if (tofBin >= factorBins) continue
        factors[place] += factor
        starts[place] += factor * startsMm[plane]
        ends[place] += factor * endsMm[plane]
      }
      const tofMm = sign * (tofBin - (tofBins - 1) / 2) * (layout.tof?.widthMm ?? 0)
      for (const place of usedPlaces)
        if (prompts[place] !== 0)
          sums.addCounts(firstCell + (sign > 0 ? place : turnedPlace(place)), tofMm, prompts[place])
    }
    for (const place of usedPlaces) {
      if (factors[place] === 0) continue
      locator.endsMm[sign > 0 ? 2 : 5] = starts[place] / factors[place]
      locator.endsMm[sign > 0 ? 5 : 2] = ends[place] / factors[place]
      sums.addLor(factors[place] / factorBins, randoms[place], firstCell + (sign > 0 ? place : turnedPlace(place)))
    }
  }

  for await (const view of interruptible(counts.views.keys(), signal))
    for (let bin = 0; bin < layout.bins; bin++) addRay(view, bin)
}
