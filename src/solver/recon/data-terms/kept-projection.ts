import { mixArraysTask } from '../../compute/image-tasks.js'
import type { Projectors } from '../../projectors/projectors.js'
import type { Projection } from './data-term.js'

type Arrays = readonly Float32Array[]

/** A kept projection in shared arrays, which the threads mix. */
export class KeptProjection implements Projection {
  constructor(
    private readonly projectors: Projectors,
    private readonly arrays: Arrays,
    private readonly projectInto: (image: Float32Array, into: Arrays) => Promise<unknown>,
    private readonly fitFrom: (projection: Arrays, back: boolean) => Promise<number>,
  ) {}

  async project(image: Float32Array): Promise<void> {
    await this.projectInto(image, this.arrays)
  }

  async mix(from: this, to: this, weight: number): Promise<void> {
    await this.projectors.inParallel(mixArraysTask, { out: this.arrays, from: from.arrays, to: to.arrays, weight })
  }

  fit(back: boolean): Promise<number> {
    return this.fitFrom(this.arrays, back)
  }
}
