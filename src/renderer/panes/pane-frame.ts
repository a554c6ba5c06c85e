import { PLANE_AXES, type Axis, type Pair } from '../../ipc/slices.js'
import { mapAxes, type Triple } from '../../solver/geometry/grid.js'
import { gridCentreMm } from '../../solver/geometry/resample.js'
import { isReversed } from './orientation.js'
import type { Scene } from './scene.js'

/** Where the points of a plane fall in a pane. One scale serves both axes and all panes of a size. */
export class PaneFrame {
  readonly axes: readonly [Axis, Axis]
  /** Along the rows and down the columns. Negative where the axis is reversed on screen. */
  readonly pxPerMm: Pair
  readonly centreMm: Triple

  constructor(
    private readonly scene: Scene,
    readonly normal: Axis,
    readonly sizePx: Pair,
  ) {
    const { grid } = scene.slices
    const [x, y, z] = mapAxes((axis) => grid.size[axis] * grid.voxelMm[axis])
    const scale = scene.view.zoom * Math.min(sizePx[0] / Math.max(x, y), sizePx[1] / Math.max(y, z))
    this.axes = PLANE_AXES[normal]
    this.pxPerMm = this.pair((side) => (isReversed(scene.position ?? 'HFS', this.axes[side]) ? -scale : scale))
    this.centreMm = scene.view.centreMm ?? gridCentreMm(grid)
  }

  private pair(value: (side: 0 | 1) => number): Pair {
    return [value(0), value(1)]
  }

  planeToPx(mm: Pair): Pair {
    return this.pair((side) => this.sizePx[side] / 2 + (mm[side] - this.centreMm[this.axes[side]]) * this.pxPerMm[side])
  }

  toPx(pointMm: Triple): Pair {
    return this.planeToPx(this.pair((side) => pointMm[this.axes[side]]))
  }

  /** The point of the plane on show. */
  toMm(px: Pair): Triple {
    return mapAxes((axis) => {
      const side = this.axes.indexOf(axis)
      return side < 0
        ? this.scene.cursorMm[axis]
        : this.centreMm[axis] + (px[side] - this.sizePx[side] / 2) / this.pxPerMm[side]
    })
  }
}
