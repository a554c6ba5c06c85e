<script setup lang="ts">
import { computed } from 'vue'
import { useImageStore } from './image-store.js'
import { useViewStore } from './view-store.js'
import { cssColour, LEVELS } from '../panes/colour-maps.js'
import type { Scene } from '../panes/scene.js'
import NumberBox from '../controls/number-box.vue'

const props = defineProps<{ scene: Scene }>()

const STOPS = 16

const view = useViewStore()
const image = useImageStore()
const ramp = computed(() => {
  const stops = Array.from({ length: STOPS }, (_, stop) =>
    cssColour(props.scene.palette, (stop * (LEVELS - 1)) / (STOPS - 1)),
  )
  return `linear-gradient(to right, ${stops.join()}) no-repeat`
})
const range = computed(() => props.scene.range)
const factor = computed(() => image.scale.factor)
</script>

<template>
  <div class="row" role="group" aria-label="Colour bar">
    <NumberBox
      aria-label="Window bottom"
      title="The value at the start of the colour map"
      :value="factor * range.low"
      :digits="4"
      :accepts="(low) => low < factor * range.high"
      @set="(low) => image.setRange({ ...range, low: low / factor })"
    />
    <span class="ramp grow" :style="{ background: ramp }" />
    <NumberBox
      aria-label="Window top"
      title="The value at the end of the colour map"
      :value="factor * range.high"
      :digits="4"
      :accepts="(high) => high > factor * range.low"
      @set="(high) => image.setRange({ ...range, high: high / factor })"
    />
    <select
      v-if="image.shownSuv"
      aria-label="Unit of the colour bar"
      :value="view.state.inSuv"
      @change="view.change({ inSuv: !view.state.inSuv })"
    >
      <option :value="false">{{ image.unit }}</option>
      <option :value="true">SUV</option>
    </select>
    <span v-else class="unit">{{ image.scale.unit }}</span>
    <button
      class="quiet"
      title="Let the window follow the image: 0.1% of the activity lies above its top"
      :disabled="!image.chosenRange"
      @click="image.setRange(null)"
    >
      Auto
    </button>
  </div>
</template>

<style scoped>
input[type='text'] {
  width: 84px;
  height: 24px;
  padding: 0 4px;
  text-align: center;
}
select {
  height: 24px;
  padding: 0 2px;
}
.unit {
  white-space: nowrap;
}
.ramp {
  min-width: 80px;
  height: 14px;
  border: 1px solid var(--control-border);
}
</style>
