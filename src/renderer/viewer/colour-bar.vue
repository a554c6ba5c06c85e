<script setup lang="ts">
import { computed } from 'vue'
import { useImageStore } from './image-store.js'
import { useViewStore } from './view-store.js'
import { cssColour, LEVELS } from './colour-maps.js'
import type { ValueRange } from './view-state.js'
import NumberBox from '../controls/number-box.vue'

defineProps<{ range: ValueRange }>()

const STOPS = 16

const view = useViewStore()
const image = useImageStore()
const ramp = computed(() => {
  const stops = Array.from({ length: STOPS }, (_, stop) =>
    cssColour(view.state.map, (stop * (LEVELS - 1)) / (STOPS - 1)),
  )
  return `linear-gradient(to right, ${stops.join()}) no-repeat`
})
</script>

<template>
  <div class="row" role="group" aria-label="Colour bar">
    <NumberBox
      aria-label="Window bottom"
      title="The value at the start of the colour map"
      :value="range.low"
      :accepts="(low) => low < range.high"
      @set="(low) => view.change({ range: { ...range, low } })"
    />
    <span class="ramp grow" :style="{ background: ramp }" />
    <NumberBox
      aria-label="Window top"
      title="The value at the end of the colour map"
      :value="range.high"
      :accepts="(high) => high > range.low"
      @set="(high) => view.change({ range: { ...range, high } })"
    />
    <span>{{ image.unit }}</span>
    <button
      class="quiet"
      title="Let the window follow the image: 0.1% of the activity lies above its top"
      :disabled="!view.state.range"
      @click="view.change({ range: null })"
    >
      Auto
    </button>
  </div>
</template>

<style scoped>
input[type='text'] {
  width: 76px;
  height: 24px;
  padding: 0 4px;
  text-align: center;
}
.ramp {
  min-width: 80px;
  height: 14px;
  border: 1px solid var(--control-border);
}
</style>
