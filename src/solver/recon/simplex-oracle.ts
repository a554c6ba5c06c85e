import type { ImageArray } from '../compute/image-layout.js'
import type { Oracle } from '../uigm/index.js'
import type { Projection } from './data-terms/data-term.js'
import type { Objective } from './objective.js'

/** After so many mixtures a float32 projection may have drifted from its image, and is made anew. */
const MAX_MIXTURES = 1000

/**
 * The scan as a problem on the unit simplex. At the optimum ⟨s, x⟩ ≤ N, the data term's radius. So u = s·x/N, with
 * one slack coordinate, lies on the simplex and nothing is lost; f(u) = F(x)/N has L near 1. With `unit` there is no
 * scaling and no slack: u = x, the paper's own problem.
 */
export class SimplexOracle implements Oracle {
  readonly dimension: number
  /** F = scale·f. */
  readonly scale: number
  /** Forward and back projections so far. */
  projections = 0
  /** s − ∇F at the point of the last gradient. */
  readonly ascent: ImageArray

  private readonly voxels: Int32Array
  private readonly image: ImageArray
  private readonly known = new Map<Float64Array, { projection: Projection; mixtures: number }>()

  constructor(
    private readonly objective: Objective,
    private readonly unit: boolean,
    private readonly floor: number,
  ) {
    const { space, sensitivity, radius } = objective.data
    const voxels = new Int32Array(space.layout.length)
    let count = 0
    for (const [begin, end] of space.layout.spans)
      for (let j = begin; j < end; j++) if (sensitivity[j] > 0) voxels[count++] = j
    this.voxels = voxels.slice(0, count)
    this.dimension = unit ? count : count + 1
    this.scale = unit ? 1 : radius
    this.image = space.create()
    this.ascent = space.create()
  }

  /** The point of an image, scaled down if it has to be to leave the slack some room. */
  pointOf(image: ImageArray): Float64Array {
    const { sensitivity } = this.objective.data
    const point = new Float64Array(this.dimension)
    let total = 0
    for (const [i, j] of this.voxels.entries()) total += point[i] = (sensitivity[j] * image[j]) / this.scale
    point[this.dimension - 1] = Math.max(1e-3, 1 - total)
    return point
  }

  writeImage(point: Float64Array, image: ImageArray): void {
    const { voxels, unit, scale, floor } = this
    const { sensitivity } = this.objective.data
    for (let i = 0; i < voxels.length; i++) {
      image[voxels[i]] = Math.max(floor, unit ? point[i] : (scale * point[i]) / sensitivity[voxels[i]])
    }
  }

  private entry(point: Float64Array): { projection: Projection; mixtures: number } {
    if (!this.known.has(point))
      this.known.set(point, { projection: this.objective.data.createProjection(), mixtures: 0 })
    return this.known.get(point)!
  }

  async moved(point: Float64Array): Promise<void> {
    const entry = this.entry(point)
    this.writeImage(point, this.image)
    await entry.projection.project(this.image)
    entry.mixtures = 0
    this.projections++
  }

  async mixed(point: Float64Array, from: Float64Array, to: Float64Array, weight: number): Promise<void> {
    const [entry, first, second] = [point, from, to].map((each) => this.entry(each))
    entry.mixtures = Math.max(first.mixtures, second.mixtures) + 1
    if (point === from && entry.mixtures > MAX_MIXTURES) await this.moved(point)
    else await entry.projection.mix(first.projection, second.projection, weight)
  }

  private async evaluate(point: Float64Array, back: boolean): Promise<number> {
    this.writeImage(point, this.image)
    return (await this.objective.value(this.image, await this.entry(point).projection.fit(back))) / this.scale
  }

  value(point: Float64Array): Promise<number> {
    return this.evaluate(point, false)
  }

  async valueAndGradient(point: Float64Array, gradient: Float64Array): Promise<number> {
    const { voxels, ascent, unit, objective } = this
    const { sensitivity, space } = objective.data
    const value = await this.evaluate(point, true)
    this.projections++
    await objective.subtractPriorGradient(this.image)
    await space.collect(ascent)
    gradient[this.dimension - 1] = 0
    for (let i = 0; i < voxels.length; i++) {
      const s = sensitivity[voxels[i]]
      gradient[i] = unit ? s - ascent[voxels[i]] : 1 - ascent[voxels[i]] / s
    }
    return value
  }
}
