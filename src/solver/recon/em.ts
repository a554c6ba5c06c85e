// Expectation maximisation: x ← x·b(x)/s, on all the data (MLEM) or a subset at a time (OSEM).
import type { ImageArray } from '../compute/image-layout.js'
import { defineVoxelTask } from '../compute/voxel-task.js'
import { subsetShare, type DataTerm } from './data-terms/data-term.js'
import { ErrorGauge } from './error-gauge.js'
import { Objective } from './objective.js'
import { FLOOR, type RunContext, type SolverState } from './state.js'

/** The value of the flat image that explains as many counts as the scan has above its background. */
export function flatLevel({ sensitivitySum, trueCounts, radius }: DataTerm): number {
  return Math.max(trueCounts, 1e-3 * radius) / sensitivitySum
}

export function flatImage({ space, sensitivity }: Pick<DataTerm, 'space' | 'sensitivity'>, level: number): ImageArray {
  const image = space.create()
  for (const [begin, end] of space.layout.spans)
    for (let j = begin; j < end; j++) image[j] = sensitivity[j] > 0 ? level : 0
  return image
}

/** The subsets in an order that keeps each far in angle from those just before it: steps of the golden ratio. */
export function spreadOrder(subsets: number): number[] {
  const place = (subset: number): number => (subset * 0.6180339887) % 1
  const byPlace = Array.from({ length: subsets }, (_, subset) => subset).sort((a, b) => place(a) - place(b))
  return byPlace.map((_, turn) => byPlace.indexOf(turn))
}

type EmUpdate = Record<'image' | 'back' | 'sensitivity', ImageArray> & Record<'floor' | 'share', number>

/** `share` is how much of the full update is made. */
export const emUpdateTask = defineVoxelTask<EmUpdate>(
  'emUpdate',
  ({ image, back, sensitivity, floor, share }, begin, end) => {
    for (let j = begin; j < end; j++) {
      // A voxel that this subset does not see keeps its value.
      if (!(image[j] > 0 && sensitivity[j] > 0)) continue
      const updated = (1 - share) * image[j] + (share * image[j] * back[j]) / sensitivity[j]
      image[j] = updated < floor ? floor : updated
    }
  },
)

/** One pass of OSEM, in place. */
export async function osemPass(
  data: DataTerm,
  image: ImageArray,
  back: ImageArray,
  floor: number,
  afterSubset: (done: number) => void,
): Promise<void> {
  const subsets = data.subsetImages.length
  for (const [turn, subset] of spreadOrder(subsets).entries()) {
    await data.fit(image, { subset, back: true, value: false, em: true })
    await data.space.collect(back)
    const sensitivity = await subsetShare(data, subset)
    await data.space.forVoxels(emUpdateTask, { image, back, sensitivity, floor, share: 1 })
    afterSubset((turn + 1) / subsets)
  }
}

/**
 * The plain baselines, from ones unless a start is given: MLEM with one subset, else OSEM. Scoring an image for the report is not counted
 * as their work. MLEM's own pass gives a certificate each time; OSEM pays for one at the end of its budget, or always
 * if it has none.
 */
export async function* expectationMaximisation(
  data: DataTerm,
  { budget, preview, variables }: RunContext,
  start?: ImageArray,
): AsyncGenerator<SolverState> {
  const objective = new Objective(data, null)
  const subsets = data.subsetImages.length
  const floor = FLOOR * flatLevel(data)
  const [image, back] = [start ?? flatImage(data, 1), data.space.create()]
  const last = Math.min(budget.iterations ?? Infinity, budget.passes ?? Infinity)
  const run = variables.keep('em', { image, iteration: 0, lowerBound: -Infinity })
  // OSEM circles around the optimum and never reaches it, so it has no distance to go.
  const gauge = subsets === 1 ? new ErrorGauge(objective, flatLevel(data), variables) : null
  for (let known = variables.resumed; ; known = false, run.iteration++) {
    const { iteration } = run
    const certify = subsets === 1 || iteration >= last || last === Infinity
    const value = await objective.value(image, await data.fit(image, { back: certify, value: true }))
    if (certify) {
      await data.space.collect(back)
      run.lowerBound = Math.max(run.lowerBound, await objective.lowerBound(image, value, back))
    }
    if (gauge?.isDue(iteration)) await gauge.look(image, back, iteration)
    const { lowerBound } = run
    if (!known)
      yield {
        iteration,
        passes: iteration,
        oracleCalls: iteration * subsets,
        image,
        objective: value,
        lowerBound,
        L: null,
        gauge,
      }
    if (subsets === 1)
      await data.space.forVoxels(emUpdateTask, { image, back, sensitivity: data.sensitivity, floor, share: 1 })
    else await osemPass(data, image, back, floor, (done) => preview(image, iteration + done))
  }
}
