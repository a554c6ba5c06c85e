// Crystals are made and read out in blocks, and the crystals of a block share much of their efficiency. No scanner file
// need say so: the counts show it.
import type { RingStructure } from '../../geometry/detector.js'
import { sumByGroup } from '../group-factors.js'

export interface Blocks {
  readonly across: number
  readonly along: number
  /** For each crystal, its block, and its place in the block. */
  readonly blocks: Int32Array
  readonly places: Int32Array
}

const [MOST_SIDE, LEAST_CRYSTALS, LEAST_BLOCKS] = [32, 8, 8]
/** Each block, and each place in one, must explain this much of the squared deviations, in variances of a crystal, to be worth a factor. */
const COST_OF_FACTOR = 3

const divisorsOf = (count: number): number[] =>
  Array.from({ length: Math.min(count, MOST_SIDE) }, (_, index) => index + 1).filter((side) => count % side === 0)

function blocksOf({ rings, perRing, layers }: RingStructure, across: number, along: number): Blocks {
  const crystals = new Int32Array(rings * perRing * layers)
  const [rowOf, positionOf] = [
    (crystal: number) => Math.floor(crystal / perRing),
    (crystal: number) => crystal % perRing,
  ]
  return {
    across,
    along,
    blocks: crystals.map(
      (_, crystal) =>
        Math.floor(rowOf(crystal) / along) * (perRing / across) + Math.floor(positionOf(crystal) / across),
    ),
    places: crystals.map((_, crystal) => (rowOf(crystal) % along) * across + (positionOf(crystal) % across)),
  }
}

/** The size of block that best explains how the crystals' counts differ from their means. Null if none does. */
export function findBlocks(structure: RingStructure, counts: Float64Array, means: Float64Array): Blocks | null {
  const squares = (sums: { counts: Float64Array; means: Float64Array }): number =>
    sums.means.reduce((sum, mean, at) => (mean > 0 ? sum + (sums.counts[at] - mean) ** 2 / mean : sum), 0)
  const [all, crystals] = [squares({ counts, means }), means.filter((mean) => mean > 0).length]
  let best = { blocks: null as Blocks | null, cost: crystals * Math.log(all / crystals) }
  for (const across of divisorsOf(structure.perRing)) {
    for (const along of divisorsOf(structure.rings)) {
      if (across * along < LEAST_CRYSTALS || across * along * LEAST_BLOCKS > crystals) continue
      const blocks = blocksOf(structure, across, along)
      const [ofBlocks, ofPlaces] = [blocks.blocks, blocks.places].map((groups) => sumByGroup(groups, counts, means))
      const left = Math.max(1e-3 * all, all - squares(ofBlocks) - squares(ofPlaces))
      const cost =
        crystals * Math.log(left / crystals) + COST_OF_FACTOR * (ofBlocks.means.length + ofPlaces.means.length)
      if (cost < best.cost) best = { blocks, cost }
    }
  }
  return best.blocks
}
