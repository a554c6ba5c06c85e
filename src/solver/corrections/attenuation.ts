import type { EventList, PerEvent } from '../geometry/event-list.js'
import type { Volume } from '../geometry/grid.js'
import type { ListOperator } from '../projectors/list-operator.js'
import type { Projectors, ProjectorSpace } from '../projectors/projectors.js'

/** A μ map, on its own grid, that is ready to be projected along the LORs of lists. */
export class Attenuation {
  readonly space: ProjectorSpace
  readonly image: Float32Array
  private readonly operator: ListOperator

  constructor(projectors: Projectors, muPerCm: Volume) {
    this.space = projectors.space(muPerCm.grid)
    this.image = this.space.load(muPerCm.values)
    this.operator = this.space.listOperator(null)
  }

  /** Multiplies each LOR's weight by the share of photon pairs that survive it. */
  async attenuateWeights(lors: EventList): Promise<void> {
    await this.operator.trace(lors, { kind: 'scale', scale: -0.1 }, this.image)
  }

  /** Divides a value for each LOR by that share. */
  async correct(lors: EventList, values: PerEvent): Promise<void> {
    await this.operator.trace(lors, { kind: 'scale', values, scale: 0.1 }, this.image)
  }
}
