// What the pointer and the keys do in a pane.
import type { Pair } from '../../ipc/slices.js'
import { extentOf } from '../../solver/analysis/region.js'
import { mapAxes, type Triple } from '../../solver/geometry/grid.js'
import { gridCentreMm, nearestVoxel, positionOf } from '../../solver/geometry/resample.js'
import { useMeasureStore } from '../measure/measure-store.js'
import { useImageStore } from './image-store.js'
import type { PaneFrame } from '../panes/pane-frame.js'
import type { Scene } from '../panes/scene.js'
import { TOOLS, type PaneName, type Tool } from '../panes/view-state.js'
import { useViewStore } from './view-store.js'

export interface Pane {
  readonly name: PaneName
  readonly scene: Scene
  readonly frame: PaneFrame
}

/** Follows the pointer until its button is let go. */
export type Drag = (px: Pair) => void

export const ZOOM_STEP = 1.25
const TURN_STEP_DEG = 10
const PAN_STEP_PX = 20
/** Dragging this far doubles the window's width, or moves its level by one width. */
const WINDOW_DRAG_PX = 200
const GRAB_PX = 7
const ARROWS: Record<string, Pair | undefined> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
}

const tenths = (mm: number): number => Math.round(10 * mm) / 10
const pointAt = (frame: PaneFrame, px: Pair): Triple => mapAxes((axis) => tenths(frame.toMm(px)[axis]))
const distance = (a: readonly number[], b: readonly number[]): number =>
  Math.hypot(...a.map((part, at) => part - b[at]))

function look({ slices: { grid } }: Scene, pointMm: Triple): void {
  useViewStore().change({ cursorMm: positionOf(grid, nearestVoxel(grid, pointMm)) })
}

function turn(fromDeg: number, byDeg: number): void {
  useViewStore().change({ projectionAngleDeg: ((Math.round(fromDeg + byDeg) % 360) + 360) % 360 })
}

function pan({ frame }: Pane, from: Pair, to: Pair): void {
  const [fromMm, toMm] = [frame.toMm(from), frame.toMm(to)]
  useViewStore().change({ centreMm: mapAxes((axis) => frame.centreMm[axis] + fromMm[axis] - toMm[axis]) })
}

function windowDrag({ scene: { range } }: Pane, start: Pair): Drag {
  return ([x, y]) => {
    const width = range.high - range.low
    const level = range.low + width / 2 + (width * (start[1] - y)) / WINDOW_DRAG_PX
    const half = (width / 2) * 2 ** ((x - start[0]) / WINDOW_DRAG_PX)
    const step = 10 ** (Math.floor(Math.log10(half)) - 2)
    const rounded = (value: number): number => Number((Math.round(value / step) * step).toPrecision(12))
    useImageStore().setRange({ low: rounded(level - half), high: rounded(level + half) })
  }
}

/** Moves the region whose centre is under the pointer, or else draws a new one. */
function regionDrag({ frame, scene }: Pane, start: Pair, tool: 'Sphere' | 'Box'): Drag {
  const measure = useMeasureStore()
  const at = (px: Pair): Triple => pointAt(frame, px)
  const startMm = at(start)
  const grabbed = scene.regions.findLastIndex(
    ({ shape }) =>
      distance(frame.toPx(shape.centreMm), start) <= GRAB_PX &&
      2 * Math.abs(shape.centreMm[frame.normal] - startMm[frame.normal]) <= extentOf(shape)[frame.normal],
  )
  if (grabbed >= 0) {
    const { shape } = scene.regions[grabbed]
    measure.selected = grabbed
    return (px) =>
      measure.reshape(grabbed, {
        ...shape,
        centreMm: mapAxes((axis) => tenths(shape.centreMm[axis] + at(px)[axis] - startMm[axis])),
      })
  }
  const index = measure.addRegion(tool === 'Sphere' ? 'sphere' : 'box', startMm, scene.slices.grid)
  return (px) => {
    if (distance(px, start) <= GRAB_PX / 2) return
    const endMm = at(px)
    if (tool === 'Sphere')
      return measure.reshape(index, {
        kind: 'sphere',
        centreMm: startMm,
        diameterMm: tenths(2 * distance(startMm, endMm)),
      })
    const sideMm = (axis: number): number =>
      tenths(Math.max(scene.slices.grid.voxelMm[axis], Math.abs(endMm[axis] - startMm[axis])))
    const sizeMm = mapAxes((axis) => (axis === frame.normal ? Math.min(...frame.axes.map(sideMm)) : sideMm(axis)))
    measure.reshape(index, {
      kind: 'box',
      centreMm: mapAxes((axis) => tenths((startMm[axis] + endMm[axis]) / 2)),
      sizeMm,
    })
  }
}

