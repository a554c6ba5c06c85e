import type { EventList } from '../geometry/event-list.js'
import type { Volume } from '../geometry/grid.js'
import type { Engine } from '../projector/engine.js'
import { imageLayout, loadImage } from '../projector/image-layout.js'
import { ListOperator } from '../projector/list-operator.js'
import { PoolSpace } from '../projector/pool-space.js'

/** A μ map in the pool's memory, on its own grid. */
export class LineAttenuation {
  readonly space: PoolSpace
  readonly image: Float32Array
  private readonly operator: ListOperator

  constructor(engine: Engine, muPerCm: Volume) {
    this.space = new PoolSpace(engine, imageLayout(muPerCm.grid))
    this.image = this.space.create()
    loadImage(this.space.layout, muPerCm.values, this.image)
    this.operator = new ListOperator(this.space, null)
  }

  /** Multiplies each line's weight by the share of photon pairs that survive it. */
  async attenuateWeights(lines: EventList): Promise<void> {
    await this.operator.trace(lines, { kind: 'scale', field: 'weight', scale: -0.1 }, this.image)
  }

  /** Divides each event's background by that share. */
  async correctBackgrounds(events: EventList): Promise<void> {
    await this.operator.trace(events, { kind: 'scale', field: 'background', scale: 0.1 }, this.image)
  }
}
