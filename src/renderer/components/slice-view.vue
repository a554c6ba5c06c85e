<script setup lang="ts">
import { computed, useTemplateRef, watchPostEffect } from 'vue'
import { PLANE_AXES, type Axis, type Slices } from '../../ipc/slices.js'
import { mapAxes, type Triple } from '../../solver/geometry/grid.js'
import type { PatientPosition } from '../../study/scan.js'
import { isReversed, SIDES } from '../lib/orientation.js'

const props = defineProps<{ name: string; normal: Axis; slices: Slices; black: number; position: PatientPosition }>()
const emit = defineEmits<{ look: [voxel: Triple] }>()

const canvas = useTemplateRef('canvas')
const [across, down] = PLANE_AXES[props.normal]
const size = computed(() => props.slices.grid.size)
const index = computed(() => props.slices.cursor[props.normal])

/** A voxel's index on screen from its index in the image, and the other way round. */
function flipped(axis: Axis, at: number): number {
  return isReversed(props.position, axis) ? size.value[axis] - 1 - at : at
}

const layout = computed(() => {
  const { grid, cursor } = props.slices
  const extentMm = mapAxes((axis) => grid.size[axis] * grid.voxelMm[axis])
  // One scale serves all three views: the largest at which each fits its frame.
  const scale = `min(100cqw / ${Math.max(extentMm[0], extentMm[1])}, 100cqh / ${Math.max(extentMm[1], extentMm[2])})`
  const share = (axis: Axis): string => `${(100 * (flipped(axis, cursor[axis]) + 0.5)) / grid.size[axis]}%`
  return {
    width: `calc(${scale} * ${extentMm[across]})`,
    height: `calc(${scale} * ${extentMm[down]})`,
    '--cursor-left': share(across),
    '--cursor-top': share(down),
  }
})

const place = computed(() => {
  const { originMm, voxelMm } = props.slices.grid
  const mm = originMm[props.normal] + index.value * voxelMm[props.normal]
  return `${'xyz'[props.normal]} = ${(Math.round(mm * 10) / 10).toFixed(1).replace('-', '−')} mm`
})

watchPostEffect(() => {
  if (!canvas.value) return
  const [width, height] = [size.value[across], size.value[down]]
  const plane = props.slices.planes[props.normal]
  const greyPerValue = props.black > 0 ? 255 / props.black : 0
  const columns = Array.from({ length: width }, (_, column) => flipped(across, column))
  const picture = new ImageData(width, height)
  const { data } = picture
  for (let row = 0, byte = 0; row < height; row++) {
    const start = flipped(down, row) * width
    for (let column = 0; column < width; column++, byte += 4) {
      data[byte] = data[byte + 1] = data[byte + 2] = 255 - plane[start + columns[column]] * greyPerValue
      data[byte + 3] = 255
    }
  }
  Object.assign(canvas.value, { width, height }).getContext('2d')?.putImageData(picture, 0, 0)
})

function move(changes: Partial<Record<Axis, number>>): void {
  const voxel = mapAxes((axis) => changes[axis] ?? props.slices.cursor[axis])
  emit('look', voxel)
}

function point({ buttons, clientX, clientY }: PointerEvent): void {
  if (buttons !== 1 || !canvas.value) return
  const { left, top, width, height } = canvas.value.getBoundingClientRect()
  const voxelAt = (axis: Axis, share: number): number => flipped(axis, Math.floor(share * size.value[axis]))
  move({ [across]: voxelAt(across, (clientX - left) / width), [down]: voxelAt(down, (clientY - top) / height) })
}
</script>

<template>
  <figure>
    <div class="frame" @wheel.prevent="move({ [normal]: index + Math.sign($event.deltaY) })">
      <div class="picture" :style="layout" @pointerdown.prevent="point" @pointermove="point">
        <canvas ref="canvas" role="img" :aria-label="`${name} slice`" />
      </div>
      <span class="side left">{{ SIDES[across][0] }}</span>
      <span class="side right">{{ SIDES[across][1] }}</span>
      <span class="side top">{{ SIDES[down][0] }}</span>
      <span class="side bottom">{{ SIDES[down][1] }}</span>
    </div>
    <figcaption>
      <span>{{ name }}</span>
      <input
        type="range"
        :aria-label="`${name} position`"
        :aria-valuetext="place"
        :max="size[normal] - 1"
        :value="index"
        @input="move({ [normal]: ($event.target as HTMLInputElement).valueAsNumber })"
      />
      <span class="place muted">{{ place }}</span>
    </figcaption>
  </figure>
</template>

<style scoped>
figure {
  display: grid;
  grid-template: minmax(0, 1fr) auto / minmax(0, 1fr);
  gap: 5px;
}
.frame {
  position: relative;
  display: grid;
  place-items: center;
  container-type: size;
  overflow: hidden;
  border: 1px solid var(--border);
  border-radius: 4px;
  background: var(--film);
  user-select: none;
}
.picture {
  position: relative;
  cursor: crosshair;
}
canvas {
  position: absolute;
  width: 100%;
  height: 100%;
}
/* The other two planes, as lines that leave a gap round the voxel itself. */
.picture::before,
.picture::after {
  content: '';
  position: absolute;
  z-index: 1;
  opacity: var(--cursor-opacity);
}
.picture::before {
  --gap: var(--cursor-left);
  --along: to right;
  inset: var(--cursor-top) 0 auto;
  height: 1px;
}
.picture::after {
  --gap: var(--cursor-top);
  --along: to bottom;
  inset: 0 auto 0 var(--cursor-left);
  width: 1px;
}
.picture::before,
.picture::after {
  background: linear-gradient(
    var(--along),
    var(--film-label) calc(var(--gap) - 10px),
    transparent 0 calc(var(--gap) + 10px),
    var(--film-label) 0
  );
}
.side {
  position: absolute;
  z-index: 2;
  padding: 0 3px;
  border-radius: 3px;
  background: var(--film);
  color: var(--film-label);
  font-size: 11px;
  font-weight: 600;
  pointer-events: none;
}
.left {
  left: 2px;
}
.right {
  right: 2px;
}
.top {
  top: 2px;
}
.bottom {
  bottom: 2px;
}
figcaption {
  display: flex;
  align-items: center;
  gap: 8px;
  padding: 0 8px;
  font-size: 12px;
}
input {
  flex: 1;
  min-width: 0;
  height: 14px;
  background: linear-gradient(var(--border) 0 0) center / 100% 3px no-repeat;
  appearance: none;
}
input::-webkit-slider-thumb {
  width: 11px;
  height: 11px;
  border-radius: 50%;
  background: var(--accent);
  appearance: none;
}
.place {
  min-width: 82px;
  text-align: right;
  white-space: nowrap;
}
</style>
