import { cutSlices, sourceOf } from '../../ipc/slices.js'
import { mapAxes, type Triple, type Volume } from '../../solver/geometry/grid.js'
import { isInside } from '../../solver/geometry/resample.js'
import type { Scene } from './scene.js'
import type { ValueRange } from './view-state.js'

/** The μ map's or the CT's planes through a point. A plane that misses it is null. */
export function anatomyAt(anatomy: Volume, range: ValueRange, pointMm: Triple): Scene['anatomy'] {
  const { grid } = anatomy
  const cuts = (normal: number): boolean =>
    isInside(
      grid,
      mapAxes((axis) => (axis === normal ? pointMm : grid.originMm)[axis]),
    )
  return {
    planes: cutSlices(sourceOf(anatomy), pointMm).planes.map((plane, normal) => (cuts(normal) ? plane : null)),
    range,
  }
}
