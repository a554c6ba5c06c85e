// Randoms and scatter that files give: as a sinogram, or with each event of a list.
import { weightSum } from '../geometry/event-list.js'
import { PairBins } from '../geometry/pair-bins.js'
import { planeCount } from '../geometry/sinogram-layout.js'
import type { Sinogram } from '../geometry/sinogram.js'
import { ValueSummary } from '../value-summary.js'
import type { ListMeasurement } from './measurement.js'
import type { Background, PairValues, TofShares } from './model/parts.js'
import { binValue, pairNumbers, sinogramValues } from './normalisation/bin-values.js'
import type { PairModel } from './normalisation/pair-model.js'
import { sumOverPairs } from './pair-sums.js'
import { withoutTof } from './sinogram-arithmetic.js'

function sinogramOnPairs(sinogram: Sinogram, isAdditive: boolean, pairs: PairModel): PairValues {
  const { tof } = sinogram.layout
  const planes = planeCount(sinogram.layout)
  const bins = pairs.bins ?? new PairBins(sinogram.layout)
  // A background is shared among a bin's pairs. An additive term is a ratio, which holds for each.
  const numbers = isAdditive ? null : pairNumbers(bins, sinogram.layout, pairs.detector.efficiencies)
  const values = sinogramValues(bins, sinogram, numbers)
  function ofLor(start: number, end: number): number {
    let total = 0
    if (!bins.find(start, end)) return total
    for (let bin = 0; bin < (tof?.count ?? 1); bin++) total += binValue(values, bins.found, bin * planes)
    return total
  }
  return {
    at(start, end, tofMm, shares) {
      if (!bins.find(start, end)) return 0
      if (!tof) return shares.ofWindow * binValue(values, bins.found)
      const place = Math.floor((bins.found.isReversed ? -tofMm : tofMm) / tof.widthMm + tof.count / 2)
      const tofBin = Math.max(0, Math.min(tof.count - 1, place))
      return (shares.ofMm / tof.widthMm) * binValue(values, bins.found, tofBin * planes)
    },
    total: isAdditive ? ofLor : sinogram.views.reduce((summary, view) => summary.add(view), new ValueSummary()).sum,
  }
}

export function sinogramBackground(sinogram: Sinogram, isAdditive: boolean, weight: number): Background {
  return {
    name: 'background',
    times: isAdditive ? 'efficiency' : 'one',
    weight,
    async inBins({ tof }, signal) {
      const stored = tof ? sinogram : await withoutTof(sinogram, signal)
      return { hasTof: stored.layout.tof !== null, view: (view) => stored.views[view], stored }
    },
    onPairs: async (pairs, hasTof, signal) =>
      sinogramOnPairs(hasTof ? sinogram : await withoutTof(sinogram, signal), isAdditive, pairs),
  }
}

/** An estimate of the total from the events alone is high, as they lie where the background is high. It is kept below this share. */
const MAX_ESTIMATED_SHARE = 0.7

/** The randoms and the scatter that a list's events carry, each times its weight. */
export function ownBackground(
  { own, lors, events }: ListMeasurement,
  weights: { readonly randoms: number; readonly scatter: number },
  shares: TofShares,
): Background {
  const { randoms, scatter } = own
  const [ofRandoms, ofScatter] = [weights.randoms * shares.ofWindow, weights.scatter * shares.ofMm]

  async function totalOver(pairs: PairModel): Promise<number> {
    const ofRecords = ofRandoms * (randoms?.sum ?? 0) + ofScatter * (scatter?.sum ?? 0)
    if (own.coversAllLors) return ofRecords
    const lorCount =
      lors?.count ?? (await sumOverPairs(pairs, (start, end) => Number(pairs.efficiency(start, end) > 0), null))
    return Math.min(
      MAX_ESTIMATED_SHARE * weightSum(events),
      (ofRecords / (own.records || 1) / shares.ofWindow) * lorCount,
    )
  }

  return {
    name: 'own',
    times: 'one',
    weight: 1,
    inBins: () => Promise.reject(new Error('What events carry is not known for the bins of a sinogram.')),
    onPairs: async (pairs) => ({
      at(_start, _end, _tofMm, { ofWindow }, records, at) {
        // Away from the events, their mean randoms are all that is known.
        if (!records) return (weights.randoms * ofWindow * (randoms?.sum ?? 0)) / (own.records || 1)
        return (
          (randoms ? ofRandoms * records[at! + randoms.place] : 0) +
          (scatter ? ofScatter * records[at! + scatter.place] : 0)
        )
      },
      total: await totalOver(pairs),
    }),
  }
}
