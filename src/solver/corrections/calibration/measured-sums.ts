import { EventCrystals } from '../../geometry/event-crystals.js'
import type { EventList } from '../../geometry/event-list.js'
import type { CountSinogram } from '../../geometry/sinogram.js'
import { interruptible } from '../../interruptible.js'
import { sinogramValues } from '../normalisation/bin-values.js'
import type { PairModel } from '../normalisation/pair-model.js'
import { withoutTof } from '../sinogram-arithmetic.js'
import type { ClassSums, PairClasses } from './pair-classes.js'

export async function listSums(
  events: EventList,
  { detector }: PairModel,
  classes: PairClasses,
  signal?: AbortSignal,
): Promise<ClassSums> {
  const sums = classes.emptySums()
  const pair = new EventCrystals(detector)
  const { length, weight } = events.record
  for await (const records of interruptible(events.chunks, signal)) {
    for (let at = 0; at < records.length; at += length) {
      pair.findRecord(events, records, at)
      classes.add(sums, pair.start, pair.end, weight < 0 ? 1 : records[at + weight])
    }
  }
  return sums
}

/** A bin's counts are shared among its pairs of crystals by their efficiencies, as far as those are known. */
export async function sinogramSums(
  counts: CountSinogram,
  pairs: PairModel,
  classes: PairClasses,
  signal?: AbortSignal,
): Promise<ClassSums> {
  const { layout, views } = await withoutTof(counts, signal)
  const shares = await pairs.summedInto(layout, signal)
  for await (const [view, values] of interruptible(shares.views.entries(), signal))
    for (let at = 0; at < values.length; at++) values[at] = values[at] > 0 ? views[view][at] / values[at] : 0

  const bins = pairs.bins!
  const { planes, startRings, endRings, startPositions, endPositions } = bins
  const perRing = layout.scanner.detectorsPerRing
  const fill = pairs
    .withEfficiencies(pairs.crystalEfficiencies, [...pairs.factors, sinogramValues(bins, shares, null)])
    .viewFiller()
  const values = new Float32Array(bins.layout.bins * planes)
  const sums = classes.emptySums()
  function addView(view: number): void {
    fill(view, values)
    for (let ray = view * bins.layout.bins, first = 0; first < values.length; ray++, first += planes) {
      if (!classes.classify(startPositions[ray], endPositions[ray])) continue
      for (let plane = 0; plane < planes; plane++) {
        if (values[first + plane] === 0) continue
        const [start, end] = [
          startRings[plane] * perRing + startPositions[ray],
          endRings[plane] * perRing + endPositions[ray],
        ]
        classes.add(sums, start, end, values[first + plane])
      }
    }
  }
  for await (const view of interruptible(Array(bins.layout.views).keys(), signal)) addView(view)
  return sums
}
