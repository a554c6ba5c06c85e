import { planeCount, tofBinCount, type Ray } from '../../geometry/sinogram-layout.js'
import type { CountArray } from '../../geometry/sinogram.js'
import type { Kernels } from '../kernel-exports.js'
import { packedBase } from '../packed-image.js'
import { FIRST_CODE, type Factors, type PackedView } from './packed-factors.js'
import type { SinogramPlan } from './sinogram-plan.js'
import type { TaskContext } from '../task.js'

/** Some views of a sinogram, with or without the layout's TOF axis. */
export type Views<Values = Float32Array> = readonly Values[]

/** A group's bins of one sinogram, in the kernels' memory. */
export class Staged {
  constructor(
    private readonly pointer: number,
    private readonly rayBytes: number,
    /** From one TOF bin to the next: 0 where one row of planes holds for all. */
    readonly tofBytes: number,
  ) {}

  /** The pointer to the planes of a ray and a TOF bin. */
  at(ray: number, tofBin = 0): number {
    return this.pointer + ray * this.rayBytes + tofBin * this.tofBytes
  }
}

/** The stage through which narrow numbers pass. A job may use it once its sinograms are staged. */
export const PASSAGE = 5

/** A few neighbouring rays of one view, as a worker handles them. Sinograms lie outside the kernels' 4 GB, so their bins are staged. */
export class RayGroup {
  readonly kernels: Kernels
  readonly heap: Float32Array
  readonly planes: number
  readonly tofBins: number
  readonly rayLength: number
  rays: readonly Ray[] = []
  hasProjectedBack = false

  private readonly stages: number[]
  private readonly constants = new Map<number, number>()
  private readonly accumulator: number
  private position = 0
  private firstBin = 0

  constructor(
    private readonly plan: SinogramPlan,
    private readonly image: number,
    { kernels, heap, slice }: TaskContext,
  ) {
    this.kernels = kernels
    this.heap = heap
    this.planes = planeCount(plan.layout)
    this.tofBins = tofBinCount(plan.layout)
    this.rayLength = this.planes * this.tofBins
    this.stages = plan.stages.map((pointers) => pointers[slice.index])
    this.accumulator = (plan.lattice ?? plan).accumulators[slice.index]
  }

  select(position: number, firstBin: number, rays: readonly Ray[]): void {
    this.position = position
    this.firstBin = firstBin
    this.rays = rays
  }

  /** The group's bins where they lie. */
  binsOf<Values extends CountArray>(views: Views<Values>): Values {
    const view = views[this.position]
    const rayLength = view.length / this.plan.layout.bins
    return view.subarray(this.firstBin * rayLength, (this.firstBin + this.rays.length) * rayLength) as Values
  }

  /** Shared memory is copied a byte at a time unless both ends are aligned alike. */
  private pointerFor(stage: number, bins: CountArray): number {
    return this.stages[stage] + (bins instanceof Float32Array ? bins.byteOffset % 8 : 0)
  }

  /** Room for the group's bins of a sinogram, laid out for `unstage`. */
  room(stage: number, views: Views<CountArray>): Staged {
    const bins = this.binsOf(views)
    const rayLength = bins.length / this.rays.length
    return new Staged(this.pointerFor(stage, bins), 4 * rayLength, rayLength > this.planes ? 4 * this.planes : 0)
  }

  /** Room for one ray, which each ray of the group takes in turn. */
  roomForRay(stage: number): Staged {
    return new Staged(this.stages[stage], 0, 4 * this.planes)
  }

  /** Copies in the group's bins of a sinogram. A missing sinogram is `otherwise` everywhere. */
  stage(stage: number, views: Views<CountArray> | null, otherwise = 0): Staged {
    if (views) {
      const bins = this.binsOf(views)
      const isNarrow = !(bins instanceof Float32Array)
      const pointer = this.stages[isNarrow ? PASSAGE : stage] + (bins.byteOffset % 8)
      new Uint8Array(this.heap.buffer, pointer, bins.byteLength).set(
        new Uint8Array(bins.buffer, bins.byteOffset, bins.byteLength),
      )
      if (isNarrow) this.kernels.widen(pointer, bins.BYTES_PER_ELEMENT, this.stages[stage], bins.length)
      return this.room(stage, views)
    }
    const first = this.stages[stage] / 4
    if (this.constants.get(stage) !== otherwise) this.heap.fill(otherwise, first, first + this.planes)
    this.constants.set(stage, otherwise)
    return new Staged(this.stages[stage], 0, 0)
  }

