<script setup lang="ts">
import { computed, ref } from 'vue'
import { profileImageChart } from '../measure/measure-charts.js'
import { formatMm, formatNumber } from '../controls/format.js'
import { useCommandsStore } from '../shell/commands-store.js'
import { useFilterStore } from './filter-store.js'
import { useImageStore } from './image-store.js'
import { useRunsStore } from '../runs/runs-store.js'
import { useViewStore } from './view-store.js'
import { panesFor } from '../panes/scene.js'
import { TOOLS } from '../panes/view-state.js'
import ColourBar from './colour-bar.vue'
import ImagePane from './image-pane.vue'
import LineChart from '../charts/line-chart.vue'
import SliceSlider from './slice-slider.vue'

const runs = useRunsStore()
const view = useViewStore()
const image = useImageStore()
const filter = useFilterStore()
const commands = useCommandsStore()
/** The cursor's lines show only while they are of use, so that the image is otherwise clear. */
const [isHovered, isFocused] = [ref(false), ref(false)]
const panes = computed(() => (image.scene ? panesFor(image.scene.slices.grid, view.state.enlarged) : []))

const readout = computed(() => {
  if (!image.reading) return ''
  const { pointMm, value } = image.reading
  const suv = image.shownSuv
  return `(${pointMm.map(formatMm).join(', ')}) mm: ${formatNumber(value)} ${suv ? image.unit : image.scale.unit}${suv ? `, SUV ${formatNumber(suv * value)}` : ''}`
})

const caption = computed(() => {
  if (!image.scene) return ''
  if (filter.due) return 'Filtering…'
  const { size, voxelMm } = image.scene.slices.grid
  const { postFilterMm } = view.state
  const sides = new Set(voxelMm).size === 1 ? [voxelMm[0]] : voxelMm
  const filtered = postFilterMm > 0 && image.volume ? `, filter ${formatNumber(postFilterMm)} mm` : ''
  return `${size.join(' × ')} of ${sides.map(formatNumber).join(' × ')} mm${filtered}`
})
</script>

<template>
  <section class="card viewer" aria-label="Image" :aria-busy="!!filter.due">
    <template v-if="image.scene && panes.length > 0">
      <div class="row tools" role="group" aria-label="Tools">
        <button
          v-for="([key, help], tool) in TOOLS"
          :key="tool"
          :aria-pressed="view.tool === tool"
          :title="`${help} (${key.toUpperCase()})`"
          @click="view.tool = tool"
        >
          {{ tool }}
        </button>
        <span class="grow" />
        <button class="quiet" title="Undo zoom, pan and turn" @click="commands.run('resetView')">Fit</button>
        <button
          class="quiet"
          aria-label="Export the view as PNG"
          :disabled="!commands.can('exportView')"
          @click="commands.run('exportView')"
        >
          PNG…
        </button>
      </div>
      <div
        class="panes"
        :class="{ four: panes.length > 1 }"
        @pointerenter="isHovered = true"
        @pointerleave="isHovered = false"
        @focusin="isFocused = true"
        @focusout="isFocused = false"
      >
        <div v-for="name in panes" :key="name" class="with-slider">
          <ImagePane :name="name" :scene="image.scene" :marks="{ cursor: isHovered || isFocused, labels: true }" />
          <SliceSlider :name="name" :scene="image.scene" />
        </div>
      </div>
      <p v-if="image.caveat" class="caveat" role="note">{{ image.caveat }}</p>
      <ColourBar :scene="image.scene" />
      <div class="row readout">
        <span class="grow" role="group" aria-label="Under the cursor">{{ readout }}</span>
        <span class="muted one-line" :title="caption">{{ caption }}</span>
      </div>
    </template>
    <LineChart
      v-else-if="image.scene"
      class="whole"
      :spec="profileImageChart([{ label: 'Activity', colour: 0, slices: image.scene.slices }], image.unit)"
    />
    <p v-else class="whole empty muted">
      {{
        runs.selected ? 'Preparing the first image…' : 'Press Reconstruct, and the image appears here as it converges.'
      }}
    </p>
  </section>
</template>

<style scoped>
.viewer {
  display: grid;
  grid-template: auto minmax(0, 1fr) auto / minmax(0, 1fr);
  gap: 5px;
  padding: 8px 10px 5px;
}
.tools {
  gap: 4px;
}
.tools button {
  height: 24px;
  padding: 0 7px;
}
.panes {
  display: grid;
  gap: 1px 4px;
  user-select: none;
}
.four {
  grid-template: 1fr 1fr / 1fr 1fr;
}
.readout {
  font-size: 12px;
  white-space: nowrap;
}
.whole {
  grid-row: 1 / -1;
}
.empty {
  place-self: center;
}
</style>
