<script setup lang="ts">
import { computed } from 'vue'
import { relativeError } from '../../solver/analysis/quality.js'
import { positionOf } from '../../solver/geometry/resample.js'
import { colourVariable } from '../charts/chart-spec.js'
import { formatPercent } from '../controls/format.js'
import type { RunRecord } from './run-record.js'
import { runLabel } from '../charts/series.js'
import { useFilterStore } from '../viewer/filter-store.js'
import { useImageStore } from '../viewer/image-store.js'
import { useRunsStore } from './runs-store.js'
import { useSettingsStore } from '../settings/settings-store.js'
import { useViewStore } from '../viewer/view-store.js'
import { panesFor } from '../panes/scene.js'
import ImagePane from '../viewer/image-pane.vue'

/** `unlike` says why its objective does not compare with the selected run's. */
const props = defineProps<{ run: RunRecord; unlike: string | null }>()

const runs = useRunsStore()
const image = useImageStore()
const settings = useSettingsStore()
const view = useViewStore()
const filter = useFilterStore()
const volume = computed(() => filter.volumeOf(props.run))
const error = computed(() => volume.value && image.truth && relativeError(volume.value, image.truth.image))

/** All the runs share the viewer's cursor, zoom and window. */
const scene = computed(() => {
  const slices = image.slicesOf(props.run)
  if (!slices || !image.scene) return null
  return {
    ...image.scene,
    slices,
    cursorMm: positionOf(slices.grid, slices.cursor),
    regions: [],
    thresholds: [],
    line: null,
  }
})
const pane = computed(() => {
  const enlarged = scene.value?.view.enlarged
  return scene.value && panesFor(scene.value.slices.grid, enlarged === 'MIP' ? null : (enlarged ?? null))[0]
})

const note = computed(() => {
  const { result, stage } = props.run
  return result ? `${result.report.passes.toFixed(0)} passes, ${result.report.seconds.toFixed(1)} s` : `${stage}…`
})

function useStrength(): void {
  const { smoothing, beta } = props.run.asked
  settings.change({ smoothing, beta })
  runs.selectedId = props.run.id
  view.screen = 'Image'
}
</script>

<template>
  <div class="run" role="group" :aria-label="runLabel(run)">
    <div class="title">
      <button
        class="quiet swatch grow"
        :style="{ '--colour': `var(${colourVariable(run.colour)})` }"
        :title="runLabel(run)"
        :aria-pressed="run.id === runs.selected?.id"
        @click="runs.selectedId = run.id"
      >
        {{ runLabel(run) }}
      </button>
    </div>
    <ImagePane
      v-if="scene && pane"
      class="grow"
      :name="pane"
      :label="runLabel(run)"
      :scene="scene"
      :marks="{ cursor: false, labels: false }"
    />
    <div v-else class="grow" :class="{ waiting: !scene }" />
    <button
      v-if="run.batch === runs.sweepBatch && run.result"
      class="use"
      :aria-label="`Use this: ${run.name}`"
      title="Show this image, and take its strength for the next runs"
      @click="useStrength"
    >
      Use this
    </button>
    <p v-else class="help one-line" :class="{ unlike }" :title="unlike ? `${unlike}, so it is not charted` : undefined">
      {{ run.result ? (unlike ?? note) : note }}
    </p>
    <p v-if="image.truth" class="help one-line" title="Relative L2 error against the truth">
      {{ typeof error === 'number' ? `${formatPercent(error)} from the truth` : '&nbsp;' }}
    </p>
  </div>
</template>

<style scoped>
.run {
  display: flex;
  flex: 0 1 400px;
  flex-direction: column;
  min-width: 0;
  text-align: center;
}
.title {
  display: flex;
  margin-bottom: 2px;
  font-size: 12px;
}
.title > button {
  min-width: 0;
  height: 2.4lh;
  padding: 0 3px;
  overflow: hidden;
  color: var(--text);
  line-height: 1.1;
  white-space: normal;
}
.swatch::before {
  width: 10px;
  margin-right: 3px;
}
.help {
  flex: none;
}
.waiting {
  border-radius: 4px;
  background: var(--page);
}
.use {
  flex: none;
  height: 24px;
  margin-top: 4px;
}
.unlike {
  color: var(--warning);
}
</style>