/** The right button always sets the window, and the middle one, or Shift, always pans. */
export function startDrag(pane: Pane, start: Pair, { button, shiftKey }: PointerEvent): Drag {
  const view = useViewStore()
  // The comparison has no tool buttons, and shows no regions.
  const chosen = view.screen === 'Image' ? view.tool : 'Cursor'
  const tool = button === 2 ? 'Window' : button === 1 || shiftKey ? 'Pan' : chosen
  const { name, scene, frame } = pane
  // The alignment has a window of its own.
  if (tool === 'Window' && view.screen === 'Align') return () => {}
  if (tool === 'Window') return windowDrag(pane, start)
  if (tool === 'Pan') return (px) => pan(pane, start, px)
  if (name === 'MIP') return ([x]) => turn(scene.view.projectionAngleDeg, x - start[0])
  if (tool === 'Sphere' || tool === 'Box') return regionDrag(pane, start, tool)
  if (tool === 'Line')
    return (px) => useMeasureStore().setLine({ startMm: pointAt(frame, start), endMm: pointAt(frame, px) })
  look(scene, frame.toMm(start))
  return (px) => look(scene, frame.toMm(px))
}

/** Goes through the slices, or turns the projection. */
export function leaf({ name, scene, frame }: Pane, steps: number): void {
  if (name === 'MIP') return turn(scene.view.projectionAngleDeg, steps * TURN_STEP_DEG)
  // A live run's slices lag behind the cursor, so steps count from where it was last put.
  const fromMm = useViewStore().state.cursorMm ?? scene.cursorMm
  look(
    scene,
    mapAxes((axis) => fromMm[axis] + (axis === frame.normal ? steps * scene.slices.grid.voxelMm[axis] : 0)),
  )
}

/** The point stays where it is on screen. */
export function zoomAbout(scene: Scene, pointMm: Triple, factor: number): void {
  const { zoom: before, centreMm } = scene.view
  const zoom = Math.max(0.5, Math.min(40, before * factor))
  const middleMm = centreMm ?? gridCentreMm(scene.slices.grid)
  useViewStore().change({
    zoom,
    centreMm: mapAxes((axis) => pointMm[axis] + ((middleMm[axis] - pointMm[axis]) * before) / zoom),
  })
}

/** Whether the key had a meaning. */
export function pressKey(pane: Pane, { key, shiftKey, ctrlKey, metaKey, altKey }: KeyboardEvent): boolean {
  if (ctrlKey || metaKey || altKey) return false
  const view = useViewStore()
  const { name, scene, frame } = pane
  const arrow = ARROWS[key]
  const tool = (Object.keys(TOOLS) as Tool[]).find((tool) => TOOLS[tool][0] === key.toLowerCase())
  if (arrow && shiftKey) pan(pane, [0, 0], [arrow[0] * PAN_STEP_PX, arrow[1] * PAN_STEP_PX])
  else if (arrow && name === 'MIP') leaf(pane, arrow[0] - arrow[1])
  else if (arrow) {
    const pointMm = [...(view.state.cursorMm ?? scene.cursorMm)]
    frame.axes.forEach(
      (axis, side) => (pointMm[axis] += arrow[side] * Math.sign(frame.pxPerMm[side]) * scene.slices.grid.voxelMm[axis]),
    )
    look(
      scene,
      mapAxes((axis) => pointMm[axis]),
    )
  } else if (key === 'PageUp' || key === 'PageDown') leaf(pane, key === 'PageUp' ? -1 : 1)
  else if (key === '+' || key === '=' || key === '-')
    zoomAbout(scene, scene.cursorMm, key === '-' ? 1 / ZOOM_STEP : ZOOM_STEP)
  else if (key === '0') view.resetFraming()
  else if (key === 'Enter') view.toggleEnlarged(name)
  else if (tool) view.tool = tool
  else return false
  return true
}
