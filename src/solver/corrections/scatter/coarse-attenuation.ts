// The attenuation of a coarse scan's cells. Near the patient's edge it changes steeply across one cell, and the tails
// come mostly from the activity at that edge, so each cell is traced along several of its LORs.
import type { Volume } from '../../geometry/grid.js'
import type { Projectors } from '../../projectors/projectors.js'
import { Attenuation } from '../attenuation.js'
import { forEachRecord, lorList } from './coarse-lists.js'
import type { CoarseScan } from './coarse-scan.js'

/** Where the traced LORs lie in their cell, as shares of its offsets and of its angles. */
const PLACES = [
  [-3 / 8, 1 / 8],
  [-1 / 8, -3 / 8],
  [1 / 8, 3 / 8],
  [3 / 8, -1 / 8],
]
const LEAST_SURVIVAL = 1e-12
/** The ∫ μ that stands for activity outside the μ map. */
const AIR_THICKNESS = 0.02

export interface CellSurvival {
  /** The share of photon pairs that survive, as a mean over the cell's LORs. */
  readonly mean: Float32Array
  /** The same with each LOR weighted by its length in the patient, since that is where the pairs start. */
  readonly ofPairs: Float32Array
}

/** Each cell's mean LOR, moved across itself and turned about the cells' pivot. */
function movedEnds({ cells, endsMm }: CoarseScan, [across, turn]: readonly number[]): Float32Array {
  const [pivotX, pivotY] = cells.pivotMm
  const angle = (turn * Math.PI) / cells.angles
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)]
  const moved = endsMm.slice()
  for (let first = 0; first < endsMm.length; first += 6) {
    const [dx, dy] = [endsMm[first + 3] - endsMm[first], endsMm[first + 4] - endsMm[first + 1]]
    const shift = (across * cells.offset.widthMm) / (Math.hypot(dx, dy) || 1)
    for (let at = first; at < first + 6; at += 3) {
      const [x, y] = [endsMm[at] - pivotX + shift * dy, endsMm[at + 1] - pivotY - shift * dx]
      moved[at] = pivotX + cos * x - sin * y
      moved[at + 1] = pivotY + sin * x + cos * y
    }
  }
  return moved
}

/** The μ map must be finer than the cells. */
export async function cellSurvival(scan: CoarseScan, muPerCm: Volume, projectors: Projectors): Promise<CellSurvival> {
  const attenuation = new Attenuation(projectors, muPerCm)
  const [mean, weighted, weights] = [0, 0, 0].map(() => new Float32Array(scan.count))
  const endsMm = new Float32Array(PLACES.length * scan.endsMm.length)
  PLACES.forEach((place, at) => endsMm.set(movedEnds(scan, place), at * scan.endsMm.length))
  const lors = lorList(endsMm, () => 1)
  await attenuation.attenuateWeights(lors)
  forEachRecord(lors, (index, traced) => {
    const lor = index % scan.count
    const survival = Math.max(traced, LEAST_SURVIVAL)
    const weight = AIR_THICKNESS - Math.log(survival)
    mean[lor] += survival / PLACES.length
    weighted[lor] += weight * survival
    weights[lor] += weight
  })
  return { mean, ofPairs: weighted.map((sum, lor) => sum / weights[lor]) }
}
