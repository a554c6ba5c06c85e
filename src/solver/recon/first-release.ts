// What a run that release 0.1.0 began needs to end on the image that it would have had. See also subsets/tuning.ts.
import type { ImageArray } from '../compute/image-layout.js'
import type { SolverVariables } from '../uigm/solver-variables.js'
import type { DataTerm } from './data-terms/data-term.js'
import type { Budget, SolverState } from './state.js'

/** That release alone saved the variables of the rule below, and a run that carries on from it saves them again. */
export const isFirstReleaseRun = (variables: SolverVariables): boolean => variables.holds('stopping.snapshot')

/** What its warm start cost. */
export function firstReleaseStartPasses(subsets: number, { passes = Infinity }: Budget): number {
  return Math.max(1, Math.min(Math.ceil(12 / subsets), Math.floor(passes / 2)))
}

const LEAST_MOVE = 0.004
/** Short steps fooled the rule, so it is not believed against an estimated error above this. */
const MOST_ERROR = 0.02

/** Its stopping rule: the image has moved by less than 0.4% of its size between two looks. */
export class FirstReleaseRule {
  private readonly snapshot: ImageArray
  private nextLook = 0

  constructor(
    private readonly data: DataTerm,
    variables: SolverVariables,
  ) {
    this.snapshot = data.space.create()
    variables.keep('stopping', this, ['snapshot', 'nextLook'])
  }

  hasConverged({ image, passes, gauge, stepShare = 1 }: SolverState): boolean {
    if (passes < this.nextLook || stepShare === 0) return false
    const { snapshot } = this
    const { space, sensitivity } = this.data
    let [moved, size] = [0, 0]
    for (const [begin, end] of space.layout.spans) {
      for (let j = begin; j < end; j++) {
        moved += sensitivity[j] * (image[j] - snapshot[j]) ** 2
        size += sensitivity[j] * image[j] ** 2
        snapshot[j] = image[j]
      }
    }
    // Short steps move an image little, however far it has to go. With momentum the way grows as their square root.
    const change = Math.sqrt(moved / (size * stepShare))
    this.nextLook = Math.max(passes + 2, 1.15 * passes)
    return change < LEAST_MOVE && (gauge?.error ?? 0) <= MOST_ERROR
  }
}
