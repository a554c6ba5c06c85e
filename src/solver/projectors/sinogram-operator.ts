import { planAxial } from '../compute/sinogram/axial-plan.js'
import { roundUpTo4 } from '../compute/image-layout.js'
import { createFrame } from '../compute/kernel-frame.js'
import type { PoolSpace } from '../compute/pool-space.js'
import type { Job, Sums } from '../compute/sinogram/sinogram-jobs.js'
import type { SinogramPlan } from '../compute/sinogram/sinogram-plan.js'
import { resampleTask, traceSinogramTask } from '../compute/sinogram/sinogram-tasks.js'
import { planeCount, tofBinCount, type SinogramLayout } from '../geometry/sinogram-layout.js'

/** Rays are copied in and out of the kernels' memory in groups of about this many bins. */
const GROUP_BINS = 16384

/** The matrix-free projector between a space's images and the sinograms of one layout. */
export class SinogramOperator {
  private readonly plan: SinogramPlan
  readonly allViews: readonly number[]

  constructor(
    private readonly space: PoolSpace,
    layout: SinogramLayout,
    lines: SinogramPlan['lines'] = 'nominal',
  ) {
    const { engine, layout: image } = space
    const { runs, resampling, ...axial } = planAxial(layout, image.grid, lines === 'detector pairs')
    const rayLength = planeCount(layout) * tofBinCount(layout)
    const groupRays = Math.max(1, Math.min(32, Math.floor(GROUP_BINS / rayLength)))
    const columnLength = axial.phases * axial.dataLength
    const latticeLength = (image.length / image.columnLength) * columnLength
    const rowLength = axial.phases * axial.phaseLength
    const [steps, planes] = [Math.max(image.grid.size[0], image.grid.size[1]), planeCount(layout)].map(
      (count) => roundUpTo4(count) + 4,
    )
    this.allViews = Array.from({ length: layout.views }, (_, view) => view)
    this.plan = {
      layout,
      lines,
      axial,
      groupRays,
      frame: { ...createFrame(engine, image, layout.tof), columnLength },
      runs: { pointer: engine.store(runs), count: runs.length / 8 },
      scratch: engine.floatsPerSlice(304 + 64 * rowLength + tofBinCount(layout) * axial.slotLength),
      sparse: layout.tof && {
        steps,
        planes,
        scratch: engine.floatsPerSlice(steps * (2 * rowLength + 28) + 5 * planes),
      },
      stages: Array.from({ length: 6 }, () => engine.floatsPerSlice(groupRays * rayLength + 16)),
      accumulators: space.accumulators,
      lattice: resampling && {
        entries: engine.store(resampling),
        count: resampling.length / 3,
        imageColumnLength: image.columnLength,
        spans: image.spans,
        image: engine.floats(latticeLength).byteOffset,
        accumulators: engine.floatsPerSlice(latticeLength),
      },
    }
  }

  /**
   * Does a job on each ray of some views, and returns its sums. A job that projects forward takes `image`, which must
   * come from the space. One that projects back adds to the space's accumulators.
   */
  async trace(job: Job, image: Float32Array | null, views = this.allViews): Promise<Sums> {
    const { plan } = this
    const { engine } = this.space
    let source = image ? await this.space.pointerTo(image) : 0
    if (image && plan.lattice) {
      await engine.run(resampleTask, { plan, image: source })
      source = plan.lattice.image
    }
    // Copying the other views' handles into each message would cost more than a small subset's work.
    const wanted = (value: unknown): unknown => (Array.isArray(value) ? views.map((view) => value[view]) : value)
    const trimmed = Object.fromEntries(Object.entries(job).map(([key, value]) => [key, wanted(value)])) as Job
    const results = await engine.run(traceSinogramTask, { plan, job: trimmed, image: source, views })
    return results.reduce((total, sums) => total.map((value, index) => value + sums[index]))
  }
}
