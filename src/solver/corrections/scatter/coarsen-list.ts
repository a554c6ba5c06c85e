import { EventCrystals } from '../../geometry/event-crystals.js'
import type { EventList } from '../../geometry/event-list.js'
import { interruptible } from '../../interruptible.js'
import type { Projectors } from '../../projectors/projectors.js'
import type { ListMeasurement } from '../measurement.js'
import { withoutDeadCrystals } from '../model/list-model.js'
import { NO_TOF, type ModelParts } from '../model/parts.js'
import { visitCellPairs } from './cell-pairs.js'
import { addTo, type CellSums } from './coarse-scan.js'
import { coarsenEventsTask, stretchesOf, visitStretch } from './coarsen-events.js'

/** How much of a list and of its scanner is looked at. What is left out adds to the noise of the sums. */
export interface Sampling {
  readonly mostEvents: number
  /** A cell's efficiency and randoms are summed over a sample of about this many of its pairs of crystals. */
  readonly pairsPerCell: number
  /** Whether only the cells of the middle rise are needed. The others are then left incomplete. */
  readonly isLevelOnly?: boolean
}

/** Sums the efficiencies of a scanner's LORs, without their attenuation, and their randoms. */
async function addLors(
  sums: CellSums,
  lors: EventList | null,
  parts: ModelParts,
  pairsPerCell: number,
  mostRiseMm: number,
  signal: AbortSignal | undefined,
): Promise<void> {
  const { locator } = sums
  const pairs = parts.pairs!
  const terms = await Promise.all(
    parts.backgrounds.map(async (term) => ({ ...term, values: await term.onPairs(pairs, false, signal) })),
  )
  function addPair(start: number, end: number, efficiency: number, pairsEach: number): void {
    let randoms = 0
    for (const { times, weight, values } of terms)
      randoms += weight * values.at(start, end, 0, NO_TOF) * (times === 'one' ? 1 : parts.scale * efficiency)
    sums.addLor(pairsEach * parts.scale * efficiency, pairsEach * randoms)
  }

  if (lors) {
    const pair = new EventCrystals(pairs.detector)
    const listed = withoutDeadCrystals(lors, parts)
    for await (const records of interruptible(stretchesOf(listed, 1), signal)) {
      visitStretch({ events: listed, stride: 1, mostRiseMm }, records, sums, (at, efficiency) => {
        pair.findRecord(listed, records, at)
        addPair(pair.start, pair.end, efficiency, 1)
      })
    }
    return
  }
  const { positionsMm } = pairs.detector
  const steps = visitCellPairs(pairs, sums.cells, pairsPerCell, mostRiseMm, (start, end, pairsEach) => {
    const efficiency = pairs.efficiency(start, end)
    if (efficiency > 0 && locator.locate(positionsMm, 3 * start, positionsMm, 3 * end) && locator.isInField)
      addPair(start, end, efficiency, pairsEach)
  })
  for await (const step of interruptible(steps, signal)) void step
}

/** Sums a list's events in the pool, and meanwhile its LORs on this thread. True if the counts are whole numbers. */
export async function coarsenList(
  sums: CellSums,
  { events: all, lors }: ListMeasurement,
  parts: ModelParts,
  sampling: Sampling,
  projectors: Projectors,
): Promise<boolean> {
  const events = withoutDeadCrystals(all, parts)
  // A cell's rise is that on the surface, which may be somewhat less than that between the crystals.
  const mostRiseMm = sampling.isLevelOnly ? 0.6 * sums.cells.rise.widthMm : Infinity
  const input = {
    cells: sums.cells,
    timing: sums.timing,
    events,
    mostRiseMm,
    stride: Math.ceil(events.count / sampling.mostEvents),
  }
  const [slices] = await Promise.all([
    projectors.inParallel(coarsenEventsTask, input),
    addLors(sums, lors, parts, sampling.pairsPerCell, mostRiseMm, projectors.signal),
  ])
  for (const { counts } of slices) addTo(sums.counts, counts)
  return slices.every(({ areWhole }) => areWhole)
}
