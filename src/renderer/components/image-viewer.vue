<script setup lang="ts">
import { computed } from 'vue'
import type { ScanSummary } from '../../study/scan.js'
import { formatNumber } from '../lib/format.js'
import { VIEWS } from '../lib/orientation.js'
import { useRunStore } from '../stores/run.js'
import SliceView from './slice-view.vue'

defineProps<{ summary: ScanSummary }>()

const run = useRunStore()

function largest(values: Iterable<number> & ArrayLike<number>): number {
  let maximum = 0
  for (let index = 0; index < values.length; index++) if (values[index] > maximum) maximum = values[index]
  return maximum
}

/** The value drawn black: the finished volume's maximum, or during a run that of the visible slices. */
const black = computed(() =>
  run.result ? largest(run.result.image.values) : largest(run.slices?.planes.map(largest) ?? []),
)

const caption = computed(() => {
  if (!run.slices) return ''
  const { size, voxelMm } = run.slices.grid
  return `${size.join(' × ')} voxels of ${voxelMm.map(formatNumber).join(' × ')} mm`
})
</script>

<template>
  <section class="card viewer" aria-label="Image">
    <header>
      <h2>Activity</h2>
      <span class="caption muted">{{ caption }}</span>
      <template v-if="run.slices">
        <span>0</span>
        <span class="ramp" />
        <span>{{ formatNumber(black) }}</span>
        <span class="muted">{{ summary.unit }}</span>
      </template>
    </header>
    <div v-if="run.slices" class="views">
      <SliceView
        v-for="{ name, normal } in VIEWS"
        :key="name"
        :name="name"
        :normal="normal"
        :slices="run.slices"
        :black="black"
        :position="summary.patientPosition"
        @look="run.look"
      />
    </div>
    <p v-else class="empty muted">
      {{ run.live ? 'Preparing the first image…' : 'Press Reconstruct, and the image appears here as it converges.' }}
    </p>
  </section>
</template>

<style scoped>
.viewer {
  display: grid;
  grid-template-rows: auto minmax(0, 1fr);
  gap: 8px;
  padding-bottom: 6px;
}
header {
  display: flex;
  align-items: center;
  gap: 6px;
}
.caption {
  flex: 1;
  margin-left: 6px;
}
.ramp {
  width: 140px;
  height: 10px;
  border: 1px solid var(--control-border);
  background: linear-gradient(to right, #fff, #000) no-repeat;
}
/* The cursor's lines show only while they are of use, so that the image is otherwise clear. */
.views:hover,
.views:focus-within {
  --cursor-opacity: 0.45;
}
.views {
  --cursor-opacity: 0;
  display: grid;
  grid-template-columns: repeat(3, minmax(0, 1fr));
  gap: 10px;
}
.empty {
  place-self: center;
}
</style>
