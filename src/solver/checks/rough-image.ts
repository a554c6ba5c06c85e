// OSEM on a sketch. Its LORs lie on a regular lattice, so subsets that sample them evenly would each miss whole planes.
// These subsets go by angle, and each has its own sensitivity.
import { imageToVolume } from '../compute/image-layout.js'
import type { CoarseScan } from '../corrections/scatter/coarse-scan.js'
import { sharedFloats, type EventList } from '../geometry/event-list.js'
import { voxelCount, type Grid, type Volume } from '../geometry/grid.js'
import type { Projectors } from '../projectors/projectors.js'
import { sum } from '../value-summary.js'

const SUBSET_ORDER = [0, 2, 1, 3]
const PASSES = 6
/** Of the flat start. */
const FLOOR = 1e-4

/** Some of a scan's LORs, each with one more field. The cells are in a good order for the projector as they are. */
export function listOf(
  { endsMm }: CoarseScan,
  lors: readonly number[],
  field: 'tof' | 'weight' | null,
  valueOf: (lor: number, index: number) => number,
): EventList {
  const record = { length: 7, tof: field === 'tof' ? 6 : -1, weight: field === 'weight' ? 6 : -1, extras: 7 }
  const records = sharedFloats(7 * lors.length)
  lors.forEach((lor, index) => {
    for (let at = 0; at < 6; at++) records[7 * index + at] = endsMm[6 * lor + at]
    records[7 * index + 6] = valueOf(lor, index)
  })
  return { count: lors.length, crystals: null, record, chunks: [records] }
}

/** `counts` and `angles` have one value for each LOR. Null if no LOR crosses the grid. */
export async function roughImage(
  scan: CoarseScan,
  counts: Float32Array,
  angles: readonly number[],
  grid: Grid,
  projectors: Projectors,
): Promise<Volume | null> {
  const space = projectors.space(grid)
  const operator = space.listOperator(null)
  const efficiencyOf = (lor: number): number => scan.detection[lor] * scan.survival[lor]
  const subsets: { events: EventList; sensitivity: Float32Array }[] = []
  for (const subset of SUBSET_ORDER) {
    const lors = [...angles.keys()].filter((lor) => angles[lor] % SUBSET_ORDER.length === subset)
    const counted = lors.filter((lor) => counts[lor] > 0)
    if (counted.length === 0) continue
    const sensitivity = space.create()
    await operator.trace(listOf(scan, lors, 'weight', efficiencyOf), { kind: 'back' }, null)
    await space.collect(sensitivity)
    const backgrounds = sharedFloats(counted.length)
    counted.forEach((lor, index) => (backgrounds[index] = scan.randoms[lor] / efficiencyOf(lor)))
    const events = { ...listOf(scan, counted, 'weight', (lor) => counts[lor]), backgrounds: [backgrounds] }
    subsets.push({ events, sensitivity })
  }
  const level = sum(counts) / sum(subsets.map(({ sensitivity }) => sum(sensitivity)))
  if (!(level > 0 && level < Infinity)) return null

  const [image, back] = [space.load(new Float32Array(voxelCount(grid)).fill(level)), space.create()]
  for (let j = 0; j < image.length; j++) if (!subsets.some(({ sensitivity }) => sensitivity[j] > 0)) image[j] = 0
  for (let update = 0; update < PASSES * SUBSET_ORDER.length; update++) {
    const { events, sensitivity } = subsets[update % subsets.length]
    await operator.trace(events, { kind: 'fit', projection: null, withValue: false, back: true }, image)
    await space.collect(back)
    for (let j = 0; j < image.length; j++)
      if (image[j] > 0 && sensitivity[j] > 0) image[j] = Math.max(FLOOR * level, (image[j] * back[j]) / sensitivity[j])
  }
  return imageToVolume(space.layout, image)
}
