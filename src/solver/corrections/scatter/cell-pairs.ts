// The pairs of crystals over which a list's efficiencies are summed into coarse cells. The noise of that sample is like
// noise in the counts, and would hide the faint signs of what lies beyond the rings.
import { crystalCount, type RingStructure } from '../../geometry/detector.js'
import { GOLDEN, pairCount, samplePairs } from '../../geometry/pair-sample.js'
import type { PairModel } from '../normalisation/pair-model.js'
import { cellCount, cellOn, type LorCells } from './lor-cells.js'

/** `pairsEach` is how many pairs this one stands for. */
type Visit = (start: number, end: number, pairsEach: number) => void

/** A sample by rings has at least one pair for each two positions and each group, and is not used if that is more than this. */
const MOST_BY_RINGS = 1e7

/** The first crystals of each two rings that are in coincidence, in groups that fall into the same cells of height and rise. */
function ringGroups(pairs: PairModel, { perRing }: RingStructure, cells: LorCells, mostRiseMm: number): number[][] {
  const { positionsMm } = pairs.detector
  const firsts = Array.from({ length: crystalCount(pairs.detector) / perRing }, (_, ring) => ring * perRing).filter(
    (first) => pairs.crystalEfficiencies.subarray(first, first + perRing).some((efficiency) => efficiency > 0),
  )
  const groups = new Map<number, number[]>()
  for (const start of firsts) {
    for (const end of firsts) {
      const [startMm, endMm] = [positionsMm[3 * start + 2], positionsMm[3 * end + 2]]
      if (Math.abs(endMm - startMm) > mostRiseMm || !pairs.tests.axial(start, end)) continue
      const height = cellOn(cells.height, (startMm + endMm) / 2 - cells.surface.centreMm[2])
      const cell = height * cells.rise.count + cellOn(cells.rise, endMm - startMm)
      if (!groups.has(cell)) groups.set(cell, [])
      groups.get(cell)!.push(start, end)
    }
  }
  return [...groups.values()]
}

/** Each two positions get some pairs of rings from every group. So each cell gets exactly its number of pairs. */
function* byRings(groups: readonly number[][], perRing: number, share: number, visit: Visit): Generator<void> {
  for (let start = 1; start < perRing; start++) {
    for (const group of groups) {
      const size = group.length / 2
      const taken = Math.max(1, Math.min(size, Math.round(share * size)))
      for (let end = 0; end < start; end++) {
        const shift = (start * GOLDEN + end * Math.SQRT2) % 1
        for (let pick = 0; pick < taken; pick++) {
          const at = 2 * Math.min(size - 1, Math.floor(((pick + shift) * size) / taken))
          visit(group[at] + start, group[at + 1] + end, size / taken)
        }
      }
    }
    yield
  }
}

/** Visits about `perCell` pairs for each cell, whose ends differ along z by no more than `mostRiseMm`. It yields now and then. */
export function* visitCellPairs(
  pairs: PairModel,
  cells: LorCells,
  perCell: number,
  mostRiseMm: number,
  visit: Visit,
): Generator<void> {
  const { structure, positionsMm } = pairs.detector
  const crystals = crystalCount(pairs.detector)
  const wanted = (perCell * cellCount(cells)) / pairs.validShare()
  const groups = structure && ringGroups(pairs, structure, cells, mostRiseMm)
  if (groups && groups.length * pairCount(structure.perRing) <= Math.max(wanted, MOST_BY_RINGS))
    return yield* byRings(groups, structure.perRing, wanted / pairCount(crystals), visit)
  const sample = samplePairs(crystals, wanted)
  for (const [start, partners] of sample.rows()) {
    for (const end of partners)
      if (Math.abs(positionsMm[3 * start + 2] - positionsMm[3 * end + 2]) <= mostRiseMm)
        visit(start, end, sample.pairsEach)
    yield
  }
}
