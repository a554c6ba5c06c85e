import { crystalCount } from '../../geometry/detector.js'
import { EventCrystals } from '../../geometry/event-crystals.js'
import type { EventList } from '../../geometry/event-list.js'
import { samplePairs } from '../../geometry/pair-sample.js'
import { interruptible } from '../../interruptible.js'
import type { ListMeasurement } from '../measurement.js'
import { withoutDeadCrystals } from '../model/list-model.js'
import { NO_TOF, type ModelParts } from '../model/parts.js'
import type { CellSums } from './coarse-scan.js'
import { cellCount } from './lor-cells.js'

/** A cell's efficiency and randoms are summed over a sample of about this many of its pairs of crystals. */
const PAIRS_PER_CELL = 9
/** More events than these tell nothing more about the scatter. */
const MOST_EVENTS = 4e6
const STRETCH_RECORDS = 2 ** 16

/** Visits every `stride`-th record whose LOR is in the cells' field, with the locator standing on it. */
async function visitRecords(
  { chunks, record, crystals }: EventList,
  stride: number,
  { locator }: CellSums,
  signal: AbortSignal | undefined,
  visit: (records: Float32Array, at: number, weight: number) => void,
): Promise<void> {
  const step = stride * record.length
  function visitStretch(records: Float32Array, first: number): void {
    for (let at = first; at < Math.min(records.length, first + STRETCH_RECORDS * step); at += step) {
      const isFound = crystals
        ? locator.locate(crystals, 3 * records[at], crystals, 3 * records[at + 1])
        : locator.locate(records, at, records, at + 3)
      if (isFound && locator.isInField)
        visit(records, at, stride * (record.weight < 0 ? 1 : records[at + record.weight]))
    }
  }
  for (const records of chunks) {
    for await (const stretch of interruptible(Array(Math.ceil(records.length / step / STRETCH_RECORDS)).keys(), signal))
      visitStretch(records, stretch * STRETCH_RECORDS * step)
  }
}

/** Sums a list's events, and the efficiencies of its LORs without their attenuation. True if the counts are whole numbers. */
export async function coarsenList(
  sums: CellSums,
  { events: all, lors }: ListMeasurement,
  parts: ModelParts,
  signal: AbortSignal | undefined,
): Promise<boolean> {
  const { locator } = sums
  const events = withoutDeadCrystals(all, parts)
  const { tof } = events.record
  let areWhole = true
  await visitRecords(events, Math.ceil(events.count / MOST_EVENTS), sums, signal, (records, at, weight) => {
    areWhole &&= Number.isInteger(weight)
    sums.addCounts(locator.cell, tof < 0 ? 0 : locator.tofMm(records[at + tof]), weight)
  })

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
    await visitRecords(listed, 1, sums, signal, (records, at, efficiency) => {
      pair.findRecord(listed, records, at)
      addPair(pair.start, pair.end, efficiency, 1)
    })
    return areWhole
  }
  const { positionsMm } = pairs.detector
  const sample = samplePairs(
    crystalCount(pairs.detector),
    (PAIRS_PER_CELL * cellCount(sums.cells)) / pairs.validShare(),
  )
  function addRow(start: number, partners: Int32Array): void {
    for (const end of partners) {
      const efficiency = pairs.efficiency(start, end)
      if (efficiency > 0 && locator.locate(positionsMm, 3 * start, positionsMm, 3 * end) && locator.isInField)
        addPair(start, end, efficiency, sample.pairsEach)
    }
  }
  for await (const [start, partners] of interruptible(sample.rows(), signal)) addRow(start, partners)
  return areWhole
}
