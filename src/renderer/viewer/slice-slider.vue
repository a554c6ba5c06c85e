<script setup lang="ts">
import { computed } from 'vue'
import { mapAxes } from '../../solver/geometry/grid.js'
import { positionOf } from '../../solver/geometry/resample.js'
import { captionOf } from '../panes/draw-pane.js'
import { NORMALS, type Scene } from '../panes/scene.js'
import type { PaneName } from '../panes/view-state.js'
import { useViewStore } from './view-store.js'

const props = defineProps<{ name: PaneName; scene: Scene }>()

const view = useViewStore()
const normal = computed(() => NORMALS[props.name])

function slide({ target }: Event): void {
  const place = (target as HTMLInputElement).valueAsNumber
  const { grid, cursor } = props.scene.slices
  if (props.name === 'MIP') view.change({ projectionAngleDeg: place })
  else
    view.change({
      cursorMm: positionOf(
        grid,
        mapAxes((axis) => (axis === normal.value ? place : cursor[axis])),
      ),
    })
}
</script>

<template>
  <input
    v-if="name === 'MIP' || scene.slices.grid.size[normal] > 1"
    type="range"
    :aria-label="name === 'MIP' ? 'MIP angle' : `${name} slice`"
    :aria-valuetext="captionOf(scene, name)"
    :max="name === 'MIP' ? 359 : scene.slices.grid.size[normal] - 1"
    :value="name === 'MIP' ? scene.view.projectionAngleDeg : scene.slices.cursor[normal]"
    @input="slide"
  />
</template>

<style scoped>
input {
  width: 100%;
  height: 12px;
  background: linear-gradient(var(--control-border) 0 0) center / 100% 2px no-repeat;
  appearance: none;
  cursor: pointer;
}
input::-webkit-slider-thumb {
  width: 18px;
  height: 8px;
  border-radius: 4px;
  background: var(--accent);
  appearance: none;
}
</style>