  private codesOf(views: Views<PackedView>): Uint16Array {
    const { codes } = views[this.position]
    const rayLength = (codes.length - FIRST_CODE) / this.plan.layout.bins
    return codes.subarray(FIRST_CODE + this.firstBin * rayLength).subarray(0, this.rays.length * rayLength)
  }

  /** Where some codes pass through the kernels' memory. */
  private passageFor({ byteOffset, length }: Uint16Array): Uint16Array {
    return new Uint16Array(this.heap.buffer, this.stages[PASSAGE] + (byteOffset % 8), length)
  }

  /** Without factors they are ones. */
  stageFactors(stage: number, views: Factors['views'] | null): Staged {
    if (!views || views[0] instanceof Float32Array) return this.stage(stage, views as Views | null, 1)
    const packed = views as Views<PackedView>
    const codes = this.codesOf(packed)
    const passage = this.passageFor(codes)
    passage.set(codes)
    this.kernels.unpack(passage.byteOffset, this.stages[stage], codes.length, packedBase(packed[this.position].codes))
    const rayLength = codes.length / this.rays.length
    return new Staged(this.stages[stage], 4 * rayLength, rayLength > this.planes ? 4 * this.planes : 0)
  }

  /** It leaves the staged factors spoilt. */
  unstagePacked(staged: Staged, views: Views<PackedView>): void {
    const codes = this.codesOf(views)
    const passage = this.passageFor(codes)
    this.kernels.pack(
      staged.at(0),
      passage.byteOffset,
      staged.at(0),
      codes.length,
      packedBase(views[this.position].codes),
    )
    codes.set(passage)
  }

  /** For a background. Without a TOF axis it is spread evenly over the TOF bins. */
  stageSpread(stage: number, views: Views | null): Staged {
    const staged = this.stage(stage, views)
    if (views && this.tofBins > 1 && staged.tofBytes === 0)
      this.kernels.divide(staged.at(0), this.tofBins, this.rays.length * this.planes)
    return staged
  }

  unstage(staged: Staged, views: Views): void {
    const bins = this.binsOf(views)
    bins.set(this.heap.subarray(staged.at(0) / 4, staged.at(0) / 4 + bins.length))
  }

  forward(ray: number, into: Staged): void {
    this.kernels.setRay(...this.rays[ray])
    this.kernels.forwardRay(this.image, into.at(ray))
  }

  /** Writes values that are above 0 just where the line integrals are. */
  findCrossings(ray: number, into: Staged): void {
    this.kernels.setRay(...this.rays[ray])
    this.kernels.probeRay(this.image, into.at(ray))
  }

  back(ray: number, from: Staged): void {
    this.kernels.setRay(...this.rays[ray])
    if (from.tofBytes === 0) this.kernels.backEvenly(this.accumulator, from.at(ray))
    else this.kernels.backRay(this.accumulator, from.at(ray))
    this.hasProjectedBack = true
  }

  /** The Poisson fit of a ray on its `filled` bins alone. Null, with nothing done, where that would be no quicker. */
  fitFilled(
    ray: number,
    filled: number,
    [counts, efficiency, background]: readonly Staged[],
    { withValue, back }: { withValue: boolean; back: boolean },
  ): number | null {
    const { kernels } = this
    if (!this.plan.sparse) return null
    kernels.setRay(...this.rays[ray])
    if (!kernels.isSparseRay(filled)) return null
    this.hasProjectedBack ||= back
    return kernels.fitSparseRay(
      this.image,
      back ? this.accumulator : 0,
      withValue,
      counts.at(ray),
      efficiency.at(ray),
      efficiency.tofBytes,
      background.at(ray),
      background.tofBytes,
    )
  }
}
