<script setup lang="ts">
import { useTemplateRef } from 'vue'
import type { Pair } from '../../ipc/slices.js'
import { mapAxes } from '../../solver/geometry/grid.js'
import { useCanvas } from '../controls/use-canvas.js'
import { useViewStore } from './view-store.js'
import { captionOf, drawPane, type PaneMarks } from '../panes/draw-pane.js'
import { leaf, pressKey, startDrag, ZOOM_STEP, zoomAbout, type Drag, type Pane } from './gestures.js'
import { PaneFrame } from '../panes/pane-frame.js'
import { NORMALS, type Scene } from '../panes/scene.js'
import type { PaneName } from '../panes/view-state.js'

const props = defineProps<{ name: PaneName; scene: Scene; marks: PaneMarks; label?: string }>()

/** A wheel's notch is more than this, and a touch pad's many small steps add up to it. */
const WHEEL_STEP_PX = 40

const view = useViewStore()
const canvas = useTemplateRef('canvas')
const sizePx = useCanvas(canvas, (context, size) => drawPane(context, size, props.scene, props.name, props.marks))
let drag: Drag | null = null
let wheelPx = 0

const pane = (): Pane => ({ ...props, frame: new PaneFrame(props.scene, NORMALS[props.name], sizePx.value) })

function placeOf({ clientX, clientY }: MouseEvent): Pair {
  const { left, top } = canvas.value!.getBoundingClientRect()
  return [clientX - left, clientY - top]
}

function press(event: PointerEvent): void {
  canvas.value!.setPointerCapture(event.pointerId)
  drag = startDrag(pane(), placeOf(event), event)
}

function move(event: PointerEvent): void {
  if (event.buttons === 0) drag = null
  drag?.(placeOf(event))
  view.pointerMm = props.name === 'MIP' ? null : pane().frame.toMm(placeOf(event))
}

function wheel(event: WheelEvent): void {
  wheelPx += event.deltaY
  if (Math.abs(wheelPx) < WHEEL_STEP_PX) return
  const steps = Math.sign(wheelPx)
  wheelPx = 0
  if (event.ctrlKey || event.metaKey) zoomAbout(props.scene, pane().frame.toMm(placeOf(event)), ZOOM_STEP ** -steps)
  else leaf(pane(), steps)
  if (view.pointerMm && view.state.cursorMm) {
    const normal = NORMALS[props.name]
    view.pointerMm = mapAxes((axis) => (axis === normal ? view.state.cursorMm! : view.pointerMm!)[axis])
  }
}

function key(event: KeyboardEvent): void {
  if (!pressKey(pane(), event)) return
  event.preventDefault()
  view.pointerMm = null
}
</script>

<template>
  <div class="frame pane">
    <canvas
      ref="canvas"
      role="img"
      tabindex="0"
      :class="view.tool"
      :aria-label="`${label ?? name} view, ${captionOf(scene, name)}`"
      @pointerdown="press"
      @pointermove="move"
      @pointerleave="view.pointerMm = null"
      @wheel.prevent="wheel"
      @keydown="key"
      @dblclick="view.tool === 'Cursor' && view.toggleEnlarged(name)"
      @contextmenu.prevent
    />
  </div>
</template>

<style scoped>
.pane {
  border: 1px solid var(--border);
  border-radius: 4px;
}
canvas {
  outline-offset: -2px;
  cursor: crosshair;
  touch-action: none;
}
.Pan {
  cursor: grab;
}
.Window {
  cursor: move;
}
</style>
