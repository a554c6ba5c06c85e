import { detectorRay, nominalRay, planeCount } from '../../geometry/sinogram-layout.js'
import type { Span } from '../image-layout.js'
import { applyFrame } from '../kernel-frame.js'
import { RayGroup } from './ray-group.js'
import { doJob, SUM_COUNT, type Job, type Sums } from './sinogram-jobs.js'
import type { SinogramPlan } from './sinogram-plan.js'
import { defineTask, type TaskContext } from '../task.js'

/** Adds a span of an image to the lattice, or the reverse, with the lattice's stretch cleared before or after. */
function resampleSpan(
  plan: SinogramPlan,
  [begin, end]: Span,
  image: number,
  onLattice: number,
  back: boolean,
  { kernels, heap }: TaskContext,
): void {
  const { entries, count, imageColumnLength } = plan.lattice!
  const { columnLength } = plan.frame
  const columns = (end - begin) / imageColumnLength
  const imageSide = [image + 4 * begin, imageColumnLength] as const
  const latticeSide = [onLattice + 4 * (begin / imageColumnLength) * columnLength, columnLength] as const
  if (back) kernels.resampleColumns(entries, count, true, ...latticeSide, ...imageSide, columns)
  heap.fill(0, latticeSide[0] / 4, latticeSide[0] / 4 + columns * columnLength)
  if (!back) kernels.resampleColumns(entries, count, false, ...imageSide, ...latticeSide, columns)
}

function resample({ plan, image }: { plan: SinogramPlan; image: number }, context: TaskContext): void {
  const { spans, image: onLattice } = plan.lattice!
  for (let row = context.slice.index; row < spans.length; row += context.slice.count) {
    resampleSpan(plan, spans[row], image, onLattice, false, context)
  }
}

/** Neighbouring rays share their columns, which come from memory only once if one thread takes about so many. */
const STRETCH_RAYS = 16

interface TraceInput {
  readonly plan: SinogramPlan
  /** Its sinograms hold only the views listed, in that order. */
  readonly job: Job
  readonly image: number
  readonly views: readonly number[]
}

function traceSinogram({ plan, job, image, views }: TraceInput, context: TaskContext): Sums {
  const { kernels, slice } = context
  const { layout, axial, lattice, groupRays, sparse } = plan
  applyFrame(kernels, plan.frame)
  kernels.setRuns(plan.runs.pointer, plan.runs.count, planeCount(layout), axial.slotLength)
  kernels.setSlabRows(axial.phaseShift, axial.phases, axial.phaseLength, axial.leadLength, axial.dataLength)
  kernels.setSinogramScratch(plan.scratch[slice.index])
  if (sparse) kernels.setSparseScratch(sparse.scratch[slice.index], sparse.steps, sparse.planes)

  const group = new RayGroup(plan, image, context)
  const sums: Sums = new Float64Array(SUM_COUNT)
  const rayOf = plan.lines === 'nominal' ? nominalRay : detectorRay
  const groups = Math.ceil(layout.bins / groupRays)
  const groupsEach = Math.max(1, Math.round(STRETCH_RAYS / groupRays))
  const stretches = Math.ceil(groups / groupsEach)
  for (const [position, view] of views.entries()) {
    for (let index = 0; index < groups && !context.stopped(); index++) {
      // Stretches are dealt in turn. An odd stride keeps a slice from getting the same part of every view.
      if ((position * (stretches | 1) + Math.floor(index / groupsEach)) % slice.count !== slice.index) continue
      const firstBin = index * groupRays
      const rays = Array.from({ length: Math.min(groupRays, layout.bins - firstBin) }, (_, ray) =>
        rayOf(layout, view, firstBin + ray),
      )
      group.select(position, firstBin, rays)
      doJob(job, group, sums)
    }
  }
  if (lattice && group.hasProjectedBack) {
    for (const span of lattice.spans)
      resampleSpan(plan, span, plan.accumulators[slice.index], lattice.accumulators[slice.index], true, context)
  }
  return sums
}

export const resampleTask = defineTask('resample', resample)
export const traceSinogramTask = defineTask('traceSinogram', traceSinogram)
