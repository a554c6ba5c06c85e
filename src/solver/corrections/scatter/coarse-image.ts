import { forEachColumn, imageToVolume } from '../../compute/image-layout.js'
import { EventListBuilder, perEvent, type EventList } from '../../geometry/event-list.js'
import type { Grid, Volume } from '../../geometry/grid.js'
import type { Projectors } from '../../projectors/projectors.js'
import { seededRandom } from '../../random.js'
import type { DataTerm } from '../../recon/data-terms/data-term.js'
import { listTerm } from '../../recon/data-terms/list-term.js'
import { flatImage, flatLevel, osemPass } from '../../recon/em.js'
import { forEachRecord, lorList } from './coarse-lists.js'
import type { CoarseScan } from './coarse-scan.js'
import { centreOf } from './lor-cells.js'

const SUBSETS = 7
/** Fewer LORs than these in a subset would leave holes in the image. */
const LEAST_SUBSET_LORS = 4000
const SPLIT_SHARE = 0.1
const FLOOR = 1e-4

/** OSEM on a coarse scan, under a scatter estimate that may change from one pass to the next. */
export class CoarseImage {
  private readonly image: Float32Array
  private readonly scratch: Float32Array
  private readonly floor: number

  private constructor(
    private readonly scan: CoarseScan,
    private readonly events: EventList,
    private readonly data: DataTerm,
  ) {
    const level = flatLevel(data)
    this.image = flatImage(data, level) as Float32Array
    this.scratch = data.space.create() as Float32Array
    this.floor = FLOOR * level
  }

  /** Null if no counts cross the grid. */
  static async start(scan: CoarseScan, grid: Grid, projectors: Projectors): Promise<CoarseImage | null> {
    const { timing, counts, endsMm, detection, survival, randoms } = scan
    const times = timing?.bins.count ?? 1
    const builder = new EventListBuilder({ crystals: null, tof: timing !== null, weight: true, extras: 1 })
    const extras = [0]
    const random = seededRandom(1)
    for (let lor = 0; lor < scan.count; lor++) {
      const ends = endsMm.subarray(6 * lor, 6 * lor + 6)
      for (let bin = 0; bin < times; bin++) {
        extras[0] = lor * times + bin
        // A subset takes every so-manyth event. Halving some at random keeps that from falling into step with the cells.
        const pieces = counts[extras[0]] > 0 ? 1 + Number(random() < SPLIT_SHARE) : 0
        for (let piece = 0; piece < pieces; piece++)
          builder.addEnds(ends, timing ? centreOf(timing.bins, bin) : 0, counts[extras[0]] / pieces, extras)
      }
    }
    const list = builder.finish()
    const events = { ...list, backgrounds: perEvent(list) }
    const lors = lorList(endsMm, (lor) => detection[lor] * survival[lor])
    const data = await listTerm(
      projectors.space(grid),
      {
        kind: 'list',
        events,
        tof: timing && timing.tof,
        fieldOfViewRadiusMm: Infinity,
        backgroundCounts: randoms.reduce((sum, value) => sum + value, 0),
        addSensitivity: async (space) => void (await space.listOperator(null).trace(lors, { kind: 'back' }, null)),
      },
      Math.max(1, Math.min(SUBSETS, Math.floor(events.count / LEAST_SUBSET_LORS))),
    )
    return data.radius > 0 ? new CoarseImage(scan, events, data) : null
  }

  /** Does at least so many updates. The scatter is given for each of the scan's bins. */
  async update(updates: number, scatter: Float32Array | null): Promise<void> {
    const { timing, detection, survival, randoms } = this.scan
    const times = timing?.bins.count ?? 1
    const randomsShare = timing ? Math.min(1, timing.bins.widthMm / timing.windowMm) : 1
    const backgrounds = this.events.backgrounds!
    forEachRecord(this.events, (index, _, chunk, event) => {
      const lor = Math.floor(index / times)
      const counts = randomsShare * randoms[lor] + (scatter ? scatter[index] : 0)
      backgrounds[chunk][event] = counts / (detection[lor] * survival[lor])
    })
    for (let done = 0; done < updates; done += this.data.subsetImages.length)
      await osemPass(this.data, this.image, this.scratch, this.floor, () => {})
  }

  /** Takes the columns out of use for which `keeps` is false. */
  restrict(keeps: (xMm: number, yMm: number) => boolean): void {
    const { layout } = this.data.space
    const { size, voxelMm, originMm } = layout.grid
    forEachColumn(layout, (index, column) => {
      const isKept = keeps(
        originMm[0] + (column % size[0]) * voxelMm[0],
        originMm[1] + Math.floor(column / size[0]) * voxelMm[1],
      )
      if (!isKept) this.image.fill(0, index, index + size[2])
    })
  }

  scale(factor: number): void {
    for (let j = 0; j < this.image.length; j++) this.image[j] *= factor
  }

  /** The unscattered counts that the image gives. */
  get trues(): number {
    return this.image.reduce((sum, value, j) => sum + value * this.data.sensitivity[j], 0)
  }

  get volume(): Volume {
    return imageToVolume(this.data.space.layout, this.image)
  }
}
